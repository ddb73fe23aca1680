"""What a key says: its label, its phrase, its recording and the voice."""

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog

from beckon.boards.draft import Sheet
from beckon.downloads import DEFAULT_VOICE
from beckon.records.profile import Person
from beckon.sound.recordings import audio_of
from clinician import click, pick, type_into, wait_until


def choose_key(editor, board, key_id):
    """Gives a function that finds the key as it is now."""
    keys = Sheet.of(editor.draft.boards.board(board)).keys
    [cell] = [cell for cell, key in keys.items() if key.id == key_id]
    editor.board_id, editor.canvas.cell = board, cell
    editor.reload()
    return lambda: Sheet.of(editor.draft.boards.board(board)).keys[cell]


def pitch_hz(samples, rate_hz):
    return np.abs(np.fft.rfft(samples, rate_hz)).argmax()


def test_the_phrase_follows_the_label_and_a_contacts_label_stays_with_them(newcomer):
    editor, workspace = newcomer.page("boards").editor, newcomer.workspace
    form, key = editor.form, choose_key(editor, "talk", "say-thanks")
    type_into(form.label, "I love you")
    assert (key().label, key().action.message) == ("I love you", "I love you")
    type_into(form.text, "I love you all")
    type_into(form.label, "Love")
    assert (key().label, key().action.message) == ("Love", "I love you all")
    click(form.follows)
    assert key().action.message == "Love"
    form.label.selectAll()
    form.label.del_()
    assert (key().label, key().action.message) == ("", "Thank you")

    workspace._change(contacts=[Person(name="Ann", number="0100")])
    key = choose_key(editor, "phone", "contact-1")
    assert form.label.text() == "Ann"
    type_into(form.label, "Mum")
    assert editor.canvas.faces[0].label == "Mum"
    for name, label in (("Ann", "Mum"), ("Bob", "Bob")):
        shown = editor.draft.boards.with_contacts([(name, "0200")]).board("phone").keys[0]
        assert (shown.label, shown.action.argument) == (label, "0200")


def test_a_phrase_is_recorded_played_removed_and_imported(newcomer, tmp_path, monkeypatch):
    note = np.int16(3000 * np.sin(2 * np.pi * np.arange(31 * 44_100) / 100))
    note[20_000:] = 0
    note.tofile(tmp_path / "in.raw")
    (tmp_path / "alsa.conf").write_text(
        f"""pcm.!default {{ type asym
        playback.pcm {{ type file  slave.pcm {{ type null }}  file "{tmp_path}/out.raw" }}
        capture.pcm {{ type file  slave.pcm {{ type null }}  file "{tmp_path}/copy.raw"
            infile "{tmp_path}/in.raw" }} }}"""
    )
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    editor, notices = newcomer.page("boards").editor, []
    newcomer.workspace.noticed.connect(lambda _, words: notices.append(words))
    field, key = editor.form.recording, choose_key(editor, "phrases", "say-breath")
    words = key().action.message
    click(field.record_button)
    wait_until(field.isEnabled)
    if any("PortAudio" in each for each in notices):
        pytest.skip("needs PortAudio")
    wait_until(lambda: (tmp_path / "copy.raw").stat().st_size > 100_000)
    click(field.stop_button)
    wait_until(lambda: key().action.recording)
    assert pitch_hz(*(audio := audio_of(key().action.recording))) == 441
    assert (key().action.message, key().is_urgent) == (words, True)

    click(field.play_button)
    wait_until(field.isEnabled)
    assert audio[0].tobytes() in (tmp_path / "out.raw").read_bytes()
    editor.reload()
    assert editor.form.kind.currentText() == "Speak a phrase"
    type_into(editor.form.text, "Air")
    assert key().action.recording
    assert "still says what it did" in field.note.text()
    click(field.remove_button)
    assert not key().action.recording

    soundfile.write(path := tmp_path / "air.flac", note[:20_000], 22_000)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    click(field.import_button)
    wait_until(lambda: key().action.recording)
    assert pitch_hz(*audio_of(key().action.recording)) == 220
    pick(editor.form.kind, "Sleep")
    assert (key().action.recording, field.isVisible()) == ("", False)

    other = choose_key(editor, "talk", "say-yes")
    click(field.record_button)
    key = choose_key(editor, "talk", "say-no")
    wait_until(lambda: notices and field.isEnabled())
    assert other().action.recording == key().action.recording == ""
    assert not field.stop_button.isVisible()


def test_a_voice_that_was_fetched_is_filled_in(newcomer):
    outputs = newcomer.page("appliances").outputs
    assert not outputs.voices.isVisible()
    pick(outputs.picker.box, "speech")
    assert outputs.voices.isVisible()
    outputs.voices.download.fetched.emit(DEFAULT_VOICE)
    assert outputs.picker.choice().settings["natural_voice"] == DEFAULT_VOICE
