"""Reads the recordings of other programs. Each format has a file, and is recognised by content."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from beckon.errors import BeckonError, describe, out_of_memory
from beckon.records import bids_folder
from beckon.records.importers import (
    bci2000,
    brainflow_csv,
    brainvision,
    edf,
    emotiv,
    gaps,
    mind_monitor,
    muse_lsl,
    openbci,
    openvibe,
    through_mne,
    unicorn,
    units,
    xdf,
)
from beckon.records.importers.imported import MAX_BINARY_BYTES, MAX_TEXT_BYTES, Hints, Imported
from beckon.records.sidecar import Sidecar
from beckon.records.text_table import TextFile, refuse_over
from beckon.signals.recording import Marker
from beckon.signals.sites import electrode_named
from beckon.signals.stream import Channel, Role
from beckon_resources import tr

RATES_HZ = (50.0, 100_000.0)
_BINARY_FORMATS = (edf, xdf, bci2000, through_mne)
# BrainFlow's bare numbers come last, since the rows of any of the others could pass for them.
_TEXT_FORMATS = (
    brainvision,
    openbci,
    emotiv,
    mind_monitor,
    muse_lsl,
    openvibe,
    unicorn,
    brainflow_csv,
)
_UNREAD = {
    ".ov": "OpenViBE",
    ".cnt": "Neuroscan / ANT",
    ".easy": "Neuroelectrics",
    ".nedf": "Neuroelectrics",
    ".trc": "Micromed",
    ".hdf5": "g.Recorder / HDF5",
}
_HEADERS = {".eeg": ".vhdr", ".fdt": ".set"}  # of the files that hold only samples


def import_file(path: Path, hints: Hints) -> Imported:
    with blaming(path), np.errstate(all="ignore"):
        read = _reader(path, hints)
        sidecar = Sidecar.read_beside(path) if read.func is edf.read else None
        kinds = {} if sidecar else bids_folder.channel_kinds(path)
        try:
            with warnings.catch_warnings(action="ignore"):  # the readers word their own
                file = read(replace(hints, kinds=kinds))
        except Exception as error:  # the libraries raise whatever bad bytes happen to cause
            if isinstance(error, BeckonError | FileNotFoundError) or out_of_memory(error):
                raise
            words = tr("It is damaged or empty ({reason}). Export it again.")
            raise BeckonError(words.format(reason=str(error)[:100])) from error
        return _checked(_with_sidecar(file, sidecar) if sidecar else file, hints, bool(sidecar))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Makes any error that the user can mend name the file."""
    try:
        yield
    except Exception as error:
        if out_of_memory(error):
            words = tr(
                "{path} does not fit in this computer's memory. Split it into shorter parts."
            )
            raise BeckonError(words.format(path=path)) from error
        if not isinstance(error, BeckonError | OSError):
            raise
        words = describe(error)
        raise BeckonError(words if str(path) in words else f"{path}: {words}") from error


def _reader(path: Path, hints: Hints) -> partial[Imported]:
    if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe would block for ever
        raise BeckonError(tr("It is not an ordinary file. Save the recording to a file first."))
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise BeckonError(tr("It is empty. Copy or export it again."))
    if path.name.casefold().endswith(".fif.gz"):
        return partial(through_mne.read, path)
    for binary in _BINARY_FORMATS:
        if binary.recognises(start):
            refuse_over(path, path.stat().st_size, MAX_BINARY_BYTES)
            return partial(binary.read, path)
    text = TextFile(path)
    textual = next((each for each in _TEXT_FORMATS if each.recognises(text)), None)
    if not textual and hints.board_id is not None and brainflow_csv.has_numbers(text):
        textual = brainflow_csv  # on the user's word
    if not textual:
        raise _unknown(path)
    refuse_over(path, path.stat().st_size, MAX_TEXT_BYTES)
    return partial(textual.read, text)


def _unknown(path: Path) -> BeckonError:
    suffix = path.suffix.casefold()
    if suffix in _HEADERS and (header := path.with_suffix(_HEADERS[suffix])).is_file():
        words = tr("It holds only samples. Choose {name}, which describes them.")
        return BeckonError(words.format(name=header.name))
    if suffix in _UNREAD:
        words = tr("By its name it is in the format of {program}, which is not read. Export EDF.")
        return BeckonError(words.format(program=_UNREAD[suffix]))
    return BeckonError(
        tr(
            "It is not an EDF or BDF file, nor in any other format that the manual lists. Choose "
            "the file as it was recorded, or export it as EDF."
        )
    )


def _with_sidecar(file: Imported, sidecar: Sidecar) -> Imported:
    """Beckon's own recordings keep beside them what a BDF header cannot say."""
    own = {electrode_named(name) or name: name for name in sidecar.roles}
    names = [c.name if c.name in sidecar.roles else own.get(c.name, c.name) for c in file.channels]
    channels = [
        Channel(name, sidecar.roles.get(name, channel.role))
        for name, channel in zip(names, file.channels, strict=True)
    ]
    return replace(file, rate_hz=sidecar.rate_hz, channels=channels, source=sidecar.source)


def _checked(file: Imported, hints: Hints, is_own: bool) -> Imported:
    """What must hold whatever the format."""
    if not RATES_HZ[0] <= file.rate_hz <= RATES_HZ[1]:
        words = tr("It is sampled at {rate:g} Hz. Beckon needs EEG at {low:g} to {high:g} Hz.")
        raise BeckonError(words.format(rate=file.rate_hz, low=RATES_HZ[0], high=RATES_HZ[1]))
    notes = list(file.warnings)
    if file.data.size and not is_own:
        stated = file.stated_uv or [1.0] * len(file.channels)
        head = [channel.role != Role.AUX for channel in file.channels]
        notes += units.corrected(file.data, file.rate_hz, stated, head, hints.unit)
    for row in file.data:
        row[~(np.abs(row) < units.LARGEST_UV)] = np.nan
    empty = np.isnan(file.data).all(axis=1)
    if empty.all():
        raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
    channels, data = _named_apart(file.channels), file.data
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
