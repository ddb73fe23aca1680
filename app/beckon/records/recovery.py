"""Brings a restored or new database into line with the files that are in its folder."""

import json
import re
import sqlite3
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import write_whole
from beckon.records import bdf, parts
from beckon.records.profile import Profile
from beckon.records.sidecar import Sidecar
from beckon_resources import tr

_IDS = "ids.json"


def note_ids(sql: sqlite3.Connection, folder: Path) -> None:
    """Keep the highest ids outside the database, for those that leave no file of their own."""
    ids = dict(sql.execute("SELECT name, seq FROM sqlite_sequence").fetchall())
    if ids != _noted_ids(folder):
        write_whole(folder / _IDS, json.dumps(ids).encode(), private=True)


def catch_up(sql: sqlite3.Connection, folder: Path) -> int:
    """List the sessions that it lacks, and pass over every id in use. Returns how many it listed.

    It touches only columns of the first format, since a backup is migrated afterwards.
    """
    known = {row[0] for row in sql.execute("SELECT id FROM sessions")}
    sessions = _by_number(folder / "sessions")
    listed = sum(_list(sql, number, sessions[number]) for number in sessions.keys() - known)
    noted = _noted_ids(folder)
    on_disk = {"sessions": sessions, "calibrations": _by_number(folder / "models"), "patients": {}}
    for table, numbers in on_disk.items():
        counted = sql.execute("DELETE FROM sqlite_sequence WHERE name = ? RETURNING seq", (table,))
        highest = max([noted.get(table, 0), *numbers, *(row[0] for row in counted)])
        sql.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, highest))
    return listed


def _noted_ids(folder: Path) -> dict[str, int]:
    with suppress(OSError, ValueError, TypeError, AttributeError):  # the files still tell
        return {name: int(n) for name, n in json.loads((folder / _IDS).read_bytes()).items()}
    return {}


def _by_number(folder: Path) -> dict[int, Path]:
    return {int(p.stem): p for p in folder.glob("*") if re.fullmatch(r"[0-9]{5,9}", p.stem)}


def _list(sql: sqlite3.Connection, number: int, folder: Path) -> bool:
    """As still recording, so that it is measured when it is mended."""
    for part in parts.begun_in(folder):
        named = re.match(rf"sub-([0-9]{{4,9}})_ses-{number:05}_", part.name)
        try:
            sidecar = Sidecar.read_beside(part)
        except BeckonError:
            continue
        if not (named and sidecar):
            continue
        if patient_id := int(named[1]) or None:
            # A stand-in for a lost profile keeps the patient's sessions together, and erasable.
            profile = Profile(name=tr("Recovered patient {number}").format(number=patient_id))
            sql.execute(
                "INSERT OR IGNORE INTO patients (id, profile) VALUES (?, ?)",
                (patient_id, profile.model_dump_json()),
            )
        written = datetime.fromtimestamp(part.with_suffix(".json").stat().st_mtime)
        started = (bdf.started(part) or written) - timedelta(seconds=sidecar.offset_s)
        when = started.astimezone().isoformat(timespec="seconds")
        sql.execute(
            """INSERT INTO sessions (id, patient_id, kind, started, source, state)
            VALUES (?, ?, ?, ?, ?, 'recording')""",
            (number, patient_id, sidecar.task, when, sidecar.source),
        )
        return True
    return False
