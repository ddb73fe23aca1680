"""Imports a patient file into the store, wholly or not at all."""

import filecmp
import json
import os
import shutil
import sqlite3
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from filelock import FileLock, Timeout

from beckon.errors import BeckonError
from beckon.exports import manifest as layout
from beckon.exports import travelling
from beckon.exports.manifest import Manifest, SessionEntry
from beckon.files import sync_folder
from beckon.fitting.model import ModelHeader, load_model
from beckon.kinds import signal_of
from beckon.records.profile import PatientState, Profile
from beckon.records.sessions import Session, SessionNotes, State
from beckon.records.sidecar import Sidecar
from beckon.records.store import Patient, Store
from beckon.registry import METHODS
from beckon_resources import tr

SPARE_BYTES = 100 * 2**20  # left free, so that an import cannot stop a recording
_BLOCK = 2**20


@contextmanager
def staging_folder(store: Store) -> Iterator[Path]:
    """An empty folder, for one import or erasure at a time. What a crash left in it goes too."""
    folder, lock = store.folder / "importing", FileLock(store.folder / "importing.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise BeckonError(tr("A patient is being imported or erased. Try again after.")) from None
    try:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(mode=0o700)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()


def stage(
    path: Path, archive: zipfile.ZipFile, manifest: Manifest, folder: Path
) -> list[ModelHeader]:
    """Copies a patient file's members into the data folder and checks them, before any is used.

    Gives each calibration's header. Names come from the checked manifest, never the zip.
    """
    needed = sum(member.file_size for member in archive.infolist()) + SPARE_BYTES
    if needed > shutil.disk_usage(folder).free:
        words = tr("The import needs {size} MB free on the data folder's disk. Make room first.")
        raise BeckonError(words.format(size=needed >> 20))
    for name in set(manifest.members()) - {layout.MANIFEST}:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("wb") as copy:
            copy.writelines(_blocks(path, archive, name))
            copy.flush()
            os.fsync(copy.fileno())
    with layout.blaming(path):
        for sidecar in folder.glob("sessions/*/*.json"):
            Sidecar.read_beside(sidecar.with_suffix(".bdf"))
        return [
            _header(folder / layout.model_member(place), entry.kind)
            for place, entry in enumerate(manifest.calibrations)
        ]


def _blocks(path: Path, archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Apart from the writing, so that a full disk is not blamed on the file."""
    with layout.blaming(path):
        member = archive.open(name)
    with member:
        while True:
            with layout.blaming(path):
                block = member.read(_BLOCK)
            if not block:
                return
            yield block


def _header(path: Path, kind: str) -> ModelHeader:
    model = load_model(path)
    if model.header.signal != signal_of(kind).name:
        raise BeckonError(tr("a model is not of its calibration's kind"))
    if not METHODS.error(model.header.method):  # its plugin may be installed later
        model.decoder()
    return model.header


class Way(StrEnum):
    """What to do about a patient who is here already."""

    AS_NEW = "as-new"
    MERGE = "merge"
    TAKE_PROFILE = "take-profile"  # merge, and take the file's profile and calibrations in use

    def effect(self) -> str:
        return {
            Way.AS_NEW: tr("The patient who is here is not changed."),
            Way.MERGE: tr(
                "Learnt words are combined. This machine's profile, boards, connections, "
                "passwords and calibrations in use stay."
            ),
            Way.TAKE_PROFILE: tr(
                "The file's details, notes, contacts, boards, way of control and calibrations in "
                "use replace those here. This machine's device, outputs and passwords stay; "
                "outputs that it lacks are added."
            ),
        }[self]


@dataclass(frozen=True)
class Arrival:
    """A file that has been looked at. `known` is the same patient, if they are here already."""

    path: Path
    manifest: Manifest
    known: Patient | None

    @property
    def profile(self) -> Profile:
        return travelling.stripped(self.manifest.profile)


@dataclass(frozen=True)
class ImportedPatient:
    """The counts are of what was added. `outcome` and `to_do` are sentences for the user."""

    patient: Patient
    sessions: int
    calibrations: int
    outcome: str
    to_do: list[str]


def look_at(store: Store, path: Path) -> Arrival:
    """Changes nothing. Show the user its connections before importing it."""
    with layout.opened(path) as (_, manifest):
        return Arrival(path, manifest, travelling.known_as(store, manifest.identity))


def import_patient(
    store: Store, arrival: Arrival, way: Way | None = None, with_connections: bool = True
) -> ImportedPatient:
    profile = arrival.profile if with_connections else travelling.unconnected(arrival.profile)
    with staging_folder(store) as staged, layout.opened(arrival.path) as (archive, manifest):
        if manifest != arrival.manifest:
            raise BeckonError(tr("The file has changed since it was shown. Open it again."))
        known = travelling.known_as(store, manifest.identity)
        if known and not way:
            words = tr("This patient is here already, as #{id}. Merge, or import them as new.")
            raise BeckonError(words.format(id=known.id))
        here = known if way != Way.AS_NEW else None
        present = store.sessions_of(here.id) if here else []
        if any(session.state == State.RECORDING for session in present):
            raise BeckonError(tr("This patient has a session running. Stop it first."))
        headers = stage(arrival.path, archive, manifest, staged)
        twins = [
            _twin(s, staged / f"sessions/{n}", present) for n, s in enumerate(manifest.sessions)
        ]
        with writing(store, staged, way == Way.TAKE_PROFILE) as writer:
            said = PatientState.parse(
                manifest.model_dump(include={"words", "sentences", "phrases"})
            )
            patient_id = writer.patient(profile, said, here)
            if not known:  # a second copy gets an identity of its own when it is exported
                writer.identify(patient_id, manifest.identity)
            ids = [
                writer.session(patient_id, place, entry, twins[place])
                for place, entry in enumerate(manifest.sessions)
            ]
            added = writer.calibrations(patient_id, manifest, headers, ids)
    [patient] = [each for each in store.patients() if each.id == patient_id]
    words = tr("Imported as #{id}. New calibrations: {calibrations}; new sessions: {sessions}.")
    outcome = words.format(id=patient_id, calibrations=added, sessions=twins.count(None))
    if here and way:
        outcome += " " + way.effect()
    return ImportedPatient(patient, twins.count(None), added, outcome, _to_do(patient, manifest))


def _to_do(patient: Patient, manifest: Manifest) -> list[str]:
    lines = []
    if missing := travelling.missing_passwords(patient.profile):
        lines.append(tr("Enter these passwords again: {list}.").format(list="; ".join(missing)))
    if manifest.had_lock and not patient.profile.home.lock:
        lines.append(tr("The wheelchair has no mental lock until it is enrolled again here."))
    return lines


def _twin(entry: SessionEntry, staged: Path, present: list[Session]) -> Session | None:
    """The same session, if it is here. Its events tell apart two that began in one second."""
    for session in present:
        if (session.kind, session.started) == (entry.kind, entry.started):
            tables = layout.session_file(session, "events.tsv"), staged / "events.tsv"
            if not all(map(Path.exists, tables)) or filecmp.cmp(*tables, shallow=False):
                return session
    return None


class Writer:
    """Adds rows and moves their files into place, remembering those in case of a rollback."""

    def __init__(
        self, store: Store, sql: sqlite3.Connection, staged: Path, take_profile: bool
    ) -> None:
        self._sql = sql
        self._store, self._staged, self._take_profile = store, staged, take_profile
        self._folders: list[Path] = []
        self._models: list[Path] = []

    def undo(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        for model in self._models:
            model.unlink(missing_ok=True)

    def patient(self, profile: Profile, said: PatientState, here: Patient | None) -> int:
        if not here:
            text = said.model_dump_json()
            return self._insert("patients", profile=profile.model_dump_json(), state=text)
        # As stored, with its references to the vault.
        row = self._sql.execute("SELECT * FROM patients WHERE id = ?", (here.id,)).fetchone()
        kept, state = Profile.parse(row["profile"]), PatientState.parse(row["state"])
        kept = travelling.merged(kept, profile) if self._take_profile else kept
        state = state.changed(
            words=Counter(state.words) | Counter(said.words),
            sentences=[*(s for s in said.sentences if s not in state.sentences), *state.sentences],
            phrases=[*state.phrases, *(p for p in said.phrases if p and p not in state.phrases)],
        )
        self._sql.execute(
            "UPDATE patients SET profile = ?, state = ?, archived = 0 WHERE id = ?",
            (kept.model_dump_json(), state.model_dump_json(), here.id),
        )
        return here.id

    def identify(self, patient_id: int, value: str) -> None:
        self._sql.execute(
            "INSERT INTO settings VALUES (?, ?)", (travelling.identity_setting(patient_id), value)
        )

    def session(
        self,
        patient_id: int,
        place: int,
        entry: SessionEntry,
        twin: Session | None,
    ) -> int:
        notes = entry.notes.model_dump_json()
        if twin:
            if twin.notes == SessionNotes():
                self._sql.execute("UPDATE sessions SET notes = ? WHERE id = ?", (notes, twin.id))
            return twin.id
        values = entry.model_dump(include={"kind", "source", "state", "seconds"})
        values |= {"patient_id": patient_id, "started": entry.started.isoformat(), "notes": notes}
        new_id = self._insert("sessions", **values)
        session = self._store.sessions.from_row(
            self._sql.execute("SELECT * FROM sessions WHERE id = ?", (new_id,)).fetchone()
        )
        self._folders.append(folder := session.recording.parent)
        shutil.rmtree(folder, ignore_errors=True)  # left by a crash, since no row had this id
        folder.mkdir()
        for end in set(entry.files):
            staged = self._staged / layout.session_member(place, end)
            shutil.move(staged, layout.session_file(session, end))
        sync_folder(folder)
        return new_id

    def calibrations(
        self,
        patient_id: int,
        manifest: Manifest,
        headers: list[ModelHeader],
        session_ids: list[int],
    ) -> int:
        """How many were new."""
        rows = self._sql.execute("SELECT * FROM calibrations WHERE patient_id = ?", (patient_id,))
        present = [dict(row) for row in rows]
        for place, (entry, header) in enumerate(zip(manifest.calibrations, headers, strict=True)):
            created, fitted_to = entry.created.isoformat(), [session_ids[n] for n in entry.sessions]
            twins = [
                row["id"]
                for row in present
                if (row["kind"], row["created"]) == (entry.kind, created)
                if not fitted_to or json.loads(row["session_ids"]) == fitted_to
            ]
            if twins:
                its_id = twins[0]
            else:
                its_id = self._insert(
                    "calibrations",
                    patient_id=patient_id,
                    created=created,
                    kind=entry.kind,
                    source=header.source,
                    verdict=header.result.verdict,
                    control=entry.control.model_dump_json(),
                    session_ids=json.dumps(fitted_to),
                )
                self._models.append(self._store.model_path(its_id))
                shutil.move(self._staged / layout.model_member(place), self._models[-1])
            taken = any(row["in_use"] and row["kind"] == entry.kind for row in present)
            if entry.in_use and (self._take_profile or not taken):
                self._sql.execute(
                    "UPDATE calibrations SET in_use = (id = ?) WHERE patient_id = ? AND kind = ?",
                    (its_id, patient_id, entry.kind),
                )
        return len(self._models)

    def _insert(self, table: str, **values: object) -> int:
        columns, marks = ", ".join(values), ", ".join("?" * len(values))
        statement = f"INSERT INTO {table} ({columns}) VALUES ({marks}) RETURNING id"
        return int(self._sql.execute(statement, tuple(values.values())).fetchone()[0])


@contextmanager
def writing(store: Store, staged: Path, take_profile: bool) -> Iterator[Writer]:
    with store.database.transaction() as sql:
        sql.execute("BEGIN IMMEDIATE")
        writer = Writer(store, sql, staged, take_profile)
        try:
            yield writer
            for part in ("models", "sessions"):
                sync_folder(store.folder / part)
            sql.commit()
        except BaseException:
            writer.undo()  # before the rollback lets anybody else have these ids
            raise
