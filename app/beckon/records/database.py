"""The SQLite file and its migrations."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from beckon.errors import BeckonError
from beckon.settings import refuse_newer
from beckon_resources import tr

# Step n takes a database from `user_version` n to n + 1. Released steps never change.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """CREATE TABLE patients (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            archived INTEGER NOT NULL DEFAULT 0,
            profile TEXT NOT NULL)""",
        """CREATE TABLE sessions (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            patient_id INTEGER REFERENCES patients,
            kind TEXT NOT NULL,
            started TEXT NOT NULL,
            source TEXT NOT NULL,
            state TEXT NOT NULL,
            seconds REAL NOT NULL DEFAULT 0)""",
        """CREATE TABLE calibrations (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            patient_id INTEGER NOT NULL REFERENCES patients,
            created TEXT NOT NULL,
            kind TEXT NOT NULL,
            source TEXT NOT NULL,
            verdict TEXT NOT NULL,
            in_use INTEGER NOT NULL DEFAULT 0,
            control TEXT NOT NULL,
            session_ids TEXT NOT NULL)""",
    ),
    ("ALTER TABLE sessions ADD COLUMN notes TEXT NOT NULL DEFAULT '{}'",),
)


class Database:
    """Opens a connection for each transaction, so that any thread or process may use it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self.transaction() as sql:
            if self._version(sql) == len(MIGRATIONS):
                return
            sql.execute("BEGIN IMMEDIATE")  # another process may be migrating too
            for step in MIGRATIONS[self._version(sql) :]:
                for statement in step:
                    sql.execute(statement)
            sql.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def _version(self, sql: sqlite3.Connection) -> int:
        version: int = sql.execute("PRAGMA user_version").fetchone()[0]
        refuse_newer(str(self._path), version, len(MIGRATIONS))
        return version

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=10)) as sql, sql:
                sql.row_factory = sqlite3.Row
                sql.execute("PRAGMA foreign_keys = ON")
                yield sql
        except sqlite3.Error as error:
            raise BeckonError(
                tr("The database {path} cannot be used: {reason}.").format(
                    path=self._path, reason=error
                )
            ) from error
