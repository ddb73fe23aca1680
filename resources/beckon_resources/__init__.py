"""Data that ships with Beckon: boards, presets and themes, and the way to translated text."""

import gettext
from importlib.resources import files

_catalogue = gettext.NullTranslations()


def language() -> str:
    return _catalogue.info().get("language", "en")


def tr(text: str) -> str:
    """`text` in the user's language. Free of Qt, so that the engine and plugins share it."""
    return _catalogue.gettext(text) if text else ""


def read_text(folder: str, file_name: str) -> str:
    return (files(__name__) / folder / file_name).read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    """The JSON files in `folder`, without their ending."""
    entries = (files(__name__) / folder).iterdir()
    return sorted(e.name.removesuffix(".json") for e in entries if e.name.endswith(".json"))
