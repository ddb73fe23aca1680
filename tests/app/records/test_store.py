import os
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from beckon.boards.shipped import load_boards
from beckon.errors import BeckonError
from beckon.exports.erasing import erase_patient
from beckon.kinds.kind import Verdict
from beckon.records import database
from beckon.records.profile import Home, Movement, Person, Profile, Seizures
from beckon.records.store import Store


def test_a_profile_survives_a_restart_whatever_its_text(store):
    profile = Profile(
        name="'); DROP TABLE patients; -- <b>李</b>",
        movement=(Movement.BLINK,),
        seizures=Seizures.PHOTOSENSITIVE,
        contacts=(Person(name="Carer", number="+44 7700 900001"),),
    )
    patient = store.add_patient(profile)
    store.save_patient(replace(patient, archived=True))
    assert Store(store.folder).patients() == [replace(patient, archived=True)]


@pytest.mark.skipif(os.name != "posix", reason="checks POSIX permissions")
def test_the_data_is_private_even_in_a_folder_that_is_not(tmp_path):
    tmp_path.chmod(0o755)
    Store(tmp_path)
    assert {path.stat().st_mode & 0o077 for path in tmp_path.iterdir()} == {0}


def test_a_patient_is_found_but_never_guessed(store):
    first = store.add_patient(Profile(name="Twin", reference="A-7"))
    second = store.add_patient(Profile(name="twin"))
    assert (store.find_patient("a-7"), store.find_patient("#2")) == (first, second)
    with pytest.raises(BeckonError, match=r"several patients.*#1, #2"):
        store.find_patient("Twin")
    with pytest.raises(BeckonError, match="no patient"):
        store.find_patient("")


def test_a_database_from_the_future_is_refused_untouched(store):
    path = store.folder / "beckon.sqlite"
    with closing(sqlite3.connect(path)) as sql:
        sql.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(BeckonError, match="newer Beckon"):
        Store(store.folder)
    assert path.read_bytes() == before


def test_a_damaged_database_is_reported_untouched(tmp_path):
    (tmp_path / "beckon.sqlite").write_bytes(b"junk" * 500)
    with pytest.raises(BeckonError, match="cannot be used"):
        Store(tmp_path)
    assert (tmp_path / "beckon.sqlite").read_bytes() == b"junk" * 500


def test_a_migration_that_fails_changes_nothing(store, monkeypatch):
    patient = store.add_patient(Profile(name="A"))
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", (*database.MIGRATIONS, ("DELETE FROM patients", "?")))
        with pytest.raises(BeckonError):
            Store(store.folder)
    assert Store(store.folder).patients() == [patient]


def test_an_unusable_calibration_is_kept_but_does_not_displace_a_usable_one(calibrated):
    store, patient, model = calibrated.store, calibrated.patient, calibrated.model
    poor = model.header.changed(result=model.header.result.changed(verdict=Verdict.NONE))
    store.add_calibration(
        patient.id, "p300", patient.profile.control, [1], replace(model, header=poor)
    )
    assert [each.in_use for each in store.calibrations(patient.id)] == [False, True]
    store.add_calibration(patient.id, "p300", patient.profile.control, [1], model)
    assert [each.in_use for each in store.calibrations(patient.id)] == [True, False, False]


@pytest.mark.parametrize("difference", [{"source": "live"}, {"verdict": "weak"}])
def test_a_weaker_one_or_one_from_another_source_waits_for_the_clinician(calibrated, difference):
    store, patient, header = calibrated.store, calibrated.patient, calibrated.model.header
    result = header.result.changed(verdict=difference.get("verdict", "good"))
    other = header.changed(result=result, source=difference.get("source", "simulated"))
    model = replace(calibrated.model, header=other)
    assert not store.add_calibration(patient.id, "p300", patient.profile.control, [1], model).in_use


def test_the_latest_earlier_boards_are_kept_and_are_erased_with_the_patient(store, monkeypatch):
    monkeypatch.setattr("beckon.records.store.EARLIER_BOARDS", 3)

    def save(patient, title):
        home = Home(boards=load_boards("home").changed(title=title))
        store.save_patient(replace(patient, profile=patient.profile.changed(home=home)))
        return [each and each.title for each in store.earlier_boards(patient.id)]

    ann, bob = (store.add_patient(Profile(name=name)) for name in ("Ann", "Bob"))
    assert save(bob, "his") == save(bob, "his") == [None]
    kept = [save(ann, f"private {number}") for number in range(5)]
    assert kept[-1] == ["private 1", "private 2", "private 3"]
    monkeypatch.setattr("beckon.records.store.EARLIER_CHARACTERS", 10)
    assert save(ann, "private 5") == ["private 4"]
    erase_patient(store, ann, lambda: None)
    assert (store.earlier_boards(ann.id), store.earlier_boards(bob.id)) == ([], [None])
    files = [path for path in store.folder.rglob("*") if path.is_file()]
    assert not any(b"private" in path.read_bytes() for path in files)
