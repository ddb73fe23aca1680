"""Each fault gives the patient a calm notice, calls the carer if control is lost, and mends."""

import errno
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from beckon.api import Packet
from beckon.engine.events import ActionCompleted, SessionBegan, Waiting
from beckon.records import bdf
from beckon.settings import Choice
from beckon_plugins.devices.simulator import Simulator
from clinician import click, wait_until
from emulators.mosquitto import Mosquitto


def unplugged(device):
    raise OSError(errno.ENOENT, "No such device")


def can_select(user):
    count = len(user.seen(ActionCompleted))
    wait_until(lambda: user.patient_window.picture.lit)
    QTest.keyClick(user.patient_window, Qt.Key.Key_1)
    wait_until(lambda: len(user.seen(ActionCompleted)) > count)
    return user.seen(ActionCompleted)[-1].outcome.status == "done"


@pytest.mark.parametrize(
    ("spoil", "told"),
    [(lambda data: data[:, :0], "stopped sending"), (np.zeros_like, "come loose")],
    ids=["amplifier", "electrodes"],
)
def test_a_lost_signal(returning, monkeypatch, spoil, told):
    read, window = Simulator.read, returning.patient_window
    returning.start_home()
    with monkeypatch.context() as fault:
        fault.setattr(Simulator, "read", lambda *words: Packet(spoil(read(*words).data)))
        wait_until(lambda: "No signal" in window.picture.message)
        wait_until(returning.window.alarm.text)
        assert told in returning.window.alarm.text()
        wait_until(lambda: "Alarm sounding" in window.status)
    wait_until(lambda: not returning.window.alarm.text())
    assert can_select(returning)


def test_a_crash_of_the_engine(returning):
    returning.start_home()
    returning.connection.ask(lambda acquisition: 1 / 0)
    wait_until(lambda: "starting again" in returning.patient_window.picture.message)
    assert returning.patient_window.isVisible()
    wait_until(lambda: len(returning.seen(SessionBegan)) == 2)
    assert can_select(returning)


def test_home_mode_that_cannot_come_back_calls_the_carer_until_it_is_stopped(returning):
    page = returning.start_home()
    returning.workspace.calibrations[0].model_path.unlink()
    returning.connection.ask(lambda acquisition: 1 / 0)
    wait_until(lambda: "Home mode has stopped" in returning.window.alarm.text())
    click(page.stop_button)
    wait_until(lambda: not (returning.window.alarm.text() or returning.patient_window.isVisible()))


def test_a_dead_hub(returning, tmp_path):
    with Mosquitto(tmp_path) as broker:
        returning.workspace.change_home(outputs=[Choice(name="mqtt", settings=broker.settings)])
        returning.start_home()
        broker.stop()
        wait_until(lambda: "Not working: MQTT" in returning.patient_window.status)
        assert can_select(returning)
        assert (bool(returning.window.banner.text()), returning.window.alarm.text()) == (True, "")
        broker.start()
        wait_until(lambda: not (returning.patient_window.status or returning.window.banner.text()))


def test_a_monitor_that_goes_and_comes_back(returning, monkeypatch, qapp):
    screen, window = qapp.primaryScreen(), returning.patient_window
    returning.workspace.change_equipment(monitor=screen.name())
    returning.start_home()
    with monkeypatch.context() as unplugged:
        unplugged.setattr(type(screen), "name", lambda _: "the laptop's own")
        wait_until(lambda: "has moved" in window.status)
        assert "not connected" in returning.window.banner.text()
        assert can_select(returning)
    wait_until(lambda: not window.status)


def test_a_screen_that_nobody_can_see_calls_the_carer(returning, monkeypatch):
    returning.start_home()
    with monkeypatch.context() as gone:
        gone.setattr("beckon.desktop.patient.presenter._on_screen", lambda _: False)
        wait_until(lambda: "out of sight" in returning.window.alarm.text())
    wait_until(lambda: not returning.window.alarm.text())
    assert can_select(returning)


def test_a_sound_card_that_goes_and_comes_back(returning, monkeypatch, tmp_path):
    (tmp_path / "none.conf").write_text("")
    presenter = returning.workspace.presenter
    presenter.speaker._retry.setInterval(200)
    with monkeypatch.context() as gone:
        gone.setenv("ALSA_CONFIG_PATH", str(tmp_path / "none.conf"))
        returning.start_home()
        wait_until(lambda: "No sound" in returning.patient_window.status)
        assert can_select(returning)
        assert not returning.window.alarm.text()
        returning.workspace.home.watchdog.by_ear = True  # for whom it is the whole interface
        presenter.speaker.changed.emit()
        wait_until(returning.window.alarm.text)
    wait_until(lambda: not (returning.patient_window.status or returning.window.alarm.text()))


def test_a_full_disk(returning, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    returning.start_home()
    with monkeypatch.context() as fault:
        fault.setattr(bdf.BdfWriter, "append", full)
        wait_until(lambda: "Not recording" in returning.patient_window.status)
        assert "No space left" in returning.window.banner.text()
        assert can_select(returning)
    wait_until(lambda: not returning.patient_window.status)


def test_a_signal_that_comes_and_goes_is_one_loss(returning, monkeypatch):
    read = Simulator.read

    def flapping(device, now):
        data = read(device, now).data
        return Packet(data if now % 14 < 4 else np.zeros_like(data))

    returning.start_home()
    monkeypatch.setattr(Simulator, "read", flapping)
    wait_until(lambda: "no control" in returning.window.alarm.text())


def test_a_pause_that_is_forgotten_calls_the_carer(returning, monkeypatch):
    page = returning.start_home()
    monkeypatch.setattr("beckon.session.watchdog.PAUSE_S", 1)
    click(page.pause_button)
    wait_until(lambda: "left paused" in returning.window.alarm.text())


def test_outputs_that_change_while_the_headset_is_away_cannot_silence_an_sos(
    returning, monkeypatch
):
    workspace = returning.workspace
    returning.start_home()
    with monkeypatch.context() as away:
        away.setattr(Simulator, "open", unplugged)
        returning.connection.ask(lambda acquisition: 1 / 0)
        wait_until(lambda: returning.seen(Waiting))
        workspace.change_home(outputs=[])
    wait_until(
        lambda: len(returning.seen(SessionBegan)) == 2 and returning.patient_window.picture.lit
    )
    QTest.keyClick(returning.patient_window, Qt.Key.Key_7)
    wait_until(lambda: "called for help" in returning.window.alarm.text())


def test_stop_while_the_headset_is_away_really_stops(returning, monkeypatch):
    page = returning.start_home()
    with monkeypatch.context() as away:
        away.setattr(Simulator, "open", unplugged)
        returning.connection.ask(lambda acquisition: 1 / 0)
        wait_until(lambda: returning.seen(Waiting))
        click(page.stop_button)
    wait_until(lambda: returning.connection.health)
    assert (len(returning.seen(SessionBegan)), returning.workspace.home.watchdog.keeping) == (
        1,
        False,
    )


def test_a_switch_gets_the_keyboard_back(newcomer):
    newcomer.workspace.change_control(
        paradigm=Choice(name="switch-scan", settings={"trigger": "switch"})
    )
    newcomer.connect()
    newcomer.start_home()
    thief = (
        "from PySide6.QtWidgets import *; app = QApplication(); other = QWidget(); "
        "other.show(); other.activateWindow(); app.exec()"
    )
    wait_until(newcomer.patient_window.isActiveWindow)
    if QGuiApplication.platformName() != "xcb":
        pytest.skip("needs a screen that two programs can share")
    with subprocess.Popen([sys.executable, "-c", thief]) as other:
        try:
            wait_until(lambda: not newcomer.patient_window.isActiveWindow())
            wait_until(newcomer.patient_window.isActiveWindow)
        finally:
            other.kill()
