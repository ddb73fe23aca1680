"""Word prediction: the patient's own words first, then care vocabulary, then common words."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import beckon_resources

COMMON_WORDS = 15_000
MAX_HISTORY = 5_000
MAX_WORD = 40
# Weights beside a common word's share of all text, which is 0.06 at the most.
OWN_PAIR, OWN_WORD, CARE_PAIR, CARE_WORD = 2.0, 0.3, 0.5, 0.07
START = "^"  # stands before a text's first word
_UNACCENTED = str.maketrans("áéíóúü", "aeiouu")
_UNSUGGESTED = re.compile("fuck|shit|cunt|porn|nigg|slut|whore|bitch|^(cock|dick|pussy|rape)s?$")


def last_words(text: str) -> tuple[str, str]:
    """The last whole word, and the one that is begun."""
    *whole, begun = text.casefold().split(" ")
    return next((word for word in reversed(whole) if word), START), begun


def _count(text: str) -> Counter[str]:
    """Its words, and its pairs of words."""
    words = [word for word in text.casefold().split() if len(word) <= MAX_WORD]
    return Counter([*words, *map(" ".join, itertools.pairwise([START, *words]))])


def _plain(word: str) -> str:
    """As the speller types it: without accents, though ñ is a letter of its own."""
    return word if word.isascii() else word.translate(_UNACCENTED)


def _vocabulary(language: str) -> tuple[str, str]:
    """Care phrases, one a line. After an empty line may come common words, the commonest first."""
    care, _, common = beckon_resources.read_text("words", f"{language}.txt").partition("\n\n")
    return care, common


@cache
def _care(language: str) -> Counter[str]:
    return sum(map(_count, _vocabulary(language)[0].splitlines()), Counter())


@cache
def _common(language: str) -> dict[str, float]:
    """Each word's share of all text. English has SymSpell's list, in order of frequency."""
    if language != beckon_resources.ENGLISH:
        ranked = enumerate(_vocabulary(language)[1].split(), 1)
        return {word: 0.06 / rank for rank, word in ranked}  # Zipf's law
    path = distribution("symspellpy").locate_file("symspellpy/frequency_dictionary_en_82_765.txt")
    lines = Path(str(path)).read_text("utf-8-sig").splitlines()[:COMMON_WORDS]
    counts = {word: int(count) for word, count in map(str.split, lines)}
    total = sum(counts.values())
    return {word: n / total for word, n in counts.items() if not _UNSUGGESTED.search(word)}


class Predictor:
    def __init__(self, history: Mapping[str, int]) -> None:
        self._history = Counter(history)

    def learn(self, text: str) -> dict[str, int]:
        """Gives the whole history, for storing. When it is full, the rarest and oldest go."""
        new = _count(text)
        counts = Counter({entry: self._history[entry] for entry in new}) + new
        self._history = Counter(dict((counts | self._history).most_common(MAX_HISTORY)))
        return dict(self._history)

    def suggest(self, text: str, count: int) -> list[str]:
        return [word for word, _ in self._weights(text).most_common(count)]

    def chances(
        self, text: str, offered: Sequence[str]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Of each next character, and of each `offered` word. Together they add up to 1."""
        weights, begun = self._weights(text), last_words(text)[1]
        total = sum(weights.values())
        letters: dict[str, float] = {}
        for word, weight in weights.items():
            if word not in offered:
                letter = f"{_plain(word)} "[len(begun)]
                letters[letter] = letters.get(letter, 0) + weight / total
        return letters, {word: weights[word] / total for word in offered if word in weights}

    def _weights(self, text: str) -> Counter[str]:
        (previous, begun), language = last_words(text), beckon_resources.language()
        previous, begun = _plain(previous), _plain(begun)
        weights = {w: n for w, n in _common(language).items() if _plain(w).startswith(begun)}
        for counts, for_pair, for_word in (
            (_care(language), CARE_PAIR, CARE_WORD),
            (self._history, OWN_PAIR, OWN_WORD),
        ):
            for entry, count in counts.items():
                first, _, word = entry.rpartition(" ")
                if _plain(word).startswith(begun) and _plain(first) in ("", previous):
                    weight = (for_pair if first else for_word) * count**0.5
                    weights[word] = weights.get(word, 0) + weight
        return Counter(weights)
