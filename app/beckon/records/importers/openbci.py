"""The text file of OpenBCI GUI, from its first layout to version 6."""

import re
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes, gaps
from beckon.records.importers.columns import Columns, first_numbers
from beckon.records.importers.imported import Hints, Imported, unnamed_channels
from beckon.records.text_table import TextFile
from beckon.signals.stream import Floats
from beckon_resources import tr

COUNTS = (4, 8, 16)  # Ganglion, Cyton, Cyton with Daisy
_NAMES = ("sample_index", "exg_channel_0")
_UNIX_S, _UNIX_MS = 1e9, 1e11  # a larger number is a time of that kind

Layout = tuple[Columns, list[int], list[int]]
"""The table; the counter's and the channels' columns; the clock's and the marker's, if any."""


def recognises(text: TextFile) -> bool:
    titled = any(re.search(r"%\s*openbci\s+raw", line, re.IGNORECASE) for line in text.head)
    return titled or text.find_header(_NAMES) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    rate_hz = _stated(text, r"sample\s+rate")
    if not rate_hz:
        raise BeckonError(
            tr("It does not state its rate. Put back its line such as %Sample Rate = 250 Hz.")
        )
    table, signal, extra = _by_name(text) or _by_place(text)
    values = table.read(signal + extra)
    if values.shape[1] > 1 and not values[:, 0].any():  # zeros where version 5 names its columns
        values = values[:, 1:]
    counter, data, rest = values[0], values[1 : len(signal)], values[len(signal) :]
    stamps = np.where(rest[0] > _UNIX_MS, rest[0] / 1000, rest[0]) if extra else None
    counted = (counter, 256) if len(data) > 4 else None
    rate_hz = gaps.checked_rate(stamps, rate_hz, table.warnings, counted, gaps.LOST_UNSEEN)
    missing: Floats | None
    if counted:
        missing = gaps.by_counter(counter, 256, rate_hz, stamps)
    else:  # a Ganglion numbers its packets, not its samples
        missing = None if stamps is None else gaps.by_clock(stamps, rate_hz)
    markers = (
        codes.markers_in(rest[1], rate_hz, "Marker", table.warnings) if len(extra) == 2 else []
    )
    channels = unnamed_channels(len(data))
    return Imported("OpenBCI GUI text", rate_hz, channels, data, markers, table.warnings, missing)


def _stated(text: TextFile, name: str) -> float | None:
    pattern = rf"%\s*{name}\s*=\s*([0-9]{{1,9}}([.,][0-9]+)?)"
    found = re.search(pattern, "\n".join(text.head), re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def _by_name(text: TextFile) -> Layout | None:
    if not (header := text.find_header(_NAMES)):
        return None
    first = first_numbers(text, least=5)
    if first and first[0].delimiter == ", ":
        header = replace(header, delimiter=", ")
    table = Columns(text, header)
    count = sum(name.startswith("exg_channel_") for name in header.names)
    signal = table.named("sample_index", *(f"exg_channel_{number}" for number in range(count)))
    if len(signal) - 1 != (_stated(text, r"number\s+of\s+channels") or count):
        raise _unknown_layout()
    extra = table.named("timestamp")
    if extra:
        after = extra[0] + 1  # version 5 calls its marker Other, like several more columns
        is_other = header.names[after : after + 1] == ["other"]
        extra += table.named("marker_channel", "marker")[:1] or ([after] if is_other else [])
    return table, signal, extra


def _by_place(text: TextFile) -> Layout:
    if not (first := first_numbers(text, least=5)):
        raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
    header, row = first
    # The oldest give no count: a counter, the channels, up to 3 more values, and perhaps times.
    times = (at for at, value in enumerate(row) if value > _UNIX_S)
    values = int(np.flatnonzero(np.isfinite(row[: next(times, len(row))])).max(initial=0))
    fitting = (each for each in COUNTS if 0 <= values - each <= 3)
    count = _stated(text, r"number\s+of\s+channels") or next(fitting, 0)
    if count not in COUNTS or len(row) <= count:
        raise _unknown_layout()
    table = Columns(text, header)
    if not any(row) and (later := first_numbers(text, least=5, after=header.number + 1)):
        row = later[1][: len(row)]
    extra = [at for at, value in enumerate(row) if at > count and value > _UNIX_S][:1]
    if extra and extra[0] + 1 < len(row) and np.isfinite(row[extra[0] + 1]):
        extra.append(extra[0] + 1)
    return table, list(range(int(count) + 1)), extra


def _unknown_layout() -> BeckonError:
    return BeckonError(
        tr("Its columns are not those that OpenBCI GUI writes. Use the file as it was recorded.")
    )
