"""A rotating log in the data folder, which holds only words that are in the source code."""

import logging
import os
import re
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock

MAX_BYTES = 2**20
OLDER_KEPT = 3
_PLACEHOLDER = re.compile(r"%(\(\w+\))?[-#0 +.\d]*[a-z]")
_ERROR_TYPE = re.compile(r"[A-Z][A-Za-z]*(Error|Exception)")


def start_logging(folder: Path) -> None:
    """Send warnings and errors to `logs/beckon.log` in the data folder. It never raises."""
    root = logging.getLogger()
    for earlier in [handler for handler in root.handlers if isinstance(handler, LogFile)]:
        root.removeHandler(earlier)
    root.addHandler(LogFile(folder / "logs" / "beckon.log"))


class LogFile(logging.Handler):
    """Opens the file for each entry. RotatingFileHandler cannot share one between processes."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("filelock"):
            return  # rotating would log, and so rotate
        with suppress(OSError):  # on a full disk, the entry is lost and the next is tried
            self._path.parent.mkdir(mode=0o700, exist_ok=True)
            with open(self._path, "ab", 0, opener=lambda p, how: os.open(p, how, 0o600)) as file:
                file.write(_entry(record).encode(errors="replace"))
            if self._path.stat().st_size >= MAX_BYTES:
                self._rotate()

    def _rotate(self) -> None:
        with FileLock(self._path.with_name(".lock"), timeout=0, mode=0o600):
            if self._path.stat().st_size < MAX_BYTES:
                return  # another process has just done it
            names = [self._path, *(Path(f"{self._path}.{n + 1}") for n in range(OLDER_KEPT))]
            for number in reversed(range(OLDER_KEPT)):
                with suppress(FileNotFoundError):
                    names[number].replace(names[number + 1])


def _entry(record: logging.LogRecord) -> str:
    when = datetime.fromtimestamp(record.created).astimezone().isoformat(timespec="seconds")
    place = f"{_short(record.pathname)}:{record.lineno}"
    lines = [f"{when} {record.levelname} [{record.process}] {place} {_message(record)}"]
    error, seen = record.exc_info[1] if record.exc_info else None, set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        lines.append(f"  {type(error).__name__}")
        for frame, line in traceback.walk_tb(error.__traceback__):
            lines.append(f"    {_short(frame.f_code.co_filename)}:{line} {frame.f_code.co_name}")
        error = error.__cause__ or error.__context__
    return "\n".join(lines) + "\n"


def _message(record: logging.LogRecord) -> str:
    """A message that was put together while running may quote anything, so it is left out."""
    callers = (frame.f_code for frame, _ in traceback.walk_stack(None))
    literals = (
        c for code in callers if code.co_filename == record.pathname for c in code.co_consts
    )
    if not any(record.msg is literal for literal in literals):
        return "(text withheld)"
    values = iter(record.args if isinstance(record.args, tuple) else ())
    return _PLACEHOLDER.sub(lambda _: _harmless(next(values, None)), str(record.msg))


def _harmless(value: object) -> str:
    if isinstance(value, BaseException):
        return type(value).__name__
    return value if isinstance(value, str) and _ERROR_TYPE.fullmatch(value) else "_"


def _short(source: str) -> str:
    """Without the folders above, which may be named after the user."""
    path = Path(source)
    in_package = path.with_name("__init__.py").exists() if path.name else False
    return f"{path.parent.name}/{path.name}" if in_package else path.name
