"""EDF, EDF+ and BDF, including EmotivPRO's EDF export."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import emotiv
from beckon.records.importers.imported import (
    MAX_BINARY_BYTES,
    Hints,
    Imported,
    channel_labelled,
    cut_short,
    microvolts_in,
    triggers_in,
)
from beckon.signals.recording import Marker
from beckon.signals.sites import site_named
from beckon.signals.stream import Floats
from beckon_resources import tr

Signal = edfio.EdfSignal | edfio.BdfSignal
_BDF = b"\xffBIOSEMI"
_NOT_READ = ("status", "trigger", "marker", "ecg", "ekg", "emg", "resp")
_TRIGGER_BITS = 0xFFFF  # the higher ones of BioSemi's Status report on the amplifier


def recognises(start: bytes) -> bool:
    # Older Emotiv exports put a date where the version belongs, but their sizes still agree.
    size, signals = start[184:192].strip(), start[252:256].strip()
    agree = size.isdigit() and signals.isdigit() and int(size) == 256 * (int(signals) + 1)
    return agree or (start.startswith((_BDF, b"0       ")) and b"\n" not in start[:184])


def read(path: Path, hints: Hints) -> Imported:
    is_bdf, warnings = _check_size(path)
    read_file = edfio.read_bdf if is_bdf else edfio.read_edf
    file = read_file(path, header_encoding="latin-1")
    if file.reserved.startswith(("EDF+D", "BDF+D")) and not file.is_continuous:
        raise BeckonError(tr("It has gaps in time. Export each unbroken part as its own file."))
    everything: Sequence[Signal] = file.signals
    extras = {emotiv.extra_named(s.label): s for s in everything if emotiv.extra_named(s.label)}
    is_emotiv = {"counter", "interpolated"} <= extras.keys()  # which calls everything microvolts
    signals = [
        signal
        for signal in everything
        if _scale(signal, hints)
        and not signal.label.casefold().startswith(_NOT_READ)
        and (site_named(signal.label) or not is_emotiv)
    ]
    if not signals:
        raise BeckonError(
            tr("It has no channel in a unit of volts. If it states none, give the unit (--unit).")
        )
    [(rate_hz, _)] = Counter(signal.sampling_frequency for signal in signals).most_common(1)
    if others := [signal.label for signal in signals if signal.sampling_frequency != rate_hz]:
        words = tr("Channels at another rate are left out: {names}.")
        warnings.append(words.format(names=", ".join(others)))
    signals = [signal for signal in signals if signal.sampling_frequency == rate_hz]
    data = np.empty((len(signals), len(signals[0].digital)))
    for row, signal in zip(data, signals, strict=True):
        row[:] = _physical(signal) * _scale(signal, hints)
    channels = [channel_labelled(signal.label) for signal in signals]
    markers = _annotations(file, warnings)
    if is_emotiv:
        columns = {
            n: np.round(s.data) for n, s in extras.items() if s.sampling_frequency == rate_hz
        }
        made = emotiv.assemble("EmotivPRO EDF", rate_hz, channels, data, columns, warnings)
        return replace(made, markers=made.markers + markers)
    if is_bdf or not markers:  # an EDF+ file's annotations stand for its triggers
        markers += _triggers(everything)
    return Imported("BDF" if is_bdf else "EDF", rate_hz, channels, data, markers, warnings)


def _check_size(path: Path) -> tuple[bool, list[str]]:
    """Whether it is BDF, and a warning if it is shorter than its header says."""
    with path.open("rb") as file:
        start = file.read(256)
        records, count = int(start[236:244]), int(start[252:256])
        file.seek(256 + 216 * count)
        lengths = [int(file.read(8)) for _ in range(count)]
    is_bdf = start.startswith(_BDF)
    record_bytes = sum(lengths) * (3 if is_bdf else 2)
    if min(lengths) < 0 or int(start[184:192]) != 256 * (count + 1):
        raise ValueError(tr("the sizes in its header disagree"))
    if max(records, 1) * record_bytes > MAX_BINARY_BYTES:
        words = tr("Its header claims a size over the limit of {limit} GB. Export it in parts.")
        raise BeckonError(words.format(limit=MAX_BINARY_BYTES >> 30))
    held = path.stat().st_size - 256 * (count + 1)
    if held < record_bytes:
        raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
    return is_bdf, [] if held == records * record_bytes else [cut_short()]


def _scale(signal: Signal, hints: Hints) -> float:
    """Microvolts in one of the signal's units, or 0 if that is not known."""
    unit = signal.physical_dimension.strip().replace("\xc2\xb5", "u")  # µ written as UTF-8
    return microvolts_in(unit or hints.unit) or 0.0


def _physical(signal: Signal) -> Floats:
    """NaN where the header gives no scale, for which the library would hand back raw counts."""
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        return np.full(len(signal.digital), np.nan)
    return signal.data


def _annotations(file: edfio.Edf | edfio.Bdf, warnings: list[str]) -> list[Marker]:
    try:
        return [Marker(note.onset, note.text) for note in file.annotations]
    except (ValueError, LookupError):
        warnings.append(tr("Its annotations are damaged, and are left out."))
        return []


def _triggers(signals: Sequence[Signal]) -> list[Marker]:
    markers = []
    for signal in (s for s in signals if s.label.casefold() in ("status", "trigger")):
        is_status = isinstance(signal, edfio.BdfSignal) and signal.label.casefold() == "status"
        levels = signal.digital & _TRIGGER_BITS if is_status else np.round(signal.data)
        markers += triggers_in(levels.astype(np.float64), signal.sampling_frequency)
    return markers
