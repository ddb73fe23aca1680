"""The CSV file of the Mind Monitor app, for Muse headbands."""

import re

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported
from beckon.records.importers.muse_lsl import RATE_HZ, RATE_TOLERANCE, SITES
from beckon.records.text_table import Rows, TableLine, TextFile
from beckon.signals.recording import Marker
from beckon.signals.stream import Channel, Role
from beckon_resources import tr

_NAMES = ("timestamp", *(f"raw_{site.casefold()}" for site in SITES))
# Only minutes and seconds: a spreadsheet keeps no more, and dates and hours are written many ways.
_TIME = re.compile(r"(\d\d?):(\d\d(?:[.,]\d+)?)(?:\s*[ap]m|z|[+-]\d\d:?\d\d)?\s*$", re.IGNORECASE)
_HOUR_S = 3600


def recognises(text: TextFile) -> bool:
    return text.find_header(_NAMES) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = text.find_header(_NAMES)
    assert header
    table, markers = Columns(text, header), list[Marker]()
    aux = table.named("aux_right")
    columns = table.named(*_NAMES) + aux
    values = table.read(columns, _sample_rows(table, columns, markers))
    stamps = np.unwrap(values[0], period=_HOUR_S)
    measured = gaps.rows_a_second(stamps, RATE_HZ)
    if abs(measured / RATE_HZ - 1) > RATE_TOLERANCE:
        raise BeckonError(
            tr(
                "Its rows come at about {measured:.3g} a second, where a Muse's EEG has 256, so it "
                "cannot be replayed or calibrated from. In Mind Monitor's settings, set the "
                "recording interval to Constant, and record again."
            ).format(measured=measured)
        )
    gaps.checked_rate(stamps, RATE_HZ, table.warnings, trusted=1.0)
    channels = [*map(Channel, SITES), *(Channel("AUX_RIGHT", Role.AUX) for _ in aux)]
    missing = gaps.by_clock(stamps, RATE_HZ)
    return Imported(
        "Mind Monitor CSV", RATE_HZ, channels, values[1:], markers, table.warnings, missing
    )


def _sample_rows(table: Columns, columns: list[int], markers: list[Marker]) -> Rows:
    """With the time in seconds past the hour. The rows of events go to `markers` instead."""
    (clock, *signals), count = columns, 0
    element = table.named("elements")
    width = len(table.header.names)
    for number, cells in table.whole_rows(width - (element == [width - 1])):
        event = cells[element[0]].strip() if element and element[0] < len(cells) else ""
        if event:
            markers.append(Marker(count / RATE_HZ, event))
        if not any(cells[column].strip() for column in signals):
            continue
        if not (time := _TIME.search(cells[clock][-32:])):
            line = TableLine(table.text.path, number, {"TimeStamp": cells[clock]})
            raise line.error(tr("{column} is {value!r}, not a time of day"), "TimeStamp")
        # In milliseconds, which leaves the file's own decimal sign as the only one.
        seconds = 60 * int(time[1]) + float(time[2].replace(",", "."))
        cells[clock] = f"{round(1000 * seconds)}e-3"
        count += 1
        yield number, cells
