"""The gettext catalogues: Beckon's own, and behind it those that plugins bring.

Each .po file is compiled in memory when it is first needed, so there is no .mo file to go stale.
"""

import gettext
import io
import logging
import re
from functools import cache
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING, Any

from beckon_resources.data import FOLDER, names, read_text

if TYPE_CHECKING:
    from polib import POEntry

ENGLISH = "en"  # the language of the source, which needs no catalogue

_folders = [FOLDER / "translations"]

log = logging.getLogger(__name__)


@cache
def languages() -> dict[str, str]:
    """Each language's code, and its name for itself."""
    found = {ENGLISH: "English"}
    for code in names("translations", ".po"):
        name = re.search(
            r'^"X-Language-Name: (.*)\\n"', read_text("translations", f"{code}.po"), re.M
        )
        found[code] = name[1] if name else code
    return found


def add_catalogues(folder: Path) -> None:
    """`folder` may hold a .po file for each language. It cannot change Beckon's own words."""
    if folder not in _folders and folder.is_dir():
        _folders.append(folder)
        catalogues.cache_clear()


@cache
def catalogues(code: str) -> tuple[gettext.NullTranslations, ...]:
    """In the order in which to try them. Each gives "" for a text that it lacks."""
    files = (folder / f"{code}.po" for folder in _folders)
    return tuple(filter(None, (_compiled(file) for file in files if file.is_file())))


def can_be_formatted(entry: "POEntry") -> bool:
    """A translation that asks for a value which the code does not give would raise when shown."""
    forms = [
        each for each in (entry.msgstr, *entry.msgstr_plural.values()) if "{" in each or "}" in each
    ]
    try:
        return all(
            placeholders(each) <= placeholders(entry.msgid + entry.msgid_plural) for each in forms
        )
    except ValueError:
        return False


def placeholders(text: str) -> set[tuple[str | None, ...]]:
    return {tuple(field) for _, *field in Formatter().parse(text) if field[0] is not None}


class _Lacking(gettext.NullTranslations):
    def gettext(self, *_: Any, **__: Any) -> str:
        return ""

    pgettext = ngettext = gettext


@cache
def _compiled(file: Path) -> gettext.NullTranslations | None:
    import polib  # English has no use for it

    try:
        entries = polib.pofile(str(file))
        entries[:] = filter(can_be_formatted, entries)
        compiled = gettext.GNUTranslations(io.BytesIO(entries.to_binary()))
    except (OSError, ValueError, LookupError) as error:
        log.warning("%s cannot be read, so its texts stay English: %s", file, error)
        return None
    compiled.add_fallback(_Lacking())
    return compiled
