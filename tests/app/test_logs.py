import errno
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest

from beckon import logs

log = logging.getLogger("beckon.test")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    logs.start_logging(tmp_path)
    logs.start_logging(tmp_path)
    return tmp_path / "logs" / "beckon.log"


def test_the_log_has_types_and_frames_but_no_values(path):
    name = "Zebedee"
    try:
        try:
            raise KeyError(name)
        except KeyError as error:
            raise ValueError("Zebedee") from error
    except ValueError as error:
        log.error("calling %s on %d: %s", name, 7700900001, error, exc_info=error)
        log.warning(f"calling {name}")
        log.warning(error)
        log.warning("calling %(who)s", {"who": name})
    text = path.read_text()
    assert "Zebedee" not in text
    assert str(Path(__file__).parent) not in text
    assert text.count("calling _ on _: ValueError") == 1
    assert "  KeyError\n    test_logs.py:" in text
    assert os.name != "posix" or path.stat().st_mode & 0o077 == 0


def test_logging_goes_on_after_a_full_disk(path, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", full)
        log.warning("first")
    log.warning("second")
    assert (path.read_text().split()[-1], capsys.readouterr().err) == ("second", "")


WRITER = """
import logging, pathlib, sys
from beckon import logs
logs.MAX_BYTES, logs.OLDER_KEPT = 2000, 50
logs.start_logging(pathlib.Path(sys.argv[1]))
for _ in range(300):
    logging.warning("entry")
"""


def test_two_processes_rotate_one_log_and_lose_nothing(tmp_path):
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, tmp_path]) for _ in range(2)]
    assert [writer.wait() for writer in writers] == [0, 0]
    texts = [each.read_text() for each in tmp_path.glob("logs/beckon.log*")]
    assert len(texts) > 1
    assert [line.split()[-1] for line in "".join(texts).splitlines()] == ["entry"] * 600


def test_only_a_few_old_logs_are_kept(path, monkeypatch):
    monkeypatch.setattr(logs, "MAX_BYTES", 1)
    for _ in range(10):
        log.warning("entry")
    assert len(list(path.parent.glob("beckon.log.*"))) == logs.OLDER_KEPT
