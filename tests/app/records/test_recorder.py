import errno
import subprocess
import sys
import time

import mne
import numpy as np
import pyedflib
import pytest

from beckon.api import BeckonError, Channel, Chunk, Flash, Role, Source, Stream, read_recording
from beckon.records import bdf, events_table
from beckon.records.events_table import Row
from beckon.records.sessions import State
from beckon.records.sidecar import Sidecar
from made_up import stream_of


def begin(store, stream, source):
    return store.sessions.begin(None, stream, Sidecar.describing("home", stream, source, {}))


def record(store, stream, data, rows=(), lost=None):
    session, recorder = begin(store, stream, Source.SIMULATED)
    lost = np.zeros(data.shape[1], bool) if lost is None else lost
    for start in range(0, data.shape[1], 37):
        recorder.add(Chunk(start, data[:, start : start + 37], lost[start : start + 37]))
    for row in rows:
        recorder.add(row)
    return store.sessions.end(session, recorder)


def other_readers(path):
    with pyedflib.EdfReader(str(path)) as reader:
        strict = np.array([reader.readSignal(i) for i in range(reader.signals_in_file)])
    return strict, mne.io.read_raw_bdf(path, verbose="error").get_data() * 1e6


@pytest.mark.parametrize("rate_hz", [125, 250, 256, 512])
def test_other_programs_read_back_what_was_recorded(store, rate_hz):
    data = np.random.default_rng(0).normal(0, 30, (2, 3 * rate_hz)) + np.array([[1e5], [-1e5]])
    session = record(store, stream_of("Cz", "Pz", rate_hz=float(rate_hz)), data)
    assert (session.state, session.seconds) == (State.COMPLETE, 3)
    for read in other_readers(session.recording):
        np.testing.assert_allclose(read, data, atol=0.012)


def test_flashes_gaps_roles_and_source_come_back(store):
    stream = Stream(250.0, (Channel("Cz"), Channel("Fp2", Role.EOG)))
    flashes = (Flash(0.5, 0.1, (1, 4), 0, True, 4), Flash(0.75, 0.1, (2,), 1, False, None, True))
    lost = np.zeros(510, bool)
    lost[100:200] = True
    session = record(store, stream, np.ones((2, 510)), map(Row.of_flash, flashes), lost)
    read = read_recording(session.recording)
    assert (read.stream.channels, read.flashes) == (stream.channels, flashes)
    assert read.source == Source.SIMULATED
    assert read.lost.tolist() == lost.tolist() + [True] * 40  # the last record's padding


def test_a_recording_from_the_future_is_refused(store):
    path = record(store, stream_of("Cz"), np.ones((1, 250))).recording
    sidecar = path.with_suffix(".json")
    sidecar.write_text(sidecar.read_text().replace('"format": 2', '"format": 3'))
    with pytest.raises(BeckonError, match="newer Beckon"):
        read_recording(path)


def test_a_key_name_cannot_break_a_row_or_become_a_formula():
    cells = Row(1, 0, "action", key="=1+1\t\nx").line().split("\t")
    assert (len(cells), cells[7]) == (12, "_1_1__x")


def test_a_full_disk_ends_the_recording_with_a_reason(store, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    session, recorder = begin(store, stream_of("Cz"), Source.LIVE)
    monkeypatch.setattr(bdf.BdfWriter, "append", full)
    recorder.add(Chunk(0, np.ones((1, 500)), np.zeros(500, bool)))
    assert store.sessions.end(session, recorder).state == State.MENDED
    assert recorder.fault == "No space left on device"


WRITER = """
import sys, time
from pathlib import Path
import numpy as np
from beckon.api import Channel, Chunk, Source, Stream
from beckon.records.store import Store
sessions = Store(Path(sys.argv[1])).sessions
from beckon.records.sidecar import Sidecar
stream = Stream(250.0, (Channel("Cz"),))
_, recorder = sessions.begin(None, stream, Sidecar.describing("home", stream, Source.LIVE, {}))
recorder.add(Chunk(0, np.arange(500.0)[None], np.zeros(500, bool)))
time.sleep(120)
"""


def test_a_killed_session_is_mended_but_a_running_one_is_left_alone(store):
    with subprocess.Popen([sys.executable, "-c", WRITER, str(store.folder)]) as writer:
        try:
            while not any(path.stat().st_size >= 2012 for path in store.folder.rglob("*.bdf")):
                assert writer.poll() is None
                time.sleep(0.05)
            store.sessions.recover()
            assert store.sessions.get(1).state == State.RECORDING
        finally:
            writer.kill()
    path = store.sessions.get(1).recording
    path.write_bytes(path.read_bytes() + b"torn")
    with events_table.path_beside(path).open("a") as table:
        table.write("1.5\t0.1\ttar")
    store.sessions.recover()
    assert (store.sessions.get(1).state, store.sessions.get(1).seconds) == (State.MENDED, 2)
    assert events_table.path_beside(path).read_text() == events_table.HEADER
    for read in other_readers(path):
        np.testing.assert_allclose(read[0], np.arange(500), atol=0.012)
