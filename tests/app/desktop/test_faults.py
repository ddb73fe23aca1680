"""Each fault gives the patient a calm notice, calls the carer if control is lost, and mends."""

import errno

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from beckon.api import Packet
from beckon.control.events import Acted, SessionBegan
from beckon.records import bdf
from beckon.settings import Choice
from beckon_plugins.devices.simulator import Simulator
from clinician import click, wait_until
from emulators.mosquitto import Mosquitto


def can_select(user):
    count = len(user.seen(Acted))
    wait_until(lambda: user.patient_window.picture.lit)
    QTest.keyClick(user.patient_window, Qt.Key.Key_1)
    wait_until(lambda: len(user.seen(Acted)) > count)
    return user.seen(Acted)[-1].outcome.status == "done"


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
    returning.connection.ask(lambda rig: 1 / 0)
    wait_until(lambda: "starting again" in returning.patient_window.picture.message)
    assert returning.patient_window.isVisible()
    wait_until(lambda: len(returning.seen(SessionBegan)) == 2)
    assert can_select(returning)


def test_home_mode_that_cannot_come_back_calls_the_carer_until_it_is_stopped(returning):
    page = returning.start_home()
    returning.workspace.calibrations[0].model_path.unlink()
    returning.connection.ask(lambda rig: 1 / 0)
    wait_until(lambda: "Home mode has stopped" in returning.window.alarm.text())
    click(page.stop_button)
    wait_until(lambda: not (returning.window.alarm.text() or returning.patient_window.isVisible()))


def test_a_dead_hub(returning, tmp_path):
    with Mosquitto(tmp_path) as broker:
        returning.workspace.change_home(outputs=[Choice(name="mqtt", settings=broker.settings)])
        returning.start_home()
        broker.stop()
        wait_until(lambda: "do not answer" in returning.patient_window.status)
        assert can_select(returning)
        assert (bool(returning.window.banner.text()), returning.window.alarm.text()) == (True, "")
        broker.start()
        wait_until(lambda: not returning.patient_window.status)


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
        gone.setattr("beckon.desktop.presenter._on_screen", lambda _: False)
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
        presenter.by_ear = True  # for whom it is the whole interface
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
