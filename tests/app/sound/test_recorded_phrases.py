import io

import numpy as np
import pytest
import soundfile

from beckon.api import Action, BeckonError, Board, Key, PatientVoice, synthesise
from beckon.boards.board import MAX_RECORDING, BoardSet
from beckon.sound import recordings
from beckon.sound.microphone import Microphone
from surroundings import need_program


def note(seconds, rate_hz, level=0.1):
    return level * np.sin(2 * np.pi * 440 * np.arange(round(seconds * rate_hz)) / rate_hz)


def file_of(samples, rate_hz=8000, kind="WAV", subtype=None):
    soundfile.write(file := io.BytesIO(), samples, rate_hz, subtype, format=kind)
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "subtype", "rate_hz", "sides"),
    [
        ("WAV", "PCM_U8", 8000, [1]),
        ("WAV", "ULAW", 8000, [1]),
        ("WAV", "FLOAT", 96_000, [30]),
        ("WAVEX", "PCM_24", 48_000, [0, 1]),
        ("FLAC", "PCM_16", 44_100, [1, -1]),
        ("MP3", None, 44_100, [1, 1]),
        ("OGG", "VORBIS", 22_050, [1]),
        ("OGG", "OPUS", 16_000, [1]),
    ],
)
def test_any_file_gives_the_same_sound_without_its_wait(kind, subtype, rate_hz, sides):
    sound = np.outer(np.pad(note(0.5, rate_hz), rate_hz), sides)
    samples, rate_hz = recordings.audio_of(
        recordings.to_recording(file_of(sound, rate_hz, kind, subtype))
    )
    assert len(samples) / rate_hz == pytest.approx(0.9, abs=0.05)
    assert np.abs(np.fft.rfft(samples, rate_hz)).argmax() == 440
    assert np.abs(samples).max() / 32768 == pytest.approx(0.9, abs=0.07)


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "cannot be read"),
        (b"\0\0\0\x20ftypM4A " + bytes(500), "cannot be read"),
        (file_of(note(1, 8000))[:44], "cannot be read"),
        (file_of(np.full(8000, np.nan), subtype="FLOAT"), "cannot be read"),
        (file_of(note(1, 8000), 1), "cannot be read"),
        (file_of(np.full(8000, 0.2)), "silent"),
        (file_of(note(1, 8000, 0.001)), "silent"),
        (file_of(note(31, 8000), kind="FLAC"), "over 30 s"),
    ],
    ids=["empty", "m4a", "header", "nan", "rate", "offset", "faint", "long"],
)
def test_what_cannot_be_used_is_refused_with_the_reason(content, why):
    with pytest.raises(BeckonError, match=why):
        recordings.to_recording(content)


def test_the_words_are_spoken_if_the_recording_is_damaged():
    need_program("espeak-ng")
    voice = PatientVoice()
    for damaged in ("AAAA", "not base64 é"):
        [(samples, _)] = voice.say("Hello", damaged)
        assert np.array_equal(samples, synthesise("Hello")[0])
        assert "recording is damaged" in voice.trouble


def test_a_patients_recordings_must_fit_their_file_and_are_never_printed():
    action = Action(target="voice", command="say", recording="A" * MAX_RECORDING)
    keys = [Key(id=str(number), label="", icon="", action=action) for number in range(51)]
    assert "AAAA" not in repr(keys[0])
    with pytest.raises(BeckonError, match="at most 30 MB"):
        BoardSet.parse({"title": "", "boards": [Board(id="a", rows=8, columns=8, keys=keys)]})


def test_no_microphone_is_explained(tmp_path, monkeypatch):
    (tmp_path / "alsa.conf").write_text("pcm.!default { type asym  playback.pcm { type null } }")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    with pytest.raises(BeckonError, match=r"No microphone|PortAudio is not installed"):
        Microphone(1)
