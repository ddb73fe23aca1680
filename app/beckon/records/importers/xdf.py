"""XDF, as LabRecorder writes it: the EEG stream, with the markers of the others."""

import io
import logging
import re
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes, gaps
from beckon.records.importers.imported import MAX_CHANNELS, Hints, Imported, cut_short
from beckon.records.importers.inputs import Input, assemble
from beckon.records.importers.xdf_markers import FEWEST_HELD_HZ, events_of
from beckon.signals.recording import Marker
from beckon.signals.sites import electrode_named
from beckon.signals.stream import Floats
from beckon_resources import tr

_MAGIC = b"XDF:"
_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _FOOTER = 2, 3, 4, 6
_EXPONENTS = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL writes units
_ABOUT_EEG = re.compile(r"qual|imped|contact|power|band|fft|spectr", re.IGNORECASE)
_RATE_WITH_COMMA = re.compile(rb"(<nominal_srate>\s*\d+),")

Tree = dict[str, Any]
"""pyxdf's form of XML, in which every child is a list."""


def recognises(start: bytes) -> bool:
    return start.startswith(_MAGIC)


def read(path: Path, hints: Hints) -> Imported:
    streams, warnings = _load(path)
    eeg = _eeg_stream(streams, warnings)
    stamps, series = eeg["time_stamps"], eeg["time_series"]
    if not (rate_hz := gaps.checked_rate(stamps, _rate(eeg), warnings)):
        raise BeckonError(tr("Its EEG states no rate, and its times give none. Record it again."))
    inputs = []
    for row, about in enumerate(_described(eeg)):
        label, unit = _text(about, "label") or f"ch{row + 1}", _text(about, "unit")
        values = partial(np.asarray, series[:, row], np.float64)
        inputs.append(
            Input(label, _EXPONENTS.get(unit, unit), rate_hz, values, _text(about, "type"))
        )
    missing = gaps.by_clock(stamps, rate_hz)
    others = [each for each in streams if each is not eeg and _holds_markers(each)]
    markers = _markers(others, _smoothed(stamps, missing), rate_hz, warnings)
    return replace(assemble("XDF", inputs, hints, markers, warnings, assume_uv=True), gaps=missing)


def _load(path: Path) -> tuple[list[Tree], list[str]]:
    import pyxdf

    logging.getLogger("pyxdf.pyxdf").addFilter(_unlogged)
    with path.open("rb") as file:
        end, counts, closed = _sound_part(file, path.stat().st_size)
        file.seek(0)
        content = io.BytesIO(_RATE_WITH_COMMA.sub(rb"\1.", file.read(end)))
    # Its own smoothing would spread a gap of up to two seconds over the whole recording.
    streams, _ = pyxdf.load_xdf(content, dejitter_timestamps=False)
    # pyxdf drops the last sample of some streams on purpose.
    whole = all(len(s["time_stamps"]) >= counts[s["info"]["stream_id"]] - 1 for s in streams)
    return streams, [] if whole and closed else [cut_short()]


def _unlogged(record: logging.LogRecord) -> bool:
    """pyxdf logs tracebacks and names. It also logs a lack of memory as damage, and reads on."""
    if isinstance(error := sys.exception(), MemoryError):
        raise error
    return False


def _sound_part(file: BinaryIO, size: int) -> tuple[int, Counter[int], bool]:
    """Where the sound chunks end, each stream's samples in them, and whether nothing is missing.

    pyxdf believes every length that it reads, and would allocate whatever a damaged one claims.
    """
    end, counts = len(_MAGIC), Counter[int]()
    widths: dict[int, int] = {}
    footers = set()
    while file.seek(end) < size:
        length = _length(file)
        start = file.tell()
        if not 2 <= length <= size - start:
            break
        tag, stream = (int.from_bytes(file.read(n), "little") for n in (2, 4))
        if tag == _STREAM_HEADER and length > 6:
            xml = ElementTree.fromstring(file.read(length - 6).decode(errors="replace"))
            widths[stream] = int(xml.findtext("channel_count", ""))
            if not 0 <= widths[stream] <= MAX_CHANNELS:
                words = tr("It claims {n} channels, and the limit is {limit}. Record fewer.")
                raise BeckonError(words.format(n=widths[stream], limit=MAX_CHANNELS))
        elif tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _FOOTER):
            samples = _length(file) if tag == _SAMPLES else 0
            if stream not in widths or not 0 <= samples * (1 + widths[stream]) <= length - 6:
                break
            counts[stream] += samples
            footers |= {stream} if tag == _FOOTER else set()
        end = start + length
    return end, counts, end == size and footers == widths.keys()


def _length(file: BinaryIO) -> int:
    width = int.from_bytes(file.read(1))
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else -1


def _eeg_stream(streams: list[Tree], warnings: list[str]) -> Tree:
    filled = [stream for stream in streams if len(stream["time_stamps"])]
    found = [s for s in filled if not isinstance(s["time_series"], list) and _likeness(s)]
    if not found:
        words = tr("{name!r} (type {type!r}, rate {rate:g} Hz, {n} samples)")
        listed = [
            words.format(name=_name(s), type=_type(s)[:40], rate=_rate(s), n=len(s["time_stamps"]))
            for s in streams[:8]
        ]
        words = tr("It has no stream of the type EEG with numbers in it, but only: {streams}.")
        raise BeckonError(words.format(streams="; ".join(listed) or "-"))
    best = max(found, key=lambda stream: (_likeness(stream), stream["time_series"].size))
    if len(found) > 1:
        words = tr("It has {n} EEG streams. Only the largest, {name!r}, is read.")
        warnings.append(words.format(n=len(found), name=_name(best)))
    if _likeness(best) == 1:
        words = tr("The stream {name!r} is read as EEG, though its type is {type!r}.")
        warnings.append(words.format(name=_name(best), type=_type(best)[:40]))
    return best


def _likeness(stream: Tree) -> int:
    """3 or 2 if its type says that it is EEG or akin, 1 if only its names do, or else 0."""
    if likeness := {"eeg": 3, "exg": 2, "eog": 2}.get(_type(stream).casefold()):
        return likeness
    names = f"{_type(stream)} {_name(stream)}"
    sited = any(electrode_named(_text(about, "label")) for about in _described(stream))
    other = _ABOUT_EEG.search(names) or _says_markers(stream)
    return int(not other and (sited or "eeg" in _type(stream).casefold()))


def _says_markers(stream: Tree) -> bool:
    kind = _type(stream).casefold()
    return kind.startswith("marker") or codes.names_codes(kind) or codes.names_codes(_name(stream))


def _holds_markers(stream: Tree) -> bool:
    """Without a rate it may also be a sensor that just does not state one."""
    times = stream["time_stamps"]
    if not len(times) or _says_markers(stream):
        return bool(len(times))
    sparse = len(times) <= FEWEST_HELD_HZ * max(times[-1] - times[0], 1)
    return not _rate(stream) and (sparse or isinstance(stream["time_series"], list))


def _smoothed(stamps: Floats, missing: Floats) -> Floats:
    """Without the jitter of their delivery: a straight line from each gap to the next."""
    smooth = stamps.copy()
    for start, end in pairwise([0, *(np.flatnonzero(missing) + 1), len(stamps)]):
        part, index = stamps[start:end], np.arange(end - start) - (end - start - 1) / 2
        if len(part) > 1:
            smooth[start:end] = part.mean() + index * (index @ (part - part[0])) / (index @ index)
    return np.maximum.accumulate(smooth)


def _markers(
    streams: list[Tree], stamps: Floats, rate_hz: float, warnings: list[str]
) -> list[Marker]:
    markers = []
    for stream in streams:
        labels = [_text(about, "label") for about in _described(stream)]
        times, series = stream["time_stamps"], stream["time_series"]
        events = events_of(_name(stream), times, series, labels, _rate(stream) > 0, warnings)
        onsets = gaps.placed(np.array([time for time, _ in events]), stamps, rate_hz)
        markers += [Marker(at, text) for at, (_, text) in zip(onsets.tolist(), events, strict=True)]
        if events and not ((onsets > -1) & (onsets < len(stamps) / rate_hz + 1)).any():
            words = tr(
                "The markers of {name!r} all lie outside the EEG, from {seconds:.0f} s on, so "
                "they were stamped by another clock."
            )
            warnings.append(words.format(name=_name(stream), seconds=onsets[0]))
    return markers


def _described(stream: Tree) -> list[Tree]:
    """What the header says of each channel, unless no label is sure to be its channel's."""
    count = int(_text(stream["info"], "channel_count"))
    described = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
    return list(described) if len(described) == count else [{}] * count


def _name(stream: Tree) -> str:
    return _text(stream["info"], "name")[:40]


def _type(stream: Tree) -> str:
    return _text(stream["info"], "type")


def _rate(stream: Tree) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _child(tree: Tree, name: str) -> Tree:
    child = (tree.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(tree: Tree | None, name: str) -> str:
    child = ((tree or {}).get(name) or [None])[0]
    return child.strip() if isinstance(child, str) else ""
