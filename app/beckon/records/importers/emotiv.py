"""The CSV export of EmotivPRO, and the meaning of the columns that its EDF export shares."""

import re
from collections.abc import Mapping

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import gaps
from beckon.records.importers.columns import Columns
from beckon.records.importers.imported import Hints, Imported, cut_short, triggers_in
from beckon.records.text_table import TextFile
from beckon.signals.recording import Marker
from beckon.signals.sites import site_named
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
    sites = {n: site for n in header.names if n.startswith("eeg.") and (site := site_named(n))}
    extras = [name for name in header.names if extra_named(name)]
    values = table.read(table.named(*sites, *extras))
    promised = re.search(r"samples\s*:\s*(\d{1,18})", about)
    if promised and int(promised[1]) > values.shape[1] and not table.warnings:
        table.warnings.append(cut_short())
    return assemble(
        "EmotivPRO CSV",
        float(rate[1]),
        list(map(Channel, sites.values())),
        values[: len(sites)],
        dict(zip(map(extra_named, extras), values[len(sites) :], strict=True)),
        table.warnings,
    )


def extra_named(label: str) -> str:
    """Which of `EXTRAS` a column or a signal is, if any."""
    name = label.casefold().removeprefix("eeg.").replace("_", "")
    return name if name in EXTRAS else ""


def assemble(
    format_name: str,
    rate_hz: float,
    channels: list[Channel],
    data: Floats,
    extras: Mapping[str, Floats],
    warnings: list[str],
) -> Imported:
    if not (rate_hz and data.size):
        raise BeckonError(tr("It holds no EEG. Export it again with the EEG data."))
    nothing = np.zeros(data.shape[1])
    counter, interpolated, index, kind, value, hardware = (
        np.nan_to_num(extras.get(name, nothing)) for name in EXTRAS[1:]
    )
    # A negative index or type closes an interval, and is no new event.
    starts = np.flatnonzero(((index != 0) | (value != 0)) & (index >= 0) & (kind >= 0)).tolist()
    markers = [Marker(at / rate_hz, f"{value[at]:.12g}") for at in starts]
    markers += triggers_in(hardware, rate_hz, "hardware ")
    period = int(np.clip(counter.max(), 0, 255)) + 1  # 128 or 256, by headset and rate
    missing = gaps.by_counter(
        extras.get("counter", nothing), period, rate_hz, extras.get("timestamp")
    )
    made_up = interpolated != 0
    if made_up.any():
        words = tr("Samples that EmotivPRO filled in, and that count as lost: {n}.")
        warnings = [*warnings, words.format(n=made_up.sum())]
    return Imported(format_name, rate_hz, channels, data, markers, warnings, missing, made_up)
