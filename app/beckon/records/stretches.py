"""Random access to a recorded session: reads only the stretch of signal that is wanted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beckon.errors import BeckonError
from beckon.records import events_table
from beckon.records.events_table import Row
from beckon.records.sessions import Session
from beckon.records.sidecar import Sidecar
from beckon.records.text_table import MAX_BYTES, refuse_over
from beckon.signals.stream import Floats
from beckon_resources import tr

_FLASHES = ("flash", "target", "nontarget")


@dataclass(frozen=True)
class _Layout:
    """Of one of our own BDF files, whose channels all have one rate and one range."""

    header_bytes: int
    channels: int
    record_samples: int
    records: int
    step_uv: float


@dataclass(frozen=True)
class Part:
    """One file of a session. Times are in seconds from the start of the session.

    `rows` leaves out the flashes, which are too many; `flashes` and `targets` are their onsets.
    """

    path: Path
    sidecar: Sidecar
    end: float
    rows: Sequence[Row]
    flashes: Sequence[float]
    targets: Sequence[float]
    has_signal: bool

    @property
    def start(self) -> float:
        return self.sidecar.offset_s


def open_parts(session: Session) -> list[Part]:
    """In order. One whose signal was deleted is taken to last until the next begins."""
    folder = session.recording.parent
    paths = {*session.parts(), *(each.with_suffix(".bdf") for each in folder.glob("*_eeg.json"))}
    found = [(path, sidecar) for path in paths if (sidecar := Sidecar.read_beside(path))]
    found.sort(key=lambda each: each[1].offset_s)
    starts = [sidecar.offset_s for _, sidecar in found]
    parts = []
    for (path, sidecar), following in zip(found, [*starts[1:], session.seconds], strict=False):
        start = sidecar.offset_s
        rows, flashes, targets = _events(events_table.path_beside(path), start)
        if layout := _layout(path):
            end = start + layout.records * layout.record_samples / sidecar.rate_hz
        else:
            end = max(start, following, *(row.onset for row in rows[-1:]))
        parts.append(Part(path, sidecar, end, rows, flashes, targets, bool(layout)))
    return parts


def read_stretch(parts: Sequence[Part], start: float, seconds: float) -> Floats:
    """(channels, samples) in µV, laid out as the first part is. NaN where there is no signal."""
    names, rate_hz = list(parts[0].sidecar.roles), parts[0].sidecar.rate_hz
    data = np.full((len(names), round(seconds * rate_hz)), np.nan)
    for part in (each for each in parts if each.start < start + seconds and each.end > start):
        layout = _layout(part.path)
        if layout and layout.channels == len(names) and part.sidecar.rate_hz == rate_hz:
            first = round((start - part.start) * rate_hz)
            piece = _samples(part.path, layout, max(first, 0), first + data.shape[1])
            data[:, max(-first, 0) :][:, : piece.shape[1]] = piece
    return data


def _layout(path: Path) -> _Layout | None:
    """None for a file that is gone, or that never got a whole header."""
    try:
        with path.open("rb") as file:
            channels = int(file.read(256)[252:])
            fields = file.read(256 * channels)
        range_uv, digital_max, samples = (
            int(fields[at * channels : at * channels + 8]) for at in (112, 128, 216)
        )
        header_bytes = 256 * (1 + channels)
        records = max(path.stat().st_size - header_bytes, 0) // (3 * channels * samples)
        return _Layout(header_bytes, channels, samples, records, range_uv / digital_max)
    except (FileNotFoundError, ValueError, ZeroDivisionError):
        return None


def _samples(path: Path, layout: _Layout, first: int, end: int) -> Floats:
    size = layout.record_samples
    record_bytes, skipped = 3 * layout.channels * size, first // size
    records = max(min(math.ceil(end / size), layout.records) - skipped, 0)
    with path.open("rb") as file:
        file.seek(layout.header_bytes + skipped * record_bytes)
        raw = np.frombuffer(file.read(records * record_bytes), np.uint8).reshape(-1, 3)
    counts = np.pad(raw, ((0, 0), (1, 0))).view("<i4") >> 8  # the shift carries the sign down
    data = counts.reshape(records, layout.channels, size).swapaxes(0, 1)
    data = data.reshape(layout.channels, records * size)
    return np.asarray(data[:, first - skipped * size : end - skipped * size] * layout.step_uv)


def _events(table: Path, offset_s: float) -> tuple[list[Row], list[float], list[float]]:
    if not table.exists():
        return [], [], []
    refuse_over(table, table.stat().st_size, MAX_BYTES)
    try:
        rows, flashes = _as_written(table.read_bytes().decode(), offset_s)
    except ValueError:  # saved again by another program, or damaged: the slow reader knows which
        every = [replace(r, onset=r.onset + offset_s) for r in events_table.read_rows(table)]
        rows = [row for row in every if row.trial_type not in _FLASHES]
        flashes = [(row.onset, row.trial_type) for row in every if row.trial_type in _FLASHES]
    if not all(math.isfinite(row.onset + row.duration) for row in rows):
        raise BeckonError(tr("{path} is damaged. Restore it, or move it away.").format(path=table))
    targets = sorted(onset for onset, kind in flashes if kind == "target")
    return sorted(rows, key=lambda row: row.onset), sorted(at for at, _ in flashes), targets


def _as_written(text: str, offset_s: float) -> tuple[list[Row], list[tuple[float, str]]]:
    """Reads only a table just as the recorder wrote it, many times faster than any table."""
    if text and not text.startswith((events_table.HEADER, events_table.FIRST_HEADER)):
        raise ValueError
    rows, flashes, columns = [], [], text.partition("\n")[0].split()[3:]
    for line in text.split("\n")[1:-1]:  # a last line without its end is still being written
        onset, duration, kind, rest = line.split("\t", 3)
        if kind in _FLASHES:
            flashes.append((float(onset) + offset_s, kind))
            continue
        values = ("" if cell == "n/a" else cell for cell in rest.split("\t"))
        cells = dict(zip(columns, values, strict=True))
        rows.append(
            Row(
                float(onset) + offset_s,
                float(duration),
                kind,
                int(cells["selection"]) if cells["selection"] else None,
                tuple(int(item) for item in cells["items"].split("|") if item),
                int(cells["target_item"]) if cells["target_item"] else None,
                cells["state"].casefold(),
                cells["key"],
                cells["outcome"],
                float(cells["angle_deg"]) if cells["angle_deg"] else None,
                float(cells["vertical_deg"]) if cells["vertical_deg"] else None,
                cells.get("label", "").removeprefix("'"),
            )
        )
    return rows, flashes
