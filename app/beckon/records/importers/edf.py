"""EDF, EDF+ and BDF, including EmotivPRO's EDF export."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes, emotiv
from beckon.records.importers.imported import (
    MAX_BINARY_BYTES,
    Hints,
    Imported,
    cut_short,
    paused,
)
from beckon.records.importers.inputs import Input, assemble
from beckon.records.text_table import decoded
from beckon.signals.recording import Marker
from beckon.signals.stream import Floats
from beckon_resources import tr

Signal = edfio.EdfSignal | edfio.BdfSignal
_BDF = b"\xffBIOSEMI"
_NOT_READ = ("status", "trigger", "marker", "ecg", "ekg", "emg", "resp")
_TRIGGER_BITS = 0xFFFF  # the higher ones of BioSemi's Status report on the amplifier
_NEW_EPOCH = 1 << 16  # set when BioSemi's recorder starts, and after each pause
_NOTES = "Annotation lists"  # under this label the library leaves their bytes to us
# An onset, perhaps a duration, and texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,15}(?:[.,]\d*)?)(?:\x15[\d.,]*)?\x14([^\0]*)\x14")


def recognises(start: bytes) -> bool:
    # Older Emotiv exports put a date where the version belongs, but their sizes still agree.
    start = start.replace(b"\0", b" ")
    size, signals = start[184:192].strip(), start[252:256].strip()
    agree = size.isdigit() and signals.isdigit() and int(size) == 256 * (int(signals) + 1)
    return agree or (start.startswith((_BDF, b"0       ")) and b"\n" not in start[:184])


def read(path: Path, hints: Hints) -> Imported:
    header = _mended_header(path)
    is_bdf, warnings = header.startswith(_BDF), _check_size(path, header)
    content = np.fromfile(path, np.uint8)
    content[: len(header)] = np.frombuffer(header, np.uint8)
    file = (edfio.read_bdf if is_bdf else edfio.read_edf)(content.data, header_encoding="latin-1")
    everything: Sequence[Signal] = file.signals
    markers = _annotations(file, [s for s in everything if s.label == _NOTES], warnings)
    inputs = []
    for signal in (each for each in everything if each.label != _NOTES):
        label, unit = (_text(each) for each in (signal.label, signal.physical_dimension))
        kept = not label.casefold().startswith(_NOT_READ)
        each = Input(label, unit, signal.sampling_frequency, partial(_physical, signal), kept=kept)
        if label.casefold() != "status":
            inputs.append(each)
        elif is_bdf:
            inputs.append(replace(each, values=partial(_status_codes, signal)))
            warnings += paused(int((np.diff(signal.digital & _NEW_EPOCH) > 0).sum()))
        elif not markers:
            inputs.append(each)
        elif len(codes.code_starts(each.values())):  # converters write Status out as annotations
            warnings.append(tr("Its annotations are read in place of the codes in Status."))
    if {"counter", "interpolated"} <= {emotiv.extra_named(each.label) for each in inputs}:
        return emotiv.of_edf(inputs, hints, markers, warnings)
    return assemble("BDF" if is_bdf else "EDF", inputs, hints, markers, warnings)


def _mended_header(path: Path) -> bytearray:
    """As the standard has it: programs also pad with NULs, and write numbers their own way."""
    with path.open("rb") as file:
        header = bytearray(file.read(256).replace(b"\0", b" "))
        count = int(header[252:256])
        header += file.read(256 * max(count, 0)).replace(b"\0", b" ")
    if len(header) != 256 * (count + 1):
        raise ValueError(tr("the sizes in its header disagree"))

    def fields(offset: int, width: int = 8) -> list[slice]:
        first = 256 + offset * count
        return [slice(at, at + width) for at in range(first, first + count * width, width)]

    for field in (slice(244, 252), *fields(104), *fields(112)):
        header[field] = header[field].replace(b",", b".")
    for field in (slice(184, 192), slice(236, 244), *fields(120), *fields(128), *fields(216)):
        header[field] = re.sub(rb"[.,]0* *$", b"", header[field]).ljust(8)
    for field in fields(0, 16):
        if bytes(header[field]).upper().strip() in (b"EDF ANNOTATIONS", b"BDF ANNOTATIONS"):
            header[field] = _NOTES.encode()
    return header


def _check_size(path: Path, header: bytearray) -> list[str]:
    """A warning if it is shorter than its header says."""
    records, count = int(header[236:244]), int(header[252:256])
    lengths = [int(header[256 + 216 * count + 8 * n :][:8]) for n in range(count)]
    record_bytes = sum(lengths) * (3 if header.startswith(_BDF) else 2)
    if min(lengths) < 0 or int(header[184:192]) != len(header):
        raise ValueError(tr("the sizes in its header disagree"))
    if max(records, 1) * record_bytes > MAX_BINARY_BYTES:
        words = tr("Its header claims a size over the limit of {limit} GB. Export it in parts.")
        raise BeckonError(words.format(limit=MAX_BINARY_BYTES >> 30))
    held = path.stat().st_size - len(header)
    if held < record_bytes or not float(header[244:252]):
        raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
    return [] if held == records * record_bytes else [cut_short()]


def _text(field: str) -> str:
    return decoded(field.encode("latin-1")).strip()


def _physical(signal: Signal) -> Floats:
    """NaN where the header gives no scale, for which the library would hand back raw counts."""
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        return np.full(len(signal.digital), np.nan)
    return signal.data


def _status_codes(signal: Signal) -> Floats:
    return np.asarray(signal.digital & _TRIGGER_BITS, np.float64)


def _annotations(
    file: edfio.Edf | edfio.Bdf, signals: Sequence[Signal], warnings: list[str]
) -> list[Marker]:
    """Each by itself, since the library gives up on them all for one that is not UTF-8."""
    markers, starts, damaged = [], [], 0
    width = 3 if isinstance(file, edfio.Bdf) else 2
    for signal in signals:
        content = signal.digital.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width]
        for number, record in enumerate(content.reshape(file.num_data_records, -1)):
            for place, each in enumerate(filter(None, record.tobytes().split(b"\0"))):
                if not (found := _LIST.fullmatch(each)):
                    damaged += 1
                    continue
                onset = float(found[1].replace(b",", b"."))
                texts = found[2].split(b"\x14")
                if signal is signals[0] and not place and not texts[0]:  # the record's own time
                    starts.append(onset - number * file.data_record_duration)
                markers += [Marker(onset, decoded(text)) for text in texts if text]
    if file.reserved.startswith(("EDF+D", "BDF+D")) and np.ptp(starts or [0]) > 1e-3:
        raise BeckonError(tr("It has gaps in time. Export each unbroken part as its own file."))
    if damaged:
        warnings.append(tr("Annotations that are damaged, and left out: {n}.").format(n=damaged))
    start = starts[0] if starts else 0.0  # within a second of the header's time
    return [Marker(round(marker.onset - start, 12), marker.text) for marker in markers]
