"""`beckon home` as real processes."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from beckon.records.sessions import State
from beckon.session import autostart
from beckon.supervision import Heartbeat, Supervisor
from surroundings import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")

# Plain `beckon`, and a carer who presses Return as soon as the window is there.
MENU_ICON = """
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from beckon import cli
from beckon.desktop import launch

def run(app, window, run=launch._run):
    QTimer.singleShot(0, lambda: QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return))
    run(app, window)

launch._run = run
cli.main()
"""


def flashing(store):
    return sum("\tflash\t" in table.read_text() for table in store.folder.rglob("*home*.tsv"))


def child_of(program):
    return int(Path(f"/proc/{program.pid}/task/{program.pid}/children").read_text())


def test_it_starts_from_the_menu_icon_alone_comes_back_from_a_crash_and_a_freeze_and_ends(
    calibrated,
):
    store = calibrated.store
    command = [sys.executable, "-m", "beckon", "home", "SÍMUL", "--data", store.folder]
    store.set_setting("pin", "set")
    with subprocess.Popen([sys.executable, "-c", MENU_ICON, "--data", store.folder]) as program:
        try:
            wait_for(lambda: flashing(store) == 1, 90)
            second = subprocess.run(command, capture_output=True, text=True, timeout=90)
            assert (second.returncode, "already open" in second.stderr) == (2, True)
            for count, blow in enumerate((signal.SIGKILL, signal.SIGSTOP), start=2):
                os.kill(child_of(program), blow)
                wait_for(lambda count=count: flashing(store) == count, 90)
        finally:
            program.terminate()
    first, *_, last = sessions = store.sessions.all()[1:]
    assert [each.state for each in sessions] == [State.MENDED, State.MENDED, State.COMPLETE]
    assert (program.returncode, first.seconds > 0, last.seconds > 0) == (0, True, True)
    assert '"Cz": {' in first.recording.with_suffix(".json").read_text()  # the contact check


def test_a_successor_is_told_of_the_sos_and_repeated_failure_sounds_the_alarm(
    tmp_path, monkeypatch
):
    child = f"""
import pathlib
from beckon.supervision import Heartbeat
before, log = Heartbeat.inherited(), pathlib.Path({str(tmp_path / "log")!r})
log.write_text((log.read_text() if log.exists() else "") + str(int(before.sos)))
Heartbeat(7, home=True, sos=True).send()
raise SystemExit(len(log.read_text()) < 4)
"""
    alarms = []
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    code = Supervisor(
        [sys.executable, "-c", child], Heartbeat(None), lambda: alarms.append(1)
    ).run()
    assert (code, (tmp_path / "log").read_text(), alarms) == (0, "0111", [1])


@pytest.mark.parametrize(
    ("child", "starts"),
    [
        ("time.sleep(60)", 3),
        ("Heartbeat(None, closing=True).send(); time.sleep(1); raise SystemExit(1)", 1),
    ],
    ids=["hangs at start", "is slow to close"],
)
def test_a_child_that(monkeypatch, child, starts):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(1) or popen(*a, **k))
    monkeypatch.setattr("beckon.supervision.FROZEN_S", 0.1)
    if starts > 1:
        monkeypatch.setattr("beckon.supervision.STARTING_S", 0.3)
        monkeypatch.setattr("beckon.supervision.STEADY_S", 0.1)
    command = [
        sys.executable,
        "-c",
        f"import time; from beckon.supervision import Heartbeat; {child}",
    ]
    supervisor = Supervisor(command, Heartbeat(None), alarm=lambda: supervisor._stop())
    supervisor.run()
    assert len(started) == starts


def test_starting_at_log_in_names_nobody_and_keeps_an_odd_folder_whole(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    autostart.arrange(Path('/data/a "b" 100%'), 3)
    [entry] = (tmp_path / "autostart").iterdir()
    line = entry.read_text().partition("Exec=")[2].replace("\\\\", "\\").replace("%%", "%")
    assert shlex.split(line)[-4:] == ["home", "#3", "--data", '/data/a "b" 100%']
    autostart.arrange(tmp_path, None)
    assert not entry.exists()
