"""pylsl, loaded late and with liblsl's log switched off."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from beckon.api import BeckonError, tr

_USUAL_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@cache
def load() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        words = tr("The LSL library cannot be loaded. Install liblsl, or install Beckon again.")
        raise BeckonError(words) from error
    with suppress(NotImplementedError):  # an older liblsl works, but is not silent
        pylsl.set_config_content(quiet(_users_configuration()))
    return pylsl


def quiet(configuration: str) -> str:
    """The same with only fatal errors logged, unless it has its own wishes for the log."""
    if re.search(r"^\s*\[log\]", configuration, re.MULTILINE):
        return configuration
    return f"{configuration}\n[log]\nlevel = -3\n"


def _users_configuration() -> str:
    """What liblsl would have read. Ours takes its place, and must keep a lab's own settings."""
    for name in filter(None, (os.environ.get("LSLAPICFG"), *_USUAL_FILES)):
        with suppress(OSError, RuntimeError):
            return Path(name).expanduser().read_text("utf-8-sig", errors="replace")
    return ""
