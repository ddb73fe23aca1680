"""Spelt text as words, and words as the speller's keys."""

import re
from functools import lru_cache

START, END = "^", "$"  # stand before a sentence's first word, and after its last
KEYS = "abcdefghijklmnopqrstuvwxyzñ "
MAX_WORD = 40
WORD = re.compile(r"[^\W_]+(?:['\u2019][^\W_]*)*")
_SENTENCE_END = re.compile(r"[.?!\n]+")
_TO_KEYS = str.maketrans("áàâäãçéèêëíìîïóòôöõúùûü", "aaaaaceeeeiiiiooooouuuu", "'\u2019")


def last_words(text: str) -> tuple[str, str]:
    """The sentence's last whole word, and the one that is begun, in lower case."""
    before, begun = split_begun(text)
    return [START, *sentence_words(before)][-1], begun


def split_begun(text: str) -> tuple[str, str]:
    """What a suggestion leaves standing, and the begun word that it replaces, in lower case."""
    found = [*WORD.finditer(text, text.rfind(" ") + 1)]
    start = found[-1].start() if found and found[-1].end() == len(text) else len(text)
    return text[:start], "".join(letter.lower()[0] for letter in text[start:])


def sentences_of(text: str) -> list[list[str]]:
    """The words of each. The last has none if the text ends with a full stop."""
    return [WORD.findall(part) for part in _SENTENCE_END.split(text.replace("\u2019", "'"))]


def sentence_words(text: str) -> list[str]:
    """Those of its last sentence, in lower case."""
    return sentences_of(text.lower())[-1]


@lru_cache(maxsize=16_384)
def plain(word: str) -> str:
    """As it is typed: in lower case, with no accent or apostrophe. But ñ is a letter of its own."""
    return word.lower().translate(_TO_KEYS)
