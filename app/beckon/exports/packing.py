"""Exports a patient as one file, which carries them to another machine."""

import os
import zipfile
from pathlib import Path

from beckon.errors import BeckonError
from beckon.exports import manifest as layout
from beckon.exports.destination import draft_of
from beckon.exports.manifest import CalibrationEntry, Manifest, SessionEntry
from beckon.exports.travelling import identity_of, stripped
from beckon.records.sessions import Session, State
from beckon.records.store import Patient, Store
from beckon_resources import tr


def export_patient(
    store: Store, patient: Patient, out: Path, with_sessions: bool = False, replace: bool = False
) -> Manifest:
    """The calibrations' own recordings always go. A session that is running never does."""
    if out.is_dir() or (out.exists() and not replace):
        raise BeckonError(tr("{path} exists already. Choose another name.").format(path=out))
    calibrations = store.calibrations(patient.id)[::-1]
    fitted_to = {each for calibration in calibrations for each in calibration.session_ids}
    sessions = [
        session
        for session in store.sessions_of(patient.id)
        if session.state != State.RECORDING and (with_sessions or session.id in fitted_to)
    ]
    places = {session.id: place for place, session in enumerate(sessions)}
    manifest = Manifest(
        identity=identity_of(store, patient.id),
        profile=stripped(patient.profile),
        **store.state(patient.id).model_dump(include={"words", "sentences", "phrases"}),
        had_lock=patient.profile.home.lock is not None,
        calibrations=tuple(
            CalibrationEntry(
                kind=each.kind,
                created=each.created,
                in_use=each.in_use,
                control=each.control,
                sessions=tuple(places[n] for n in each.session_ids if n in places),
            )
            for each in calibrations
        ),
        sessions=tuple(map(_entry, sessions)),
    )
    with draft_of(out, store) as draft, draft.open("wb") as file:
        draft.chmod(0o600)
        with zipfile.ZipFile(
            file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            archive.writestr(layout.MANIFEST, manifest.model_dump_json(indent=1))
            for place, calibration in enumerate(calibrations):
                archive.write(calibration.model_path, layout.model_member(place))
            for place, session in enumerate(sessions):
                for end in manifest.sessions[place].files:
                    member = layout.session_member(place, end)
                    archive.write(layout.session_file(session, end), member)
            layout.check_limits(archive.infolist(), out)  # now, and not after the journey
        file.flush()
        os.fsync(file.fileno())
    return manifest


def _entry(session: Session) -> SessionEntry:
    values = {name: getattr(session, name) for name in SessionEntry.model_fields if name != "files"}
    return SessionEntry.parse(values | {"files": layout.session_files(session)})
