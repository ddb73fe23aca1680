"""From the model's chances of tokens to chances of words.

A word's chance is that of its first token, shared by frequency among the words which start with
that token. So one pass through the model serves a whole word, whatever letters are then typed.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tokenizers import Tokenizer

from beckon.language.text import WORD, split_begun
from beckon.language.transformer import MAX_TOKENS, Transformer
from beckon.language.vocabulary import examples, vocabulary
from beckon.language.word_list import Continuations, WordList
from beckon_resources import ENGLISH

SPACE = "Ġ"  # as GPT-2's tokens write it
WORDS_GIVEN = 100
MAX_SAID_TOKENS = 16  # more could not be read in the time for one answer
RARE_SHARE = 1e-7  # for a word that only the model knows
CAPITAL_SHARE = 0.1  # of a common word's frequency, for its form with a capital


class NextWord:
    def __init__(self, folder: Path) -> None:
        self._transformer = Transformer(folder / "model.safetensors")
        self._tokenizer = Tokenizer.from_file(folder / "tokenizer.json").compile()
        self._known = vocabulary(ENGLISH)
        tokens = self._tokenizer.get_vocab()
        self._ends = [tokens[mark] for mark in (".", "?", "!", "...", "Ċ")]
        self._names = self._find_names(tokens)
        shares = dict.fromkeys(self._names, RARE_SHARE) | self._known.shares
        self._words = WordList({self._proper(word): share for word, share in shares.items()})
        self._first, self._part = self._share_tokens(len(tokens))
        self._examples = self._encode("".join(f"\n {line}" for line in examples()))
        self._chances = lru_cache(maxsize=16)(self._run)

    def continuations(self, text: str, said: str) -> Continuations:
        """`said` is the sentence before, if any."""
        before, begun = split_begun(text)
        stop = "." if said.strip()[-1:].isalnum() else ""
        earlier = self._encode(self._as_line(said) + stop) if said.strip() else []
        tokens = earlier[-MAX_SAID_TOKENS:] + self._encode(self._as_line(before))
        chances, end = self._chances(tuple(tokens[len(self._examples) - MAX_TOKENS :]))
        return Continuations(before, begun, *self._words.starting(begun, WORDS_GIVEN, chances), end)

    def _run(self, tokens: tuple[int, ...]) -> tuple[NDArray[np.float64], float]:
        chances = self._transformer.next_token([*self._examples, *tokens])
        return (chances[self._first] * self._part).sum(0), float(chances[self._ends].sum())

    def _encode(self, text: str) -> list[int]:
        return list(self._tokenizer.encode(text).ids)

    def _proper(self, word: str) -> str:
        return self._names.get(word) or self._known.proper(word)

    def _as_line(self, text: str) -> str:
        """With the capitals and apostrophes that the model expects, and a space in front."""
        text = " ".join(text.encode(errors="ignore").decode().lower().split())
        text = WORD.sub(lambda word: self._proper(self._known.restore(word[0])), text)
        return f"\n {text[:1].upper()}{text[1:]}".rstrip(" ")

    def _find_names(self, tokens: dict[str, int]) -> dict[str, str]:
        """Words that the model mostly met with a capital. Commoner tokens have lower numbers."""
        names, listed = {}, self._known.words
        for token, number in sorted(tokens.items(), key=lambda pair: -pair[1]):
            name, word = token[1:], token[1:].lower()
            if token[0] != SPACE or not (name.isascii() and name.isalpha()) or len(name) < 3:
                continue
            span = listed.span(word)
            fragment = word not in self._known.shares and span.stop > span.start
            usual = tokens.get(SPACE + word, np.inf) > 3 * number
            if usual and not fragment and word not in self._known.spoken:
                names[word] = name
        return names

    def _share_tokens(self, size: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """(2, words): each one's first token and its part of that, as it is and with a capital."""
        words = self._words.words
        forms = words, [word[0].upper() + word[1:] for word in words]
        first = np.array([[self._encode(f" {word}")[0] for word in form] for form in forms])
        weights = self._words.shares * np.array([[1], [CAPITAL_SHARE]])
        return first, weights / np.bincount(first.ravel(), weights.ravel(), size)[first]
