"""The signal that OpenViBE's CSV file writer saves, in its present layout and its first."""

import re
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported
from beckon.records.importers.inputs import Input, assemble
from beckon.records.text_table import Rows, TableHeader, TableLine, TextFile
from beckon.signals.recording import Marker
from beckon_resources import tr

_CLOCK = re.compile(r"time:_?\d|time_\(s\)$")
_RATE = "sampling_rate"  # in the first layout, a column that only the first row fills
_NOT_SIGNALS = ("epoch", "event_id", "event_date", "event_duration", _RATE)


def recognises(text: TextFile) -> bool:
    return _header(text) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = _header(text)
    assert header
    table, events = Columns(text, header), list[tuple[float, str]]()
    names, labels = header.names, text.labels(header)
    clock = next(column for column, name in enumerate(names) if _CLOCK.match(name))
    signals = [n for n, name in enumerate(names) if n != clock and name not in _NOT_SIGNALS]
    stated = re.fullmatch(r"time:_?([0-9]{1,9})_?hz", names[clock])
    if not (signals and (stated or _RATE in names)):
        raise BeckonError(tr("It is from OpenViBE, but holds no signal. Save the signal stream."))
    rows = _sample_rows(table, clock, 1 + max(clock, *signals), events)
    values = table.read([clock, *signals, *table.named(_RATE)], rows)
    stated_hz = float(stated[1] if stated else values[-1, 0])
    stamps, warnings = values[0], table.warnings
    if (np.diff(stamps) < 0).any() or np.isnan(stamps).any():
        words = tr("It is from OpenViBE, but has times missing or out of order. Save it unepoched.")
        raise BeckonError(words)
    rate_hz = gaps.checked_rate(stamps, stated_hz, warnings)
    onsets = gaps.placed(np.array([time for time, _ in events]), stamps, rate_hz)
    markers = [Marker(at, code) for at, (_, code) in zip(onsets.tolist(), events, strict=True)]
    inputs = [
        Input(labels[column], "", rate_hz, row.view)
        for column, row in zip(signals, values[1:], strict=False)
    ]
    made = assemble("OpenViBE CSV", inputs, hints, markers, warnings, assume_uv=True)
    return replace(made, gaps=gaps.by_clock(stamps, rate_hz))


def _header(text: TextFile) -> TableHeader | None:
    headers = (text.find_header([name]) for name in ("epoch", "event_id", _RATE))
    return next((each for each in headers if each and any(map(_CLOCK.match, each.names))), None)


def _sample_rows(table: Columns, clock: int, least: int, events: list[tuple[float, str]]) -> Rows:
    """A row's stimulations, joined by colons, go to `events` with their own dates."""
    columns = table.named("event_id", "event_date")
    for number, cells in table.padded_rows(least):
        lists = [cells[column].split(":") for column in columns] + [[""], [""]]
        ids, dates = lists[:2]
        for place, code in enumerate(filter(str.strip, ids)):
            date = dates[place].strip() if place < len(dates) else ""
            line = TableLine(table.text.path, number, {"Event Date": date or cells[clock].strip()})
            events.append((line.decimal("Event Date") or 0.0, code.strip().removesuffix(".0")))
        yield number, cells
