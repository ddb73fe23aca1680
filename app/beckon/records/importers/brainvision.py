"""BrainVision: a header that names a file of samples and a file of markers."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.records import text_table
from beckon.records.importers.imported import (
    MAX_BINARY_BYTES,
    MAX_CHANNELS,
    Hints,
    Imported,
    channel_labelled,
    cut_short,
    left_out,
    microvolts_in,
)
from beckon.records.text_table import TextFile, refuse_over
from beckon.signals.recording import Marker
from beckon_resources import tr

_TYPES = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}
_TITLE = re.compile(r"brain\s?vision.{0,40}(header|marker)\s+file", re.IGNORECASE)

Entries = dict[str, str]


def recognises(text: TextFile) -> bool:
    return any(map(_TITLE.search, text.head))


def read(text: TextFile, hints: Hints) -> Imported:
    entries = _entries(text)
    if "numberofchannels" not in entries and "markerfile" not in entries:
        raise BeckonError(tr("It is not a whole BrainVision header. Choose the .vhdr file."))
    _one_of(entries, "DataFormat", ("binary",))
    _one_of(entries, "DataType", ("timedomain",), default="timedomain")
    count = _number(entries.get("numberofchannels", ""), "NumberOfChannels")
    if not count.is_integer() or not 1 <= count <= MAX_CHANNELS:
        words = tr("It claims {n:g} channels, and the limit is {limit}. Export fewer.")
        raise BeckonError(words.format(n=count, limit=MAX_CHANNELS))
    if f"ch{int(count) + 1}" in entries:
        raise _bad("NumberOfChannels", entries["numberofchannels"])
    rate_hz = 1e6 / _number(entries.get("samplinginterval", ""), "SamplingInterval")
    stored, warnings = _samples(text.path, entries, int(count))
    rows, scales, channels, others = [], [], [], []
    for row in range(int(count)):
        key = f"Ch{row + 1}"
        name, _, resolution, unit, *_ = [*_fields(entries.get(key.casefold(), "")), "", "", ""]
        if not name or unit[:1].isdigit():  # a decimal comma has split the resolution in two
            raise _bad(key, entries.get(key.casefold(), ""))
        if scale := microvolts_in(unit or "uV"):
            rows.append(row)
            scales.append(scale * _number(resolution or "1", key))
            channels.append(channel_labelled(name))
        else:
            others.append(name)
    if not rows:
        raise BeckonError(tr("It has no channel in a unit of volts. Check its Ch lines."))
    data = np.empty((len(rows), stored.shape[1]))
    for target, row, scale in zip(data, rows, scales, strict=True):
        np.multiply(stored[row], scale, out=target, dtype=np.float64)
    warnings += left_out(others) + text.warnings()
    markers = _markers(text.path, entries, rate_hz, warnings)
    return Imported("BrainVision", rate_hz, channels, data, markers, warnings)


def _entries(text: TextFile) -> Entries:
    """The keys in lower case. Not configparser, since the Comment section is free text."""
    refuse_over(text.path, text.path.stat().st_size, text_table.MAX_BYTES)
    entries: Entries = {}
    section = ""
    for line in map(str.strip, text.lines()):
        if line.startswith("["):
            section = line.casefold()
        elif "infos" in section and "user" not in section and not line.startswith(";"):
            key, equals, value = (part.strip() for part in line.partition("="))
            if equals and entries.setdefault(key.casefold(), value) != value:
                words = tr("{name} gives {key} twice. Remove one.")
                raise BeckonError(words.format(name=text.path.name, key=key[:40]))
    return entries


def _samples(header: Path, entries: Entries, count: int) -> tuple[NDArray[Any], list[str]]:
    """(channels, samples) as stored, and any warning."""
    order = ">" if entries.get("usebigendianorder", "").casefold() == "yes" else "<"
    kind = np.dtype(order + _TYPES[_one_of(entries, "BinaryFormat", tuple(_TYPES))])
    orientation = _one_of(entries, "DataOrientation", ("multiplexed", "vectorized"))
    if not (path := _beside(header, entries.get("datafile", ""))):
        words = tr("Its samples are in {name!r}, which is not beside it. Copy that file there.")
        raise BeckonError(words.format(name=entries.get("datafile", "")[:80]))
    claimed = int(_number(entries["datapoints"], "DataPoints")) if "datapoints" in entries else 0
    size, sample_bytes = path.stat().st_size, count * kind.itemsize
    refuse_over(path, max(size, claimed * sample_bytes), MAX_BINARY_BYTES)
    samples, torn = divmod(size, sample_bytes)
    warnings = [cut_short()] if torn or samples < claimed else []
    values = np.fromfile(path, kind, size // kind.itemsize)
    if orientation == "multiplexed":
        return values[: samples * count].reshape(samples, count).T, warnings
    # One channel follows another, so a cut takes the last channels and not the last seconds.
    if torn and not claimed:
        raise BeckonError(
            tr(
                "{name} was cut short, and nothing says where each channel starts. Copy it again."
            ).format(name=path.name)
        )
    samples = claimed or samples
    if 4 * len(values) < samples * count:
        raise BeckonError(tr("Most of {name} is missing. Copy it again.").format(name=path.name))
    stored = np.full((count, samples), np.nan)
    whole = min(len(values) // max(samples, 1), count)
    stored[:whole] = values[: whole * samples].reshape(whole, samples)
    return stored, warnings


def _markers(header: Path, entries: Entries, rate_hz: float, warnings: list[str]) -> list[Marker]:
    if not (name := entries.get("markerfile")):
        return []
    if not (path := _beside(header, name)):
        warnings.append(
            tr("Its markers are in {name!r}, which is not beside it.").format(name=name[:80])
        )
        return []
    text, markers = TextFile(path), []
    lines = [(key, value) for key, value in _entries(text).items() if re.fullmatch(r"mk\d+", key)]
    if not lines:
        warnings.append(tr("{name} lists no markers.").format(name=path.name))
    warnings += text.warnings()
    if lines and len(_fields(lines[-1][1])) < 4 and text.ends_in_mid_line():
        lines.pop()
    for key, value in lines:
        kind, description, position, *_ = [*_fields(value), "", ""]
        if not re.fullmatch(r"[0-9]{1,15}", position):
            raise _bad(f"{path.name}: {key.capitalize()}", value)
        onset = (int(position) - 1) / rate_hz
        if kind.casefold() != "new segment" or onset > 0:
            markers.append(Marker(onset, description or kind))
    if pauses := sum(marker.text.casefold() == "new segment" for marker in markers):
        words = tr("Pauses in the recording, across which the signal is joined: {n}.")
        warnings.append(words.format(n=pauses))
    return markers


def _beside(header: Path, name: str) -> Path | None:
    """Only a file beside the header, so that a header from elsewhere cannot reach any other."""
    name = name.replace("$b", header.stem)
    if PureWindowsPath(name).name != name or not name.isprintable():
        words = tr("It names {name!r}, but may name only a file beside it. Remove the folder.")
        raise BeckonError(words.format(name=name[:80]))
    if not name:
        return None
    # Names are copied between systems that do and do not mind letter case.
    alike = (path for path in header.parent.iterdir() if path.name.casefold() == name.casefold())
    path = header.parent / name
    found = path if path.is_file() else next(alike, None)
    return found if found and found.is_file() else None


def _fields(value: str) -> list[str]:
    return [field.strip().replace("\\1", ",") for field in value.split(",")]


def _one_of(entries: Entries, key: str, allowed: tuple[str, ...], default: str = "") -> str:
    value = entries.get(key.casefold(), default)
    if value.casefold() not in allowed:
        words = tr("Its {key} is {value!r}. Export it as {allowed}.")
        raise BeckonError(
            words.format(key=key, value=value[:40], allowed=" / ".join(allowed).upper())
        )
    return value.casefold()


def _number(value: str, key: str) -> float:
    """Above 0, with no comma: 1,000 could be either of two numbers."""
    with suppress(ValueError):
        if 0 < float(value) < np.inf:
            return float(value)
    raise _bad(key, value)


def _bad(key: str, value: str) -> BeckonError:
    words = tr("{key} is {value!r}, which cannot be right. Mend that line, or export it again.")
    return BeckonError(words.format(key=key, value=value[:40]))
