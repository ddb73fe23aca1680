"""Removes everything of one patient's from the data folder."""

import shutil
from collections.abc import Callable

from beckon.errors import BeckonError
from beckon.exports.travelling import identity_setting
from beckon.exports.unpacking import staging_folder
from beckon.records.sessions import State
from beckon.records.store import Calibration, Patient, Store, earlier_boards_settings
from beckon.sound.piper import remove_leftovers
from beckon_resources import tr


def consequences(store: Store, patient: Patient) -> list[str]:
    """Sentences to show before asking for the name."""
    words = tr(
        "This erases the profile, boards and passwords, the calibrations ({calibrations}) and the "
        "sessions ({sessions}). A fresh backup without them replaces all automatic backups. "
        "It cannot be undone. Files that were exported stay where they are."
    )
    calibrations, sessions = store.calibrations(patient.id), store.sessions_of(patient.id)
    lines = [words.format(calibrations=len(calibrations), sessions=len(sessions))]
    words = tr(
        "{name} (#{id}) loses a wink calibration that was fitted to these recordings, and may "
        "need calibrating again."
    )
    lines += [words.format(name=p.profile.name, id=p.id) for p, _ in _pooled(store, patient)]
    if store.setting("at_login") == str(patient.id):
        lines.append(tr("Home mode will no longer start at log-in."))
    return lines


def confirms(patient: Patient, typed: str) -> bool:
    return typed.casefold().split() == patient.profile.name.casefold().split()


def erase_patient(store: Store, patient: Patient, stop_autostart: Callable[[], object]) -> None:
    """Files go before rows, so that an erasure that was cut short can be asked for again."""
    with staging_folder(store):
        pooled, sessions = _pooled(store, patient), store.sessions_of(patient.id)
        if any(session.state == State.RECORDING for session in sessions):
            raise BeckonError(tr("This patient has a session running. Stop it first."))
        for other, calibration in pooled:
            running = any(s.state == State.RECORDING for s in store.sessions_of(other.id))
            if running and calibration.in_use:
                words = tr("#{id} is using a calibration that would go. Stop their session first.")
                raise BeckonError(words.format(id=other.id))
        if store.setting("at_login") == str(patient.id):
            stop_autostart()
        calibrations = store.calibrations(patient.id) + [each for _, each in pooled]
        for calibration in calibrations:
            model = calibration.model_path
            for path in (model, *model.parent.glob(f".{model.name}.*.partial")):
                path.unlink(missing_ok=True)
        for session in sessions:
            if session.recording.parent.exists():
                shutil.rmtree(session.recording.parent)
        for reference in store.references(patient.id):
            store.vault.forget(reference)
        remove_leftovers()
        _delete_rows(store, patient.id, calibrations)
        store.database.purge_backups()


def _pooled(store: Store, patient: Patient) -> list[tuple[Patient, Calibration]]:
    """Other patients' calibrations that were fitted to this one's recordings."""
    theirs = {each.id for each in store.sessions.all() if each.patient_id == patient.id}
    return [
        (other, calibration)
        for other in store.patients()
        if other.id != patient.id
        for calibration in store.calibrations(other.id)
        if theirs.intersection(calibration.session_ids)
    ]


def _delete_rows(store: Store, patient_id: int, calibrations: list[Calibration]) -> None:
    with store.database.transaction() as sql:
        sql.executemany("DELETE FROM calibrations WHERE id = ?", [(c.id,) for c in calibrations])
        sql.execute("DELETE FROM sessions WHERE patient_id = ?", (patient_id,))
        sql.execute(
            "DELETE FROM settings WHERE name GLOB ?", (earlier_boards_settings(patient_id),)
        )
        sql.execute("DELETE FROM patients WHERE id = ?", (patient_id,))
        sql.execute(
            """DELETE FROM settings
            WHERE name = ? OR (name IN ('demo_patient', 'at_login') AND value = ?)""",
            (identity_setting(patient_id), str(patient_id)),
        )
