import json
import os
import shutil
import subprocess
import sysconfig
from datetime import datetime

import mne_bids
import numpy as np
import pytest

from beckon.records import events_table
from beckon.records.profile import Profile
from beckon.records.reading import read_recording
from beckon.records.sidecar import Sidecar
from beckon.signals.stream import Source
from surroundings import lacking

# MNE-BIDS remarks on columns that it has no place for.
pytestmark = pytest.mark.filterwarnings("ignore:Unable to map the following column")


def read(root, task, run=1):
    [path] = mne_bids.find_matching_paths(root, tasks=task, runs=f"{run:02}", extensions=".bdf")
    return mne_bids.read_raw_bids(path, verbose="error")


def add_part(session):
    part = session.recording.with_name(session.recording.name.replace("_eeg", "_run-02_eeg"))
    shutil.copy(session.recording, part)
    shutil.copy(*map(events_table.path_beside, (session.recording, part)))
    Sidecar.read_beside(session.recording).changed(offset_s=3600).write_beside(part)


def test_mne_bids_reads_the_channels_values_and_events(clinic, beckon, tmp_path):
    add_part(clinic.home)
    out = tmp_path / "bids"
    assert beckon(clinic.store, "export", "#1", "--out", out)["recordings"] == 3
    home = read(out, "home")
    assert home.ch_names == ["Cz", "VEOG", "Pulse"]
    assert home.get_channel_types() == ["eeg", "eog", "misc"]
    np.testing.assert_allclose(home.get_data().ravel() * 1e6, np.arange(1500), atol=0.03)
    assert list(home.annotations.description) == ["flash", "selection", "action", "sleep"]
    np.testing.assert_allclose(home.annotations.onset, [0.1, 0.5, 1.0, 1.5])
    assert home.info["meas_date"] == clinic.home.started
    assert (read(out, "home", 2).info["meas_date"] - clinic.home.started).total_seconds() == 3600
    notes = read(out, "calibration").annotations
    targets = [flash.onset for flash in read_recording(clinic.recording).flashes if flash.is_target]
    np.testing.assert_allclose(notes.onset[notes.description == "target"], targets, atol=1e-5)
    assert "Quillfeather\t'=MRN-7731" in (out / "participants.tsv").read_text(encoding="utf-8")


@pytest.mark.parametrize("flags", [[], ["--deidentify"]])
def test_the_bids_validator_finds_no_error(clinic, beckon, record, tmp_path, flags):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    add_part(clinic.home)
    record(clinic.store, 1, "check", Source.REPLAYED)
    beckon(clinic.store, "export", "#1", "--out", tmp_path / "bids", *flags)
    done = subprocess.run(
        [validator or lacking("needs bids-validator-deno"), tmp_path / "bids", "--json"],
        capture_output=True,
        env=os.environ | {"DENO_DIR": str(tmp_path / "deno"), "DENO_NO_UPDATE_CHECK": "1"},
    )
    report = json.loads(done.stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert report["summary"]["totalFiles"] > 20


def test_deidentified_gives_nobody_away(clinic, beckon, contents, record, tmp_path):
    record(clinic.store, 1, "assessment")  # whose choices are kept, without their keys
    out = tmp_path / "bids"
    beckon(clinic.store, "export", "#1", "--out", out, "--deidentify")
    everything, today = b"".join(contents(out).values()).decode("latin-1"), datetime.now()
    for private in ("Quillfeather", "MRN", "mornings", "Barnaby", "lunch", "letter-q", "bedside"):
        assert private not in everything
    assert not [each for each in ("1961-04", "Okafor", "Riverside") if each in everything]
    assert f"{today:%Y-%m-}" not in everything
    assert f"{today:.%m.%y}" not in everything
    home = read(out, "home")
    assert (list(home.annotations.description), home.info["meas_date"].year) == (["sleep"], 1985)
    [path] = out.rglob("*calibration*.bdf")
    copy = read_recording(path)
    assert (copy.flashes, copy.source) == (read_recording(clinic.recording).flashes, "simulated")
    assert "SIMULATED" in json.loads(path.with_suffix(".json").read_text())["TaskDescription"]
    assert "ses-00001\tsimulated" in (out / "sub-01/sub-01_sessions.tsv").read_text()


def test_only_finished_sessions_of_this_patient_with_a_signal_go(clinic, beckon, record, tmp_path):
    store, out = clinic.store, tmp_path / "bids"
    other = record(store, store.add_patient(Profile(name="Other")).id)
    complaint = beckon(store, "export", "#1", "--out", out, "--session", other.id, fails=True)
    assert "no session 3" in complaint
    assert beckon(store, "export", "1", "--out", tmp_path / "2", "--session", 2)["sessions"] == [2]
    clinic.home.recording.unlink()
    running = record(store, 1, end=False)
    done = beckon(store, "export", "#1", "--out", out)
    store.sessions.end(*running)
    assert (done["sessions"], done["left_out"]) == ([1], [2, 4])


def test_it_spares_other_files_and_leaves_no_half_folder(clinic, beckon, tmp_path):
    (parent := tmp_path / "exports").mkdir()
    (parent / "mine.txt").write_text("mine")
    assert "holds something else" in beckon(clinic.store, "export", 1, "--out", parent, fails=True)
    events_table.path_beside(clinic.home.recording).write_text("onset\ttrial_type\nsoon\tflash\n")
    assert "line 2" in beckon(clinic.store, "export", 1, "--out", parent / "bids", fails=True)
    assert [path.name for path in parent.iterdir()] == ["mine.txt"]
