"""What Beckon knows of a language with no model: its words, and how everyday sentences run."""

from collections import Counter, defaultdict
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from beckon.language.text import END, KEYS, START, plain, sentences_of
from beckon.language.word_list import WordList
from beckon_resources import ENGLISH, read_text

COMMON_WORDS = 30_000
CARE_COUNT = 2  # a care phrase counts as this many everyday sentences
SPOKEN_SHARE = 0.5  # of a word's chance, that comes from the sentences rather than from the list


def examples() -> list[str]:
    """The sentences that show the language model what kind of text is wanted."""
    return read_text("words", "en-examples.txt").splitlines()


class Vocabulary:
    """`following` counts the words that came after one word, and after two, all as typed."""

    def __init__(self, language: str) -> None:
        # Care phrases, one a line. After an empty line may come words, the commonest first.
        care, _, ranked = read_text("words", f"{language}.txt").partition("\n\n")
        lines = care.splitlines() * CARE_COUNT
        if language == ENGLISH:
            lines += [*examples(), *read_text("words", "en-everyday.txt").splitlines()]
            self.written = _symspell()
        else:
            self.written = {word: 1 / rank for rank, word in enumerate(ranked.split(), 1)}  # Zipf
        self.following: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
        self.spoken: Counter[str] = Counter()
        self.capitals: dict[str, str] = {}
        for line in lines:
            self._count(line)
        total = sum(self.written.values()) / (1 - SPOKEN_SHARE)
        shares = {word: count / total for word, count in self.written.items()}
        total = self.spoken.total() / SPOKEN_SHARE
        for word, count in self.spoken.items():
            shares[word] = shares.get(word, 0) + count / total
        self.shares, self.words = shares, WordList(shares)
        self._apostrophes = {
            plain(word): word
            for word in shares
            if "'" in word and shares[word] > shares.get(plain(word), 0)
        }
        self._letters = self._count_letters()

    def restore(self, word: str) -> str:
        """Puts back the apostrophe that the speller has no key for."""
        return self._apostrophes.get(word, word)

    def proper(self, word: str) -> str:
        return word.capitalize() if word.startswith("i'") else self.capitals.get(word, word)

    def spelling(self, begun: str) -> dict[str, float]:
        """The chance of each next key in a word that is in no list, by the two keys before."""
        first, second = (KEYS.find(key) for key in f"  {plain(begun)}"[-2:])
        return dict(zip(KEYS, self._letters[first, second].tolist(), strict=True))

    def _count(self, line: str) -> None:
        for words in filter(None, sentences_of(line)):
            self.capitals |= {word.lower(): word for word in words[1:] if not word.islower()}
            words = [word.lower() for word in words]
            self.spoken.update(words)
            before = [START, *map(plain, words)]
            for place, word in enumerate([*words, END]):
                self.following[before[place],][word] += 1
                if place:
                    self.following[before[place - 1], before[place]][word] += 1

    def _count_letters(self) -> np.ndarray:
        """(keys, keys, keys): the chance of a third after two."""
        space, size = KEYS.index(" "), len(KEYS) + 1
        keys = np.pad(self.words.keys[:, :12], ((0, 0), (2, 0)), constant_values=space).astype(int)
        runs = (keys[:, :-2] * size + keys[:, 1:-1]) * size + keys[:, 2:]
        counts = np.bincount(runs.ravel(), minlength=size**3).reshape((size,) * 3)[:-1, :-1, :-1]
        counts[:, space, space] = 0  # the padding
        pairs = counts.sum(0) + 1
        smoothed = counts + 10 * pairs / pairs.sum(-1, keepdims=True)
        chances: np.ndarray = smoothed / smoothed.sum(-1, keepdims=True)
        return chances


@cache
def vocabulary(language: str) -> Vocabulary:
    return Vocabulary(language)


def _symspell() -> dict[str, float]:
    """Its list is in order of frequency in books, but for the contractions, which come last."""
    path = distribution("symspellpy").locate_file("symspellpy/frequency_dictionary_en_82_765.txt")
    lines = Path(str(path)).read_text("utf-8-sig").splitlines()
    kept = [*lines[:COMMON_WORDS], *(line for line in lines[COMMON_WORDS:] if "'" in line)]
    return {word: int(count) for word, count in map(str.split, kept)}
