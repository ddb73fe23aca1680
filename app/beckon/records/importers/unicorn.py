"""The CSV file of g.tec's Unicorn Recorder, with its column names or without."""

from dataclasses import replace

from beckon.records.importers import codes, gaps
from beckon.records.importers.columns import Columns, first_numbers
from beckon.records.importers.imported import Hints, Imported
from beckon.records.text_table import TableHeader, TextFile
from beckon.signals.stream import Channel
from beckon_resources import tr

RATE_HZ = 250.0  # the headset has no other; no file states it
_EEG = tuple(f"eeg_{number}" for number in range(1, 9))
_MOTION = tuple(f"{sensor}_{axis}" for sensor in ("accelerometer", "gyroscope") for axis in "xyz")
_OWN = ("battery_level", "counter", "validation_indicator")
_ALL = (*_EEG, *_MOTION, *_OWN)


def recognises(text: TextFile) -> bool:
    return _header(text) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = _header(text)
    assert header
    table = Columns(text, header)
    extras = [n for n in header.names if n in _OWN[1:] or codes.names_codes(n)]
    values = table.read(table.named(*_EEG, *extras))
    columns, warnings = dict(zip(extras, values[len(_EEG) :], strict=True)), table.warnings
    if not set(_OWN) & set(header.names):
        warnings.append(tr("It states no rate, and is taken for a Unicorn's, at 250 Hz."))
    counter, valid = columns.pop("counter", None), columns.pop("validation_indicator", None)
    lines = {name: codes.markers_in(row, RATE_HZ, name, warnings) for name, row in columns.items()}
    return Imported(
        "Unicorn Recorder CSV",
        RATE_HZ,
        [Channel(f"EEG {number}") for number in range(1, len(_EEG) + 1)],
        values[: len(_EEG)],
        codes.merged(lines, []),
        warnings,
        None if counter is None else gaps.by_counter(counter, 2**32, RATE_HZ, None),
        None if valid is None else valid == 0,
    )


def _header(text: TextFile) -> TableHeader | None:
    if header := text.find_header(_EEG):
        others = {name for name in header.names if not codes.names_codes(name)} - set(_ALL)
        return header if not others or _OWN[2] in header.names else None
    # Without names it is known by a counter that steps by 1, between a percentage and a 1.
    first = first_numbers(text, len(_ALL))
    second = first and first_numbers(text, len(_ALL), after=first[0].number + 1)
    if not (first and second and len(_ALL) <= len(first[1]) <= len(_ALL) + 1):
        return None
    battery, counter, valid = first[1][len(_ALL) - len(_OWN) : len(_ALL)]
    if 0 <= battery <= 100 and valid == 1 and second[1][len(_ALL) - 2] == counter + 1:
        return replace(first[0], names=[*_ALL, "trigger"][: len(first[1])])
    return None
