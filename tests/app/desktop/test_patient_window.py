import ctypes.util
import shutil
import sys
import time

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from beckon.api import Flash, Sound
from beckon.desktop.patient.speaker import Speaker
from beckon.engine.events import ActionCompleted
from beckon.sound.tunes import RATE_HZ
from clinician import click, pause, pick, wait_until

CHORD = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


def test_only_the_chord_leaves_and_it_pauses(returning):
    page, window = returning.start_home(), returning.patient_window
    wait_until(window.isActiveWindow)
    for key in (Qt.Key.Key_Escape, Qt.Key.Key_Q, Qt.Key.Key_Return, Qt.Key.Key_F11):
        QTest.keyClick(window, key)
    assert window.isVisible()
    QTest.keyClick(window, Qt.Key.Key_Q, CHORD)
    wait_until(lambda: returning.connection.paused)
    assert not window.isVisible()
    click(page.pause_button)
    wait_until(lambda: window.isVisible() and window.picture.lit)
    click(page.stop_button)
    wait_until(lambda: not window.isVisible())


def test_a_flash_is_stamped_when_it_is_presented_not_when_it_was_due(returning, monkeypatch):
    window, clock, shown_at = returning.patient_window, returning.connection.clock, []
    present = window.present

    def slowly(picture, at_once):
        time.sleep(0.1 if picture.lit and len(shown_at) == 5 else 0)
        present(picture, at_once)
        shown_at.extend([clock()] * bool(picture.lit))

    monkeypatch.setattr(window, "present", slowly)
    returning.start_home()
    wait_until(lambda: len(returning.seen(Flash)) >= 8)
    onsets = [flash.onset for flash in returning.seen(Flash)]
    assert onsets[5] - onsets[4] > 0.9  # a tenth of a second, at ten times real time


def test_nothing_counts_as_a_flash_while_the_board_is_out_of_sight(returning):
    pick(returning.page("home").screen_picker, "workstation")
    returning.start_home()
    wait_until(lambda: returning.seen(Flash))
    returning.page("sessions")
    wait_until(lambda: "out of sight" in returning.window.banner.text())
    flashes = len(returning.seen(Flash))
    pause(0.3)
    assert len(returning.seen(Flash)) == flashes
    returning.page("home")
    wait_until(lambda: len(returning.seen(Flash)) > flashes)


def test_sos_sounds_and_shows_on_every_page_until_somebody_clears_it(returning, monkeypatch):
    sounds, window = [], returning.window
    monkeypatch.setattr(returning.workspace.presenter.alarm_speaker, "play", sounds.append)
    returning.start_home()
    QTest.keyClick(returning.patient_window, Qt.Key.Key_7)
    wait_until(lambda: sounds.count(Sound.ALARM) == 2)
    returning.page("sessions")
    assert "called for help" in window.alarm.text()
    click(window.alarm_button)
    wait_until(lambda: not window.alarm.text())
    assert not returning.workspace.home.household.help.causes


def test_the_reason_why_home_mode_cannot_start_stays_on_screen(launch, calibrated):
    user = launch(calibrated.store.folder)
    calibrated.calibration.model_path.unlink()
    user.choose_patient(0)
    user.connection.open(calibrated.patient.profile.equipment, persistent=True)
    user.workspace.home.start()
    wait_until(lambda: user.connection.health)
    assert "No such file" in user.window.banner.text()


def test_a_monitor_that_has_gone_is_named(returning):
    returning.workspace.change_equipment(monitor="HDMI-9")
    returning.start_home()
    assert "HDMI-9 is not connected" in returning.window.banner.text()


def test_a_double_click_on_start_does_not_stop(returning):
    page = returning.start_home()
    QTest.mouseDClick(page.stop_button, Qt.MouseButton.LeftButton)
    pause(0.3)
    assert returning.connection.running("home")


@pytest.mark.parametrize(
    ("library", "reason"),
    [
        ("raise OSError('PortAudio library not found')", "PortAudio is not installed"),
        (
            "class PortAudioError(Exception): pass\ndef query_devices(kind): raise PortAudioError",
            "No sound card",
        ),
        ("import os; os._exit(134)", "sound system failed"),
    ],
    ids=["no PortAudio", "no card", "PortAudio aborts"],
)
def test_without_sound_it_goes_on_and_tells_the_clinician(
    returning, monkeypatch, tmp_path, library, reason
):
    (tmp_path / "sounddevice.py").write_text(library)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    returning.start_home()
    wait_until(lambda: "no sound" in returning.window.banner.text())
    assert reason in returning.window.banner.text()
    QTest.keyClick(returning.patient_window, Qt.Key.Key_1)
    wait_until(lambda: returning.seen(ActionCompleted))


def captured(qapp, monkeypatch, tmp_path, use):
    (tmp_path / "alsa.conf").write_text(
        f'pcm.!default {{ type file slave.pcm {{ type null }} file "{tmp_path}/out" format raw }}'
    )
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    speaker = Speaker(qapp)
    use(speaker)
    speaker.close()
    return np.fromfile(tmp_path / "out", np.int16)


@pytest.mark.skipif(sys.platform != "linux", reason="captures sound through ALSA")
def test_a_cue_reaches_the_sound_device_at_its_pitch(qapp, monkeypatch, tmp_path):
    if not ctypes.util.find_library("portaudio"):
        pytest.skip("PortAudio is not installed")
    heard = captured(qapp, monkeypatch, tmp_path, lambda speaker: speaker.play(Sound.CUE))
    pitch_hz = np.abs(np.fft.rfft(heard)).argmax() * RATE_HZ / len(heard)
    assert pitch_hz == pytest.approx(660, abs=10)


@pytest.mark.skipif(sys.platform != "linux", reason="captures sound through ALSA")
def test_a_label_that_looks_like_an_option_is_spoken(qapp, monkeypatch, tmp_path):
    if not (ctypes.util.find_library("portaudio") and shutil.which("espeak-ng")):
        pytest.skip("needs PortAudio and espeak-ng")
    assert np.abs(captured(qapp, monkeypatch, tmp_path, lambda s: s.say("--version"))).max() > 3000
