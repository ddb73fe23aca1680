import io
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from filelock import FileLock

from beckon.boards.draft import Draft
from beckon.boards.shipped import load_boards
from beckon.exports.erasing import consequences
from beckon.exports.travelling import identity_of
from beckon.records.profile import Control, Profile
from beckon.records.store import Store
from beckon.session import autostart
from beckon.sound.recordings import recording_of


def test_no_byte_of_theirs_is_left(clinic, beckon, record, contents, monkeypatch):
    store = clinic.store
    other = store.add_patient(Profile(name="Pooler"))
    theirs = record(store, other.id, "calibration")
    own = store.add_calibration(other.id, "wink", Control(), [theirs.id], clinic.model)
    pooled = store.add_calibration(other.id, "wink", Control(), [1], clinic.model)
    store.set_setting("at_login", "1")
    autostart.arrange(store.folder, 1)
    store.save_patient(replace(clinic.patient, archived=True))
    private = ["Quillfeather", "MRN-7731", "Barnaby", "lunch", "mqtt-secret", identity_of(store, 1)]

    def found():
        everything = b"".join(contents(store.folder).values())
        return [word for word in private if word.encode() in everything]

    assert "Pooler (#2) loses a wink calibration" in consequences(store, clinic.patient)[1]
    monkeypatch.setattr("sys.stdin", io.StringIO("Zoë\nzoë <b>quillfeather\n"))
    assert "nothing was erased" in beckon(store, "patient", "erase", 1, fails=True)
    assert found() == private
    assert beckon(store, "patient", "erase", 1)["erased"] == 1
    assert found() == []
    store = Store(store.folder)
    assert (store.patients(), store.calibrations(other.id)) == ([other], [own])
    assert list(pooled.model_path.parent.iterdir()) == [own.model_path]
    assert list((store.folder / "sessions").iterdir()) == [theirs.recording.parent]
    assert (store.setting("at_login"), store.setting("demo_patient")) == (None, None)
    assert not list(Path(os.environ["XDG_CONFIG_HOME"]).rglob("*.desktop"))


def test_a_recording_moves_with_them_but_not_in_bids_and_is_erased(
    clinic, beckon, contents, tmp_path, monkeypatch
):
    store, draft = clinic.store, Draft(load_boards("everyday"))
    recording = recording_of(np.int16(9000 * np.sin(np.arange(8000))), 16_000)
    with draft.editing("talk") as sheet:
        key = sheet.keys[0, 0]
        sheet.keys[0, 0] = key.changed(action=key.action.changed(recording=recording))
    profile = clinic.patient.profile
    profile = profile.changed(home=profile.home.changed(boards=draft.boards))
    store.save_patient(replace(clinic.patient, profile=profile))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (left := tmp_path / "beckon-voice-killed/1.wav").parent.mkdir()
    left.touch()

    def holds_it(folder):
        return any(recording[900:960].encode() in each for each in contents(folder).values())

    beckon(store, "patient", "export", 1, "--out", tmp_path / "moving")
    beckon(there := Store(tmp_path / "there"), "patient", "import", tmp_path / "moving")
    assert there.patients()[0].profile.home.boards == draft.boards
    beckon(store, "export", 1, "--out", tmp_path / "bids")
    assert (holds_it(store.folder), holds_it(tmp_path / "bids")) == (True, False)
    beckon(store, "patient", "erase", 1, "--yes")
    assert (holds_it(store.folder), left.exists()) == (False, False)


def test_nobody_is_erased_under_a_running_session(clinic, beckon, record):
    store = clinic.store
    other = store.add_patient(Profile(name="Pooler"))
    store.add_calibration(other.id, "wink", Control(), [1], clinic.model)
    for patient_id in (1, other.id):
        running = record(store, patient_id, end=False)
        complaint = beckon(store, "patient", "erase", 1, "--yes", fails=True)
        store.sessions.end(*running)
        assert "Stop" in complaint
    with FileLock(store.folder / "window.lock"):
        assert "is open" in beckon(store, "patient", "erase", 1, "--yes", fails=True)
    assert clinic.recording.exists()
    assert clinic.calibration.model_path.exists()
