"""What the patient has said: their words, pairs of words and whole sentences."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from beckon.language.text import MAX_WORD, START, WORD, plain, sentences_of
from beckon.language.word_list import WordList

MAX_ENTRIES = 5_000
MAX_SENTENCES = 300
MAX_SENTENCE = 200  # characters
NAME_COUNT = 3  # a name counts as said this often, at the least


def _bounded(entries: Counter[str]) -> dict[str, int]:
    """Names are the last to go."""
    ranked = sorted((+entries).most_common(), key=lambda pair: pair[0] == pair[0].lower())
    return dict(ranked[:MAX_ENTRIES])


class History:
    """`entries` counts words, and pairs with a space between. Only names have capitals there.

    `sentences` has the newest last, and one that was said again is there again.
    """

    def __init__(self, entries: Mapping[str, int], sentences: Sequence[str]) -> None:
        self.entries = _bounded(Counter(entries))
        self.sentences = [s for s in sentences if len(s) <= MAX_SENTENCE][-MAX_SENTENCES:]
        self._index()

    def learn(self, text: str) -> None:
        """When it is full, the rarest and oldest go."""
        new: Counter[str] = Counter()
        for words in sentences_of(text):
            words = [word.lower() for word in words if len(word) <= MAX_WORD]
            new.update([*words, *map(" ".join, pairwise([START, *words]))])
        counts = Counter({entry: self.entries.get(entry, 0) for entry in new}) + new
        self.entries = _bounded(counts | Counter(self.entries))
        if new and len(said := " ".join(text.split())) <= MAX_SENTENCE:
            self.sentences = [*self.sentences, said][-MAX_SENTENCES:]
        self._index()

    def _index(self) -> None:
        self.following: dict[str, Counter[str]] = defaultdict(Counter)
        self.names: dict[str, str] = {}
        counts: Counter[str] = Counter()
        for entry, count in self.entries.items():
            words = [word for word in WORD.findall(entry) if len(word) <= MAX_WORD]
            self.names |= {word.lower(): word for word in words if word != word.lower()}
            words = [START] * entry.startswith(f"{START} ") + [word.lower() for word in words]
            if len(words) == 1 and words != [START]:
                counts[words[0]] += count
            for first, second in pairwise(words):
                self.following[plain(first)][second] += count
        counts |= Counter(dict.fromkeys(self.names, NAME_COUNT))
        self.total = counts.total()
        self.words = WordList({word: count / self.total for word, count in counts.items()})
        self.said = [(" ".join(map(plain, WORD.findall(s))), s) for s in self.sentences]  # as typed
        repeats = len(self.said) - len({keys for keys, _ in self.said})
        self.repeating = (repeats + 1) / (len(self.said) + 10)  # how often they say one again
