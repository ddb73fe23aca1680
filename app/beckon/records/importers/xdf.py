"""XDF, as LabRecorder writes it: the EEG stream, with the markers of the others."""

import io
import logging
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import gaps
from beckon.records.importers.imported import (
    MAX_CHANNELS,
    Hints,
    Imported,
    channel_labelled,
    cut_short,
    left_out,
    microvolts_in,
)
from beckon.signals.recording import Marker
from beckon.signals.stream import Floats
from beckon_resources import tr

_MAGIC = b"XDF:"
_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _FOOTER = 2, 3, 4, 6
_NO_UNIT = ("", "none", "unknown", "n/a")

Tree = dict[str, Any]
"""pyxdf's form of XML, in which every child is a list."""


def recognises(start: bytes) -> bool:
    return start.startswith(_MAGIC)


def read(path: Path, hints: Hints) -> Imported:
    streams, warnings = _load(path)
    eeg = _eeg_stream(streams, warnings)
    rate_hz, series = _rate(eeg), eeg["time_series"]
    described = _child(_child(eeg["info"], "desc"), "channels").get("channel", [])
    if len(described) != series.shape[1]:  # then no label is sure to be its channel's
        described = [{}] * series.shape[1]
    rows, scales, channels, others, unitless = [], [], [], [], False
    for row, about in enumerate(described):
        label, unit = _text(about, "label") or f"ch{row + 1}", _text(about, "unit")
        if unit.casefold() in _NO_UNIT:
            unit, unitless = hints.unit or "uV", unitless or not hints.unit
        if scale := microvolts_in(unit):
            rows.append(row)
            scales.append(scale)
            channels.append(channel_labelled(label, _text(about, "type")))
        else:
            others.append(label)
    if not rows:
        raise BeckonError(tr("Its EEG is not in a unit of volts. Record it in microvolts."))
    if unitless:
        warnings.append(
            tr("It states no unit, so microvolts are assumed. Give the unit (--unit) to be sure.")
        )
    data = np.ascontiguousarray(series[:, rows].T, np.float64)
    data *= np.array(scales)[:, None]
    missing = gaps.by_clock(eeg["time_stamps"], rate_hz)
    markers = _markers(streams, _smoothed(eeg["time_stamps"], missing), rate_hz)
    return Imported("XDF", rate_hz, channels, data, markers, warnings + left_out(others), missing)


def _load(path: Path) -> tuple[list[Tree], list[str]]:
    import pyxdf

    logging.getLogger("pyxdf.pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks and names
    with path.open("rb") as file:
        end, counts, closed = _sound_part(file, path.stat().st_size)
        file.seek(0)
        # Its own smoothing would spread a gap of up to two seconds over the whole recording.
        streams, _ = pyxdf.load_xdf(io.BytesIO(file.read(end)), dejitter_timestamps=False)
    # pyxdf drops the last sample of some streams on purpose.
    whole = all(len(s["time_stamps"]) >= counts[s["info"]["stream_id"]] - 1 for s in streams)
    return streams, [] if whole and closed else [cut_short()]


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
    found = [
        stream
        for stream in streams
        if _text(stream["info"], "type").casefold() in ("eeg", "exg", "eog")
        and _rate(stream) > 0
        and len(stream["time_stamps"])
        and not isinstance(stream["time_series"], list)
    ]
    if not found:
        raise BeckonError(tr("It has no EEG stream with samples. Tick one in LabRecorder."))
    best = max(
        found, key=lambda s: (_text(s["info"], "type").upper() == "EEG", s["time_series"].size)
    )
    if len(found) > 1:
        words = tr("It has {n} EEG streams. Only the largest, {name!r}, is read.")
        warnings.append(words.format(n=len(found), name=_text(best["info"], "name")[:40]))
    return best


def _smoothed(stamps: Floats, missing: Floats) -> Floats:
    """Without the jitter of their delivery: a straight line from each gap to the next."""
    smooth = stamps.copy()
    for start, end in pairwise([0, *(np.flatnonzero(missing) + 1), len(stamps)]):
        part, index = stamps[start:end], np.arange(end - start) - (end - start - 1) / 2
        if len(part) > 1:
            smooth[start:end] = part.mean() + index * (index @ (part - part[0])) / (index @ index)
    return np.maximum.accumulate(smooth)


def _markers(streams: list[Tree], stamps: Floats, rate_hz: float) -> list[Marker]:
    """Placed by time among the EEG's samples, whose true rate is never quite the nominal one."""
    markers = []
    for stream in streams:
        if _rate(stream) and not _text(stream["info"], "type").casefold().startswith("marker"):
            continue
        times = stream["time_stamps"]
        beyond = times - np.clip(times, stamps[0], stamps[-1])
        onsets = np.interp(times, stamps, np.arange(len(stamps))) / rate_hz + beyond
        for onset, values in zip(onsets.tolist(), stream["time_series"], strict=True):
            text = " ".join(v if isinstance(v, str) else f"{v:.12g}" for v in values)
            if not _rate(stream) or text != "0":  # a regular stream says 0 between its events
                markers.append(Marker(onset, text))
    return markers


def _rate(stream: Tree) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _child(tree: Tree, name: str) -> Tree:
    child = (tree.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(tree: Tree | None, name: str) -> str:
    child = ((tree or {}).get(name) or [None])[0]
    return child.strip() if isinstance(child, str) else ""
