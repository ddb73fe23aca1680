"""Writes made-up sessions straight into a data folder, for the tests of reports and review."""

import sqlite3
from contextlib import closing

import numpy as np

from beckon.records import events_table
from beckon.records.bdf import BdfWriter
from beckon.records.events_table import Row
from beckon.records.profile import Control
from beckon.records.sidecar import Sidecar
from beckon.signals.stream import Channel, Source, Stream

STREAM = Stream(100.0, (Channel("Cz"), Channel("Pz")))


def write_session(store, patient_id, kind, rows=(), seconds=10, source=Source.LIVE, day=None):
    sidecar = Sidecar.describing(kind, STREAM, source, {}).changed(control=Control())
    session, recorder = store.sessions.begin(patient_id, STREAM, sidecar)
    recorder.close()
    write_part(session, 1, 0, np.zeros((2, round(seconds * STREAM.rate_hz))), rows)
    store.sessions.end(session, recorder)
    if day:
        with closing(sqlite3.connect(store.folder / "beckon.sqlite")) as sql, sql:
            started = f"{day}T12:00:00+00:00"
            sql.execute("UPDATE sessions SET started = ? WHERE id = ?", (started, session.id))
    return store.sessions.get(session.id)


def write_part(session, number, offset_s, data, rows=(), stream=STREAM):
    """The onsets of `rows` count from the start of this part."""
    path = session.recording
    sidecar = Sidecar.read_beside(path).changed(
        offset_s=offset_s, rate_hz=stream.rate_hz, roles={c.name: c.role for c in stream.channels}
    )
    if number > 1:
        path = path.with_name(path.name.replace("_eeg", f"_run-{number:03}_eeg"))
    sidecar.write_beside(path)
    with closing(BdfWriter(path, stream, session.started)) as writer:
        writer.append(data)
    events_table.path_beside(path).write_text(events_table.HEADER + "".join(r.line() for r in rows))
    return path


def cue(onset, item, keys=4):
    state, key = ("idle", "") if item is None else ("control", f"key-{item}")
    return Row(onset, 0, "cue", 0, tuple(range(keys)), item, state, key)


def picked(onset, key="", item=0, asleep=False):
    return Row(onset, 0, "selection", 0, (item,) * bool(key), state="asleep" * asleep, key=key)


def copied(right, wrong=0, each_s=5):
    """The rows of an assessment that lasts `each_s` for each cue."""
    rows = []
    for at, item in enumerate([0] * right + [1] * wrong):
        rows += [cue(at * each_s, 0), picked((at + 0.8) * each_s, f"key-{item}", item)]
    return rows
