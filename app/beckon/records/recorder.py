"""Writes a session as it runs, on a thread of its own so that a slow disk delays nothing."""

import os
import queue
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from beckon.errors import describe
from beckon.files import sync_folder
from beckon.records import events_table
from beckon.records.bdf import BdfWriter
from beckon.records.events_table import Row
from beckon.records.sidecar import Sidecar
from beckon.signals.stream import Chunk, Stream, runs

BATCH_S = 0.2


class Recorder:
    """After a write fails, `fault` says why and nothing more is written."""

    def __init__(self, path: Path, stream: Stream, sidecar: Sidecar, started: datetime) -> None:
        self.fault: str | None = None
        self._rate_hz, self._samples = stream.rate_hz, 0
        sidecar.write_beside(path)
        self._signal = BdfWriter(path, stream, started)
        self._table = events_table.path_beside(path).open("w", encoding="utf-8", newline="")
        self._write_lines([events_table.HEADER])
        sync_folder(path.parent)
        self._queue: queue.SimpleQueue[Chunk | Row] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(self, item: Chunk | Row) -> None:
        if not self.fault:
            self._queue.put(item)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._closing.wait(BATCH_S):
                self._write_batch()
            self._write_batch()
            if padding := self._signal.samples_short_of_a_record:
                self._write_lines([self._lost(self._samples, self._samples + padding).line()])
            self._signal.pad()
        except Exception as error:
            self.fault = describe(error)
        for file in (self._signal, self._table):
            with suppress(OSError):  # a full disk refuses the same bytes again
                file.close()

    def _write_batch(self) -> None:
        items = [self._queue.get() for _ in range(self._queue.qsize())]
        rows = [item for item in items if isinstance(item, Row)]
        if chunks := [item for item in items if isinstance(item, Chunk)]:
            lost = np.concatenate([chunk.lost for chunk in chunks])
            rows += [self._lost(self._samples + a, self._samples + b) for a, b in runs(lost)]
            self._samples += len(lost)
            self._signal.append(np.hstack([chunk.data for chunk in chunks]))
        if rows:
            self._write_lines([row.line() for row in rows])

    def _lost(self, first: int, end: int) -> Row:
        return Row(first / self._rate_hz, (end - first) / self._rate_hz, "lost")

    def _write_lines(self, lines: list[str]) -> None:
        self._table.writelines(lines)
        self._table.flush()
        os.fsync(self._table.fileno())
