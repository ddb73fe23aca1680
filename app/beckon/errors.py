"""The one error type that users see."""

import errno

from beckon_resources import tr


class BeckonError(Exception):
    """A fault whose message is a sentence for the user: what happened, and how to mend it."""


class NotYetError(BeckonError):
    """A device waits for somebody to do what the message says. Beckon shows it and tries again."""


def out_of_memory(error: BaseException | None) -> bool:
    """Whether that is its cause, even if a library has wrapped it in an error of its own."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return error is not None and out_of_memory(error.__context__)


def describe(error: BaseException) -> str:
    """One line about any error, fit for a terminal or a banner."""
    if isinstance(error, BeckonError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = tr("This computer has run out of memory. Close other programs, and try again.")
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        text = f"{type(error).__name__}: {error}"
    return " ".join(text.split())
