"""How Beckon starts another copy of itself, whether it is installed or frozen."""

import sys

SOUND = "_sound"  # the word that makes the copy a sound player
LANGUAGE = "_language"  # and the one that makes it run the language model


def command(*arguments: str) -> list[str]:
    frozen = getattr(sys, "frozen", False)
    return [sys.executable, *(() if frozen else ("-P", "-m", "beckon")), *arguments]
