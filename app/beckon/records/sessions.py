"""The index of recorded sessions, and the recovery of those that were cut short."""

import json
import logging
import sqlite3
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import Field

from beckon.errors import BeckonError
from beckon.files import sync_folder
from beckon.records import bdf, events_table, parts
from beckon.records.database import Database
from beckon.records.profile import MAX_NOTES
from beckon.records.recorder import Recorder, SegmentedWriter
from beckon.records.sidecar import Sidecar
from beckon.settings import Settings
from beckon.signals.stream import Source, Stream
from beckon_resources import tr

log = logging.getLogger(__name__)

CUED_KINDS = ("calibration", "check", "assessment")  # Beckon chooses what is to be selected
STOPPED = "stopped"  # the state of the `hold` row that ends one of those before its last cue


class State(StrEnum):
    RECORDING = "recording"
    COMPLETE = "complete"
    MENDED = "mended"  # cut short by a crash or a full disk


class SessionNotes(Settings):
    """The clinician's notes, and the patient's ratings from 0 (none) to 10 (the most)."""

    text: str = Field("", max_length=MAX_NOTES, title="Notes")
    effort: int | None = Field(None, ge=0, le=10)
    satisfaction: int | None = Field(None, ge=0, le=10)


@dataclass(frozen=True)
class Session:
    id: int
    patient_id: int | None
    kind: str
    started: datetime
    source: Source
    state: State
    seconds: float
    recording: Path
    notes: SessionNotes = field(default_factory=SessionNotes)

    def parts(self) -> list[Path]:
        """Its recordings in order: `recording`, then one more for each further hour or restart.

        Only those that hold signal, so there may be none.
        """
        return [part for part in self._begun() if bdf.seconds(part)]

    @property
    def has_signal(self) -> bool:
        """False once retention has deleted it, or if none was ever written."""
        return any(map(bdf.seconds, self._begun()))

    def _begun(self) -> list[Path]:
        return parts.begun_in(self.recording.parent) if self.id else []

    def rows(self) -> list[events_table.Row]:
        """The events of all its parts, with or without signal, in seconds from its start."""
        rows = []
        for part in self._begun():
            sidecar, table = Sidecar.read_beside(part), events_table.path_beside(part)
            if sidecar and table.exists() and table.stat().st_size:
                found = events_table.read_rows(table)
                rows += [replace(row, onset=row.onset + sidecar.offset_s) for row in found]
        return rows

    @classmethod
    def unrecorded(cls, patient_id: int | None, kind: str, source: Source) -> "Session":
        """One that goes on although nothing can be written."""
        return cls(
            0, patient_id, kind, datetime.now().astimezone(), source, State.MENDED, 0, Path()
        )


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass
class _Running:
    """It has no lock, and its session no id, until the index could be written."""

    session: Session
    lock: FileLock | None = None


class Sessions:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._running: dict[Recorder, _Running] = {}

    def all(self) -> list[Session]:
        """Oldest first."""
        with self._database.transaction() as sql:
            return [self.from_row(row) for row in sql.execute("SELECT * FROM sessions ORDER BY id")]

    def get(self, session_id: int) -> Session:
        with self._database.transaction() as sql:
            row = sql.execute("SELECT * FROM sessions WHERE id = ?", (session_id,)).fetchone()
        if row is None:
            raise BeckonError(tr("There is no session {number}.").format(number=session_id))
        return self.from_row(row)

    def annotate(self, session_id: int, notes: SessionNotes) -> Session:
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE sessions SET notes = ? WHERE id = ?", (notes.model_dump_json(), session_id)
            )
        return self.get(session_id)

    def needed_by_calibrations(self) -> set[int]:
        with self._database.transaction() as sql:
            rows = sql.execute("SELECT session_ids FROM calibrations").fetchall()
        return {each for row in rows for each in json.loads(row["session_ids"])}

    def begin(
        self, patient_id: int | None, stream: Stream, sidecar: Sidecar, live: bool = False
    ) -> tuple[Session, Recorder]:
        """A home session begins even if nothing can be written, and is recorded once it can be."""
        running = _Running(Session.unrecorded(patient_id, sidecar.task, sidecar.source))
        try:
            writer = SegmentedWriter(
                lambda: self._enter(running), stream, sidecar, running.session.started
            )
        except (BeckonError, OSError):
            if running.lock:
                with suppress(BeckonError), self._database.transaction() as sql:
                    sql.execute("DELETE FROM sessions WHERE id = ?", (running.session.id,))
                running.lock.release()
            raise
        recorder = Recorder(writer, stream.rate_hz, live)
        self._running[recorder] = running
        return running.session, recorder

    def end(self, session: Session, recorder: Recorder) -> Session:
        recorder.close()
        running = self._running.pop(recorder)
        if not running.lock:
            return session
        try:
            self._settle(running.session, State.MENDED if recorder.interrupted else State.COMPLETE)
            return self.get(running.session.id)
        except (BeckonError, OSError):
            if session.kind != "home":
                raise
            log.warning("A session could not be closed. It will be mended later.")
            return replace(running.session, state=State.MENDED)
        finally:
            running.lock.release()

    def recover(self) -> None:
        """Make valid files of the sessions whose program died."""
        for session in self.all():
            if session.state == State.RECORDING:
                try:
                    with self._lock(session).acquire(blocking=False):
                        if self.get(session.id).state == State.RECORDING:
                            self._settle(session, State.MENDED)
                except Timeout:
                    continue  # it is being recorded now

    def _enter(self, running: _Running) -> Path:
        """Put it in the index, unless it is there. Returns the path of its first part."""
        if running.lock:
            return running.session.recording
        new, lock = running.session, None
        started = new.started.isoformat(timespec="seconds")
        try:
            with self._database.transaction() as sql:
                row = sql.execute(
                    """INSERT INTO sessions (patient_id, kind, started, source, state)
                    VALUES (?, ?, ?, ?, ?) RETURNING *""",
                    (new.patient_id, new.kind, started, new.source, State.RECORDING),
                ).fetchone()
                session = self.from_row(row)
                session.recording.parent.mkdir(exist_ok=True)
                sync_folder(self._folder)
                # Held before the row can be seen, so that nobody recovers a running session.
                lock = self._lock(session)
                lock.acquire()
        except (BeckonError, OSError):
            if lock:
                lock.release()
            raise
        running.session, running.lock = session, lock
        return session.recording

    def _settle(self, session: Session, state: State) -> None:
        seconds = round(sum(map(parts.recover, parts.begun_in(session.recording.parent))), 3)
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE sessions SET state = ?, seconds = ? WHERE id = ?",
                (state, seconds, session.id),
            )

    def _lock(self, session: Session) -> FileLock:
        return FileLock(session.recording.with_name(".lock"), thread_local=False)

    def from_row(self, row: sqlite3.Row) -> Session:
        stem = f"sub-{row['patient_id'] or 0:04}_ses-{row['id']:05}_task-{row['kind']}"
        return Session(
            id=row["id"],
            patient_id=row["patient_id"],
            kind=row["kind"],
            started=datetime.fromisoformat(row["started"]),
            source=Source(row["source"]),
            state=State(row["state"]),
            seconds=row["seconds"],
            recording=self._folder / f"{row['id']:05}" / f"{stem}_eeg.bdf",
            notes=SessionNotes.parse(row["notes"]),
        )
