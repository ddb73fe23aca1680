"""The index of recorded sessions, and the mending of those that were cut short."""

import sqlite3
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import Field

from beckon.errors import BeckonError
from beckon.records import bdf, events_table
from beckon.records.database import Database
from beckon.records.profile import MAX_NOTES
from beckon.records.recorder import Recorder
from beckon.records.sidecar import Sidecar
from beckon.settings import Settings
from beckon.signals.stream import Source, Stream
from beckon_resources import tr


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
        """Its recordings in order: `recording`, then one more for each further hour or restart."""
        return [self.recording, *sorted(self.recording.parent.glob("*_run-*_eeg.bdf"))]

    def rows(self) -> list[events_table.Row]:
        """The events of all its parts, in seconds from the start of the first."""
        rows = []
        for part in self.parts():
            sidecar, table = Sidecar.read_beside(part), events_table.path_beside(part)
            if sidecar and table.exists():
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


class Sessions:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._locks: dict[int, FileLock] = {}

    def all(self) -> list[Session]:
        """Oldest first."""
        with self._database.transaction() as sql:
            return [self._session(row) for row in sql.execute("SELECT * FROM sessions ORDER BY id")]

    def get(self, session_id: int) -> Session:
        with self._database.transaction() as sql:
            row = sql.execute("SELECT * FROM sessions WHERE id = ?", (session_id,)).fetchone()
        if row is None:
            raise BeckonError(tr("There is no session {number}.").format(number=session_id))
        return self._session(row)

    def annotate(self, session_id: int, notes: SessionNotes) -> Session:
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE sessions SET notes = ? WHERE id = ?", (notes.model_dump_json(), session_id)
            )
        return self.get(session_id)

    def begin(
        self, patient_id: int | None, stream: Stream, sidecar: Sidecar
    ) -> tuple[Session, Recorder]:
        with self._database.transaction() as sql:
            row = sql.execute(
                """INSERT INTO sessions (patient_id, kind, started, source, state)
                VALUES (?, ?, ?, ?, ?) RETURNING *""",
                (patient_id, sidecar.task, timestamp(), sidecar.source, State.RECORDING),
            ).fetchone()
            session = self._session(row)
            session.recording.parent.mkdir(exist_ok=True)
            # Held before the row can be seen, so that nobody mends a session that is running.
            lock = self._lock(session)
            lock.acquire()
            try:
                recorder = Recorder(session.recording, stream, sidecar, session.started)
            except OSError:
                lock.release()
                raise
            self._locks[session.id] = lock
            return session, recorder

    def end(self, session: Session, recorder: Recorder) -> Session:
        recorder.close()
        try:
            self._settle(session, State.MENDED if recorder.fault else State.COMPLETE)
        finally:
            self._locks.pop(session.id).release()
        return self.get(session.id)

    def mend(self) -> None:
        """Make valid files of the sessions whose program died."""
        for session in self.all():
            if session.state == State.RECORDING:
                try:
                    with self._lock(session).acquire(blocking=False):
                        if self.get(session.id).state == State.RECORDING:
                            self._settle(session, State.MENDED)
                except Timeout:
                    continue  # it is being recorded now

    def _settle(self, session: Session, state: State) -> None:
        seconds = bdf.mend(session.recording)
        events_table.mend(events_table.path_beside(session.recording))
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE sessions SET state = ?, seconds = ? WHERE id = ?",
                (state, seconds, session.id),
            )

    def _lock(self, session: Session) -> FileLock:
        return FileLock(session.recording.with_name(".lock"), thread_local=False)

    def _session(self, row: sqlite3.Row) -> Session:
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
