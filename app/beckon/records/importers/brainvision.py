"""BrainVision: a header that names a file of samples and a file of markers."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.records import text_table
from beckon.records.importers import through_mne
from beckon.records.importers.imported import (
    MAX_BINARY_BYTES,
    MAX_CHANNELS,
    Hints,
    Imported,
    cut_short,
    paused,
)
from beckon.records.importers.inputs import Input, assemble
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
    is_text = _one_of(entries, "DataFormat", ("binary", "ascii")) == "ascii"
    _one_of(entries, "DataType", ("timedomain",), default="timedomain")
    count = _number(entries.get("numberofchannels", ""), "NumberOfChannels")
    if not count.is_integer() or not 1 <= count <= MAX_CHANNELS:
        words = tr("It claims {n:g} channels, and the limit is {limit}. Export fewer.")
        raise BeckonError(words.format(n=count, limit=MAX_CHANNELS))
    if f"ch{int(count) + 1}" in entries:
        raise _bad("NumberOfChannels", entries["numberofchannels"])
    rate_hz = 1e6 / _number(entries.get("samplinginterval", ""), "SamplingInterval")
    warnings = text.warnings()
    if not (path := _beside(text.path, entries.get("datafile", ""), warnings)):
        words = tr("Its samples are in {name!r}, which is not beside it. Copy that file there.")
        raise BeckonError(words.format(name=entries.get("datafile", "")[:80]))
    if is_text:
        stored = _text_samples(path, entries, int(count))
    else:
        stored, about_samples = _samples(text.path, path, entries, int(count))
        warnings = about_samples + warnings
    inputs = []
    for row in range(int(count)):
        key = f"Ch{row + 1}"
        name, _, resolution, unit, *_ = [*_fields(entries.get(key.casefold(), "")), "", "", ""]
        if not name or unit[:1].isdigit():  # a decimal comma has split the resolution in two
            raise _bad(key, entries.get(key.casefold(), ""))
        values = partial(np.multiply, stored[row], _number(resolution or "1", key), dtype=float)
        inputs.append(Input(name, unit or "uV", rate_hz, values))
    markers = _markers(text.path, entries, rate_hz, warnings)
    return assemble("BrainVision", inputs, hints, markers, warnings)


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


def _text_samples(path: Path, entries: Entries, count: int) -> NDArray[Any]:
    _one_of(entries, "DataOrientation", ("multiplexed",))
    _one_of(entries, "SkipColumns", ("0",), default="0")
    sign = _one_of(entries, "DecimalSymbol", (".", ","), default=".")
    if not re.fullmatch("[0-9]{1,3}", skipped := entries.get("skiplines", "0")):
        raise _bad("SkipLines", skipped)
    refuse_over(path, path.stat().st_size, MAX_BINARY_BYTES)
    return through_mne.text_samples(path, count, int(skipped), sign)


def _samples(
    header: Path, path: Path, entries: Entries, count: int
) -> tuple[NDArray[Any], list[str]]:
    """(channels, samples) as stored, and any warning."""
    order = ">" if entries.get("usebigendianorder", "").casefold() == "yes" else "<"
    kind = np.dtype(order + _TYPES[_one_of(entries, "BinaryFormat", tuple(_TYPES))])
    orientation = _one_of(entries, "DataOrientation", ("multiplexed", "vectorized"))
    claimed = int(_number(entries["datapoints"], "DataPoints")) if "datapoints" in entries else 0
    size = path.stat().st_size
    # A V-Amp's .ahdr does not declare its last channel. Where there is a length, that decides.
    names = (header.name.casefold(), entries.get("markerfile", "").casefold())
    spare = any(name.endswith((".ahdr", ".amrk")) for name in names)
    if claimed and size / (claimed * kind.itemsize) in (count, count + 1):
        spare = size > claimed * count * kind.itemsize
    count += spare
    sample_bytes = count * kind.itemsize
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
    if not (path := _beside(header, name, warnings)):
        warnings.append(
            tr("Its markers are in {name!r}, which is not beside it.").format(name=name[:80])
        )
        return []
    text, markers, pauses = TextFile(path), [], 0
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
            pauses += kind.casefold() == "new segment"
    warnings += paused(pauses)
    return markers


def _beside(header: Path, name: str, warnings: list[str]) -> Path | None:
    """Only a file beside the header, so that a header from elsewhere cannot reach any other."""
    name = name.replace("$b", header.stem)
    if PureWindowsPath(name).name != name or not name.isprintable():
        words = tr("It names {name!r}, but may name only a file beside it. Remove the folder.")
        raise BeckonError(words.format(name=name[:80]))
    if not name:
        return None
    # Renaming the three files leaves their old names in the header.
    own = header.stem + Path(name).suffix
    found, renamed = _file_named(header.parent, name), _file_named(header.parent, own)
    if renamed and renamed != header and not found:
        words = tr("It names {name!r}, which is missing, so {own!r} is read.")
        warnings.append(words.format(name=name[:80], own=renamed.name))
        return renamed
    if found and renamed and not found.samefile(renamed):
        words = tr("It names {name!r}, which is read, though {own!r} is beside it too.")
        warnings.append(words.format(name=name[:80], own=renamed.name))
    return found


def _file_named(folder: Path, name: str) -> Path | None:
    """Names are copied between systems that do and do not mind letter case."""
    alike = (path for path in folder.iterdir() if path.name.casefold() == name.casefold())
    found = folder / name if (folder / name).is_file() else next(alike, None)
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
    """Above 0. A comma is its decimal sign, except in 1,000, which could be either number."""
    with suppress(ValueError):
        if 0 < (number := float(re.sub(r",(?!\d{3}$)", ".", value))) < np.inf:
            return number
    raise _bad(key, value)


def _bad(key: str, value: str) -> BeckonError:
    words = tr("{key} is {value!r}, which cannot be right. Mend that line, or export it again.")
    return BeckonError(words.format(key=key, value=value[:40]))
