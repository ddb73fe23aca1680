"""Data that ships with Beckon: boards, presets and themes, and the way to translated text."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

ENGLISH = "en"  # the language of the source, which needs no catalogue

_language = ENGLISH


def language() -> str:
    return _language


def languages() -> dict[str, str]:
    """Each language's code, and its name for itself."""
    return {ENGLISH: "English"} | {
        code: _translation(code)["name"] for code in names("translations")
    }


def use_language(code: str) -> None:
    """For the whole process, before any text is made. English stands in for an unknown one."""
    global _language
    _language = code if code in names("translations") else ENGLISH


@contextmanager
def in_language(code: str) -> Iterator[None]:
    """Other threads see the change too, so this is not for use while a window is open."""
    before = _language
    use_language(code)
    try:
        yield
    finally:
        use_language(before)


def tr(text: str, sense: str = "") -> str:
    """`text` in the user's language. Free of Qt, so that the engine and plugins share it.

    `sense` tells two meanings of one English text apart: the catalogue's "Open|state" is tried
    before its "Open". Call it when the text is needed, never while a module is imported.
    """
    texts = catalogue(_language)
    return texts.get(f"{text}|{sense}") or texts.get(text, text)


def catalogue(code: str) -> dict[str, str]:
    return {} if code == ENGLISH else _translation(code)["texts"]


@cache
def _translation(code: str) -> Any:
    return json.loads(read_text("translations", f"{code}.json"))


def read_text(folder: str, file_name: str) -> str:
    return (files(__name__) / folder / file_name).read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    """The JSON files in `folder`, without their ending."""
    entries = (files(__name__) / folder).iterdir()
    return sorted(e.name.removesuffix(".json") for e in entries if e.name.endswith(".json"))
