"""The one error type that users see."""


class BeckonError(Exception):
    """A fault whose message is a sentence for the user: what happened, and how to mend it."""


class NotYetError(BeckonError):
    """A device waits for somebody to do what the message says. Beckon shows it and tries again."""


def describe(error: BaseException) -> str:
    """One line about any error, fit for a terminal or a banner."""
    if isinstance(error, BeckonError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        text = f"{type(error).__name__}: {error}"
    return " ".join(text.split())
