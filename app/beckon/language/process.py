"""The language model's own process. It ends with its input, and so with its parent.

Its first line is `ready`, or why it is not. Then each line of JSON, `[TEXT, SENTENCE BEFORE]`, is
answered by the fields of a `Continuations`.
"""

import json
import sys
from dataclasses import asdict

from beckon import downloads
from beckon.errors import describe

READY, DAMAGED = "ready", "damaged"
NICENESS = 10


def main() -> None:
    try:
        _give_way()
        if not downloads.is_intact(downloads.LANGUAGE_MODEL):
            print(DAMAGED)
            return
        from beckon.language.next_word import NextWord

        model = NextWord(downloads.cache_folder() / downloads.LANGUAGE_MODEL)
        model.continuations("", "")  # reads the examples
    except Exception as error:
        print(describe(error))
        return
    print(READY, flush=True)
    for line in sys.stdin.buffer:
        print(json.dumps(asdict(model.continuations(*json.loads(line)))), flush=True)


def _give_way() -> None:
    """To the flashes, whose timing matters more."""
    import psutil

    this = psutil.Process()
    if sys.platform == "win32":
        this.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        this.nice(max(this.nice(), NICENESS))
