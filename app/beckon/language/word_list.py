"""Words in the order of their keys, so that those with one beginning are found at once."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beckon.language.text import KEYS, plain

_PAST_ALL = chr(0x10FFFF)


@dataclass(frozen=True)
class Continuations:
    """The chances of the word that follows `before`, for words that start as `begun` does.

    `words` has the likeliest, and `others` the rest, summed by the key that comes after `begun`.
    They are not scaled to the beginning, so their sum is the chance of that. `end` is the chance
    that the sentence is over instead.
    """

    before: str
    begun: str
    words: dict[str, float]
    others: dict[str, float]
    end: float = 0.0


class WordList:
    def __init__(self, shares: Mapping[str, float]) -> None:
        pairs = sorted(
            (w if w.isascii() and w.isalpha() and w.islower() else plain(w), w) for w in shares
        )
        self._typed, self.words = [typed for typed, _ in pairs], [word for _, word in pairs]
        self.shares = np.array([shares[word] for word in self.words])
        width = max(map(len, self._typed), default=0) + 1
        letters = np.array(self._typed, f"U{width}").view(np.uint32).reshape(-1, width)
        places = np.full(257, len(KEYS), np.uint8)  # past the keys for any other character
        places[[0, *map(ord, KEYS)]] = [KEYS.index(" "), *range(len(KEYS))]
        self.keys = places[np.minimum(letters, 256)]  # (words, width), padded with spaces

    def span(self, begun: str) -> slice:
        typed = plain(begun)
        return slice(bisect_left(self._typed, typed), bisect_left(self._typed, typed + _PAST_ALL))

    def starting(
        self, begun: str, count: int, shares: NDArray[np.float64] | None = None
    ) -> tuple[dict[str, float], dict[str, float]]:
        """`words` and `others`, as in `Continuations`. `shares` may replace the list's own."""
        span = self.span(begun)
        chances = (self.shares if shares is None else shares)[span].copy()
        if not len(chances):
            return {}, {}
        best = np.argpartition(-chances, min(count, len(chances)) - 1)[:count]
        words = {self.words[span.start + i]: float(chances[i]) for i in sorted(best.tolist())}
        chances[best] = 0
        others = np.bincount(self.keys[span, len(plain(begun))], chances)
        return words, {key: sum_ for key, sum_ in zip(KEYS, others.tolist(), strict=False) if sum_}
