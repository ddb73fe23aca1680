"""The index of recorded sessions, and the mending of those that were cut short."""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from filelock import FileLock, Timeout

from beckon.records import bdf, events_table
from beckon.records.database import Database
from beckon.records.recorder import Recorder
from beckon.records.sidecar import Reading, Sidecar
from beckon.signals.stream import Source, Stream


class State(StrEnum):
    RECORDING = "recording"
    COMPLETE = "complete"
    MENDED = "mended"  # cut short by a crash or a full disk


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
        return self._session(row)

    def begin(
        self,
        patient_id: int | None,
        kind: str,
        stream: Stream,
        source: Source,
        contacts: Mapping[str, Reading],
    ) -> tuple[Session, Recorder]:
        with self._database.transaction() as sql:
            row = sql.execute(
                """INSERT INTO sessions (patient_id, kind, started, source, state)
                VALUES (?, ?, ?, ?, ?) RETURNING *""",
                (patient_id, kind, timestamp(), source, State.RECORDING),
            ).fetchone()
            session = self._session(row)
            session.recording.parent.mkdir(exist_ok=True)
            # Held before the row can be seen, so that nobody mends a session that is running.
            lock = self._lock(session)
            lock.acquire()
            try:
                sidecar = Sidecar.describing(kind, stream, source, contacts)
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
        )
