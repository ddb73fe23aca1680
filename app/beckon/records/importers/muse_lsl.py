"""The CSV file of `muselsl record`."""

import re

from beckon.errors import BeckonError
from beckon.records.importers import gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported, markers_in
from beckon.records.text_table import TextFile
from beckon.signals.stream import Channel, Role
from beckon_resources import tr

RATE_HZ = 256.0  # of every Muse since 2016; no file states it
RATE_TOLERANCE = 0.1
SITES = ("TP9", "AF7", "AF8", "TP10")
_NAMES = ("timestamps", *(site.casefold() for site in SITES))


def recognises(text: TextFile) -> bool:
    return text.find_header(_NAMES) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = text.find_header(_NAMES)
    assert header
    table = Columns(text, header)
    aux = table.named("right_aux")
    marked = table.named(*(name for name in header.names if re.fullmatch(r"markers?\d*", name)))
    channels = [*map(Channel, SITES), *(Channel("Right AUX", Role.AUX) for _ in aux)]
    values = table.read(table.named(*_NAMES) + aux + marked)
    stamps, data, codes = values[0], values[1 : 1 + len(channels)], values[1 + len(channels) :]
    measured = gaps.rows_a_second(stamps, RATE_HZ)
    if abs(measured / RATE_HZ - 1) > RATE_TOLERANCE:
        raise BeckonError(
            tr(
                "It has about {measured:.3g} rows a second, but a Muse gives 256. Use the file as "
                "it was recorded, with its times in seconds."
            ).format(measured=measured)
        )
    markers = []
    for column, row in zip(marked, codes, strict=True):
        markers += markers_in(row, RATE_HZ, f"{header.names[column]} " if marked[1:] else "")
    missing = gaps.by_clock(stamps, RATE_HZ)
    return Imported("muse-lsl CSV", RATE_HZ, channels, data, markers, table.warnings, missing)
