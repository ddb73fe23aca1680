"""The CSV file of `muselsl record`."""

from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes, gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported
from beckon.records.text_table import TextFile
from beckon.signals.recording import Marker
from beckon.signals.stream import Channel, Role
from beckon_resources import tr

RATE_HZ = 256.0  # of every Muse since 2016; no file states it
RATE_TOLERANCE = 0.1
SITES = ("TP9", "AF7", "AF8", "TP10")
_NAMES = ("timestamps", *(site.casefold() for site in SITES))
_UNHEADED = ("marker0", "marker1", "marker2")


def recognises(text: TextFile) -> bool:
    return text.find_header(_NAMES) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = text.find_header(_NAMES)
    assert header
    if not any(map(codes.names_codes, header.names)):
        # It saves as it goes, and adds the markers' cells, but no heading, once the first has come.
        header = replace(header, names=[*header.names, *_UNHEADED])
    table = Columns(text, header)
    aux = table.named("right_aux")
    marked = table.named(*filter(codes.names_codes, header.names))
    channels = [*map(Channel, SITES), *(Channel("Right AUX", Role.AUX) for _ in aux)]
    least = 1 + max(set(range(len(header.names))) - set(marked))
    values = table.read(table.named(*_NAMES) + aux + marked, table.padded_rows(least, growing=True))
    stamps, data = values[0], values[1 : 1 + len(channels)]
    names = (header.names[column] for column in marked)
    columns = dict(zip(names, values[1 + len(channels) :], strict=True))
    columns = {name: row for name, row in columns.items() if not np.isnan(row).all()}
    measured = gaps.rows_a_second(stamps, RATE_HZ)
    if abs(measured / RATE_HZ - 1) > RATE_TOLERANCE:
        raise BeckonError(
            tr(
                "It has about {measured:.3g} rows a second, but a Muse gives 256. Use the file as "
                "it was recorded, with its times in seconds."
            ).format(measured=measured)
        )
    gaps.checked_rate(stamps, RATE_HZ, table.warnings, trusted=1.0)
    markers = [
        Marker(marker.onset, f"{name} {marker.text}") if len(columns) > 1 else marker
        for name, row in columns.items()
        for marker in codes.markers_in(row, RATE_HZ, name, table.warnings)
    ]
    missing = gaps.by_clock(stamps, RATE_HZ)
    return Imported("muse-lsl CSV", RATE_HZ, channels, data, markers, table.warnings, missing)
