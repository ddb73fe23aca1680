"""The CSV export of EmotivPRO, and the meaning of the signals in its EDF export."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes, gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported, cut_short
from beckon.records.importers.inputs import Input, assemble
from beckon.records.text_table import TextFile, column_name
from beckon.signals.recording import Marker
from beckon.signals.sites import electrode_named
from beckon.signals.stream import Channel, Floats
from beckon_resources import tr

EXTRAS = (
    "timestamp",
    "counter",
    "interpolated",
    "markerindex",
    "markertype",
    "markervalueint",
    "markerhardware",
)
_NAMES = ("timestamp", "eeg.counter")


def recognises(text: TextFile) -> bool:
    return text.find_header(_NAMES) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header = text.find_header(_NAMES)
    assert header
    # The lines above the header can name the person, so no message quotes them.
    about = " ".join(text.head[: header.number - 1]).casefold()
    rate = re.search(r"sampling\s+rate\s*:\s*(?:[\w;]{0,60}?eeg_)?(\d{1,9})", about)
    if not rate:
        raise BeckonError(
            tr("It does not state its rate. Put back its first line, with sampling rate:128 or so.")
        )
    table = Columns(text, header)
    labels = text.labels(header)
    signals = [label[4:] for label in labels if label.casefold().startswith("eeg.")]
    sites = [label for label in signals if _is_electrode(label, labels)]
    extras = [name for name in header.names if extra_named(name)]
    coded = [name for name in header.names if codes.names_codes(name) and name not in extras]
    wanted = [*(column_name(f"eeg.{site}") for site in sites), *extras, *coded]
    values = table.read(table.named(*wanted))
    columns = dict(zip(wanted, values, strict=True))
    promised = re.search(r"samples\s*:\s*(\d{1,18})", about)
    if promised and int(promised[1]) > values.shape[1] and not table.warnings:
        table.warnings.append(cut_short())
    if not (sites and float(rate[1])):
        raise _no_eeg()
    known = {extra_named(name): columns[name] for name in extras}
    counter = known["counter"], _period(known["counter"])
    rate_hz = gaps.checked_rate(
        known["timestamp"], float(rate[1]), table.warnings, counter, gaps.LOST_UNSEEN
    )
    lines = {name: codes.markers_in(columns[name], rate_hz, name, table.warnings) for name in coded}
    channels = [Channel(electrode_named(site) or site) for site in sites]
    data, markers = values[: len(sites)], codes.merged(lines, [])
    made = Imported("EmotivPRO CSV", rate_hz, channels, data, markers, table.warnings)
    return _with_extras(made, known)


def of_edf(
    inputs: Sequence[Input], hints: Hints, markers: list[Marker], warnings: list[str]
) -> Imported:
    """It calls every signal microvolts, down to the battery's charge."""
    labels = [each.label for each in inputs]
    signals = [
        replace(each, kept=_is_electrode(each.label, labels))
        for each in inputs
        if not extra_named(each.label)
    ]
    if not any(each.kept for each in signals):
        raise _no_eeg()
    made = assemble("EmotivPRO EDF", signals, hints, markers, warnings)
    extras = {
        name: each.values().round()
        for each in inputs
        if (name := extra_named(each.label)) and each.rate_hz == made.rate_hz
    }
    channels = [Channel(channel.name) for channel in made.channels]
    return _with_extras(replace(made, channels=channels), extras)


def extra_named(label: str) -> str:
    """Which of `EXTRAS` a column or a signal is, if any."""
    name = label.casefold().removeprefix("eeg.").replace("_", "")
    return name if name in EXTRAS else ""


def _is_electrode(label: str, labels: Sequence[str]) -> bool:
    """A site, one of a Flex's leads LA to RQ, or any name whose contact the file grades."""
    graded = codes.bare(f"cq{label}") in map(codes.bare, labels)
    return bool(graded or electrode_named(label) or re.fullmatch("[LR][A-Q]", label.upper()))


def _period(counter: Floats) -> int:
    """128 or 256, by headset and rate."""
    return int(np.clip(np.nan_to_num(counter).max(), 0, 255)) + 1


def _no_eeg() -> BeckonError:
    return BeckonError(tr("It holds no EEG. Export it again with the EEG data."))


def _with_extras(file: Imported, extras: Mapping[str, Floats]) -> Imported:
    rate_hz, warnings, nothing = file.rate_hz, file.warnings, np.zeros(file.data.shape[1])
    counter, interpolated, index, kind, value, hardware = (
        np.nan_to_num(extras.get(name, nothing)) for name in EXTRAS[1:]
    )
    # A negative index or type closes an interval, and is no new event.
    starts = np.flatnonzero(((index != 0) | (value != 0)) & (index >= 0) & (kind >= 0)).tolist()
    markers = [Marker(at / rate_hz, f"{value[at]:.12g}") for at in starts]
    wired = codes.markers_in(hardware, rate_hz, "MarkerHardware", warnings)
    markers += [Marker(marker.onset, f"hardware {marker.text}") for marker in wired]
    missing = gaps.by_counter(
        extras.get("counter", nothing), _period(counter), rate_hz, extras.get("timestamp")
    )
    made_up = interpolated != 0
    if made_up.any():
        words = tr("Samples that EmotivPRO filled in, and that count as lost: {n}.")
        warnings = [*warnings, words.format(n=made_up.sum())]
    markers = codes.merged({"": file.markers}, markers)
    return replace(file, markers=markers, warnings=warnings, gaps=missing, made_up=made_up)
