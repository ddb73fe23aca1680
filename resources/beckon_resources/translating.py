"""Text in its reader's language: the computer's for the clinician, and the patient's own.

The main thread writes for the clinician unless it is told otherwise. Any other thread writes for
the patient, since those that plugins start cannot be told, and it is the patient who cannot ask.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from beckon_resources.catalogues import ENGLISH, catalogues, languages

_CLINICIAN, _PATIENT = "clinician", "patient"

_computers = ENGLISH
_patients: str | None = None
_reader = ContextVar("reader", default=_PATIENT)  # one of those two, or a language's code
_reader.set(_CLINICIAN)


def language() -> str:
    """The one that `tr` gives here and now."""
    reader = _reader.get()
    if reader == _PATIENT:
        return _patients or _computers
    return _computers if reader == _CLINICIAN else reader


def use_language(code: str) -> None:
    """The computer's, before any text is made. English stands in for an unknown one."""
    global _computers
    _computers = _known(code)


def use_patients_language(code: str | None) -> None:
    """For the one patient whom this process serves. None follows the computer's."""
    global _patients
    _patients = _known(code) if code else None
    if _patients:
        catalogues(_patients)  # read now, so that no flash or call for help waits for it


@contextmanager
def in_language(code: str) -> Iterator[None]:
    """Changes the computer's for every thread, so this is not for use while a window is open."""
    before = _computers
    use_language(code)
    try:
        yield
    finally:
        use_language(before)


@contextmanager
def for_reader(code: str | None) -> Iterator[None]:
    """On this thread alone, write in this language. None is the computer's."""
    with _reading(_known(code) if code else _CLINICIAN):
        yield


@contextmanager
def for_patient() -> Iterator[None]:
    """On this thread alone, write and speak in the patient's language. Also a decorator."""
    with _reading(_PATIENT):
        yield


@contextmanager
def for_clinician() -> Iterator[None]:
    with _reading(_CLINICIAN):
        yield


def tr(text: str, sense: str = "") -> str:
    """`text` in its reader's language. Free of Qt, so that the engine and plugins share it.

    `sense` tells two meanings of one English text apart: it is gettext's context, and an entry
    without it will do. Call it when the text is needed, never while a module is imported.
    """
    tried = catalogues(language()) if text else ()  # gettext keeps its header under ""
    for each in tried if sense else ():
        if found := each.pgettext(sense, text):
            return found
    for each in tried:
        if found := each.gettext(text):
            return found
    return text


def trn(one: str, many: str, count: int) -> str:
    """The form that goes with `count`, by the language's own rule. It is not yet formatted."""
    for each in catalogues(language()):
        if found := each.ngettext(one, many, count):
            return found
    return one if count == 1 else many


def _known(code: str) -> str:
    return code if code == ENGLISH or code in languages() else ENGLISH


@contextmanager
def _reading(reader: str) -> Iterator[None]:
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)
