"""The voice's choices, with a stand-in for Piper. test_sip.py has the real one."""

import sys
import tempfile
from contextlib import closing

import numpy as np
import psutil
import pytest

from beckon.api import BeckonError, PatientVoice, synthesise
from beckon.cli.checks import computer
from beckon.cli.checks.finding import Request
from beckon.household.outputs import OutputManager, check_output
from beckon.records.profile import Profile
from beckon.settings import Choice
from beckon.sound import patient_voice, piper
from emulators import piper as stand_in
from surroundings import need_program, wait_for


@pytest.fixture
def model(tmp_path, monkeypatch):
    """A banked voice, and Piper where pipx would have put it."""
    need_program("espeak-ng")
    (program := tmp_path / ".local/bin/piper").parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\nexec {sys.executable} -IS -Xutf8 {stand_in.__file__} "$@"')
    program.chmod(0o700)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(piper, "find_spec", lambda name: None)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(patient_voice, "RETRY_S", (0.01, 0.01))
    for wait in ("START_S", "GAP_S"):  # so that a wait which should not happen hangs the test
        monkeypatch.setattr(patient_voice, wait, 60)
    (path := tmp_path / "mine.onnx").touch()
    (tmp_path / "mine.onnx.json").write_text("{}")
    return path


@pytest.fixture
def voice(model):
    with closing(PatientVoice(str(model.parent))) as opened:
        opened.open()
        opened.wait_for("Hello")
        yield opened


def said(voice, words):
    """The pieces that Piper got, and then `plain` if espeak-ng spoke."""
    return "".join(
        samples.tobytes().decode("utf-16-le") if rate_hz == stand_in.RATE_HZ else "plain"
        for samples, rate_hz in voice.say(words)
    )


@pytest.mark.parametrize(
    ("words", "pieces"),
    [
        ("Sí. ¿Y tú?\n[[a]] ... -o", "Sí.|¿Y tú?|a ...|-o.|"),
        (
            "please could you turn me on to my left side",
            "please could you turn me on,|to my left side.|",
        ),
        ("?!", "plain"),
    ],
)
def test_sentences_go_one_by_one_and_a_long_first_one_starts_early(voice, words, pieces):
    assert said(voice, words) == pieces


def test_a_long_text_loses_no_word_and_a_longer_one_is_refused(voice):
    words = " ".join(f"word{number}" for number in range(130))
    assert said(voice, words).replace(",|", " ") == f"{words}.|"
    with pytest.raises(BeckonError, match="too long"):
        said(voice, 2 * words)


def test_text_that_was_expected_is_not_cut(voice):
    voice.expect(words := "please could you turn me on to my left side ")
    wait_for(lambda: len(voice._made) == 2)
    assert said(voice, words.strip()) == f"{words.strip()}.|"


def test_the_plain_voice_speaks_while_piper_loads(model):
    model.write_text("loading")
    with closing(PatientVoice(str(model))) as voice:
        voice.open()
        [(samples, _)] = voice.say("Hello")
        assert np.array_equal(samples, synthesise("Hello")[0])
        assert voice.trouble is None
        model.write_text("")
        wait_for(lambda: said(voice, "Hello") == "Hello.|")


def test_the_plain_voice_finishes_what_piper_dies_on_and_piper_returns(voice):
    assert said(voice, "Good. It will crash. More.") == "Good.|plain"
    wait_for(lambda: said(voice, "Again") == "Again.|")
    assert voice.trouble is None


def test_a_piper_that_hangs_is_not_waited_for_and_is_replaced(voice, monkeypatch):
    monkeypatch.setattr(patient_voice, "START_S", 0.05)
    monkeypatch.setattr(piper, "HUNG_S", 1)
    assert said(voice, "hang") == "plain"
    assert said(voice, "Hello") == "Hello.|"
    wait_for(lambda: said(voice, "Again") == "Again.|")


def test_phrases_and_the_sos_are_made_ahead_and_go_with_the_patient(model, tmp_path):
    speech = Choice(name="speech", settings={"natural_voice": str(model)})
    profile = Profile(name="Ann", home={"outputs": [speech]})
    with closing(OutputManager(profile=profile)) as household:
        household.open()
        voice = household.voice
        wait_for(lambda: voice._made.keys() == voice._prepared.keys())
        model.unlink()
        (process := psutil.Process(voice._piper._process.pid)).kill()
        assert said(voice, "Something new") == "plain"
        assert said(voice, "Please come here") == "Please come here.|"
        assert said(voice, household.help.message()) == "This is Beckon.|Ann has called for help.|"
        wait_for(lambda: "is not a voice" in household.survey(None).troubles.get("speech", ""))
    assert said(voice, "Please come here") == "plain"
    assert not process.is_running()
    assert not list(tmp_path.glob("beckon-voice-*"))


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("en_GB-cori-high", "beckon download en_GB-cori-high"),
        ("~/nothing.onnx", "is not a voice"),
        ("~/mine.onnx", "could not speak with the voice mine"),
    ],
)
def test_a_voice_that_does_not_work_fails_its_test_and_the_doctors(model, store, name, why):
    model.with_suffix(".onnx.json").write_text("[")
    speech = Choice(name="speech", settings={"natural_voice": name})
    with pytest.raises(BeckonError, match=why):
        check_output(speech)
    store.add_patient(Profile(name="Ann", home={"outputs": [speech]}))
    [found] = computer.voice(Request(store.folder, "Ann"))
    assert (found.check, found.status, why in found.detail) == ("voice", "failed", True)


def test_the_doctor_tries_the_voice_and_only_warns_if_nobody_needs_it(model, store, monkeypatch):
    speech = Choice(name="speech", settings={"natural_voice": str(model)})
    store.add_patient(Profile(name="Ann", home={"outputs": [speech]}))
    assert [each.status for each in computer.voice(Request(store.folder, "Ann"))] == ["ok"]
    [found] = computer.voice(Request())
    assert (found.status, "beckon download" in found.remedy) == ("warning", True)
    (model.parent / ".local/bin/piper").unlink()
    monkeypatch.setenv("PATH", "")
    [found] = computer.voice(Request())
    assert (found.status, "pipx install piper-tts" in found.detail) == ("warning", True)
