"""Reads the recordings of other programs. Each format has a file, and is recognised by content."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from beckon.errors import BeckonError, describe
from beckon.records.importers import (
    brainflow_csv,
    brainvision,
    edf,
    emotiv,
    gaps,
    mind_monitor,
    muse_lsl,
    openbci,
    xdf,
)
from beckon.records.importers.imported import MAX_BINARY_BYTES, MAX_TEXT_BYTES, Hints, Imported
from beckon.records.sidecar import Sidecar
from beckon.records.text_table import TextFile, refuse_over
from beckon.signals.recording import Marker
from beckon.signals.stream import Channel
from beckon_resources import tr

RATES_HZ = (50.0, 100_000.0)
LARGEST_UV = 1e9  # a kilovolt: no sample, but damaged bytes
_BINARY_FORMATS = (edf, xdf)
# BrainFlow's bare numbers come last, since the rows of any of the others could pass for them.
_TEXT_FORMATS = (brainvision, openbci, emotiv, mind_monitor, muse_lsl, brainflow_csv)


def import_file(path: Path, hints: Hints) -> Imported:
    try:
        with np.errstate(all="ignore"):
            return _checked(_with_sidecar(path, _read(path, hints)))
    except (BeckonError, OSError) as error:
        words = describe(error)
        raise BeckonError(words if str(path) in words else f"{path}: {words}") from error
    except MemoryError as error:
        words = tr("{path} does not fit in this computer's memory. Split it into shorter parts.")
        raise BeckonError(words.format(path=path)) from error


def _read(path: Path, hints: Hints) -> Imported:
    if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe would block for ever
        raise BeckonError(tr("It is not an ordinary file. Save the recording to a file first."))
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise BeckonError(tr("It is empty. Copy or export it again."))
    for binary in _BINARY_FORMATS:
        if binary.recognises(start):
            refuse_over(path, path.stat().st_size, MAX_BINARY_BYTES)
            try:
                with warnings.catch_warnings(action="ignore"):  # the readers word their own
                    return cast(Imported, binary.read(path, hints))
            except (BeckonError, MemoryError):
                raise
            except Exception as error:  # the libraries raise whatever bad bytes happen to cause
                words = tr("It is damaged or empty ({reason}). Export it again.")
                raise BeckonError(words.format(reason=str(error)[:100])) from error
    text = TextFile(path)
    for textual in _TEXT_FORMATS:
        if textual.recognises(text):
            refuse_over(path, path.stat().st_size, MAX_TEXT_BYTES)
            return cast(Imported, textual.read(text, hints))
    raise BeckonError(
        tr(
            "It is not an EDF or BDF file, nor an XDF file, a BrainVision header (.vhdr), or the "
            "text that OpenBCI GUI, BrainFlow, muse-lsl, Mind Monitor or EmotivPRO saves. Choose "
            "the file as it was recorded, or export it as EDF."
        )
    )


def _with_sidecar(path: Path, file: Imported) -> Imported:
    """Beckon's own recordings keep beside them what a BDF header cannot say."""
    if file.format not in ("EDF", "BDF") or not (sidecar := Sidecar.read_beside(path)):
        return file
    channels = [Channel(c.name, sidecar.roles.get(c.name, c.role)) for c in file.channels]
    return replace(file, rate_hz=sidecar.rate_hz, channels=channels, source=sidecar.source)


def _checked(file: Imported) -> Imported:
    """What must hold whatever the format."""
    if not RATES_HZ[0] <= file.rate_hz <= RATES_HZ[1]:
        words = tr("It is sampled at {rate:g} Hz. Beckon needs EEG at {low:g} to {high:g} Hz.")
        raise BeckonError(words.format(rate=file.rate_hz, low=RATES_HZ[0], high=RATES_HZ[1]))
    for row in file.data:
        row[~(np.abs(row) < LARGEST_UV)] = np.nan
    empty = np.isnan(file.data).all(axis=1)
    if empty.all():
        raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
    notes, channels, data = list(file.warnings), _named_apart(file.channels), file.data
    if empty.any():
        names = ", ".join(channels[row].name for row in np.flatnonzero(empty))
        notes.append(tr("Channels with no values are left out: {names}.").format(names=names))
        channels, data = [channels[row] for row in np.flatnonzero(~empty)], data[~empty]
    if blank := int(np.isnan(data).any(axis=0).sum()):
        notes.append(tr("Samples that lack a value, and count as lost: {n}.").format(n=blank))
    missing = file.gaps
    if missing is not None:
        missing, about_gaps = gaps.bounded(missing, file.rate_hz)
        notes += about_gaps
    markers = [Marker(m.onset, _printable(m.text)) for m in file.markers if np.isfinite(m.onset)]
    markers = sorted((marker for marker in markers if marker.text), key=lambda m: m.onset)
    return replace(
        file, channels=channels, data=data, markers=markers, gaps=missing, warnings=notes
    )


def _named_apart(channels: list[Channel]) -> list[Channel]:
    """Models and montages find a channel by its name."""
    seen: Counter[str] = Counter()
    named = []
    for number, channel in enumerate(channels, start=1):
        name = _printable(channel.name) or f"ch{number}"
        seen[name.casefold()] += 1
        times = seen[name.casefold()]
        named.append(Channel(name if times == 1 else f"{name} ({times})", channel.role))
    return named


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
