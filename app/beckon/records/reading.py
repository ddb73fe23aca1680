"""Opens a recording with its events table."""

import logging
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np

from beckon.errors import BeckonError
from beckon.records import events_table
from beckon.records.sidecar import Sidecar
from beckon.signals.recording import Recording
from beckon.signals.sites import site_named
from beckon.signals.stream import DEFAULT_RANGE_UV, Channel, Role, Stream
from beckon_resources import tr

MAX_BYTES = 6 * 2**30  # above 24 hours of 32 channels at 512 Hz
MIN_RATE_HZ = 50.0
_MICROVOLTS = {"uv": 1.0, "\N{GREEK SMALL LETTER MU}v": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}
_NOT_FROM_THE_HEAD = ("status", "trigger", "marker", "ecg", "ekg", "emg", "resp")

log = logging.getLogger(__name__)


def read_recording(path: Path) -> Recording:
    """An EDF or BDF file, recognised by its content, with the flashes of its `_events.tsv`."""
    recording = _read_signal(path)
    sidecar = Sidecar.read_beside(path)
    if sidecar:
        channels = [
            Channel(c.name, sidecar.roles.get(c.name, c.role)) for c in recording.stream.channels
        ]
        stream = replace(recording.stream, rate_hz=sidecar.rate_hz, channels=tuple(channels))
        recording = replace(recording, stream=stream, source=sidecar.source)
    table = events_table.path_beside(path)
    if not table.exists():
        return recording
    rows, rate_hz = events_table.read_rows(table), recording.stream.rate_hz
    for row in (row for row in rows if row.trial_type == "lost"):
        first, end = (max(round(t * rate_hz), 0) for t in (row.onset, row.onset + row.duration))
        recording.lost[first:end] = True
    flashes = events_table.flashes_of(rows)
    outside = sum(not 0 <= flash.onset < recording.seconds + 1 for flash in flashes)
    if flashes and outside == len(flashes):
        raise BeckonError(
            tr("No flash in {table} falls within the recording. Onsets must be in seconds.").format(
                table=table
            )
        )
    if outside:
        log.warning(tr("%s: %d flashes lie outside the recording."), table, outside)
    return replace(recording, flashes=flashes, spans=events_table.spans_of(rows))


def read_labelled_recording(path: Path) -> Recording:
    """As `read_recording`, but a recording without an events table is an error."""
    recording, table = read_recording(path), events_table.path_beside(path)
    if not table.exists():
        raise BeckonError(
            tr("{name} needs its events: {table} is missing.").format(name=path.name, table=table)
        )
    return recording


def read_flashed_recording(path: Path) -> Recording:
    """As `read_recording`, but a recording without flashes is an error."""
    recording = read_labelled_recording(path)
    if not recording.flashes:
        table = events_table.path_beside(path)
        raise BeckonError(tr("{table} lists no flashes.").format(table=table))
    return recording


def _read_signal(path: Path) -> Recording:
    with path.open("rb") as file:
        start = file.read(256)
    if not start.startswith((b"\xffBIOSEMI", b"0       ")):
        raise BeckonError(tr("{path} is not an EDF or BDF recording.").format(path=path))
    if path.stat().st_size > MAX_BYTES:
        raise BeckonError(
            tr("{path} is over the limit of {limit} GB.").format(path=path, limit=MAX_BYTES >> 30)
        )
    read = edfio.read_bdf if start[0] == 0xFF else edfio.read_edf
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = _from_edf(path, read(path, header_encoding="latin-1"))
    except BeckonError:
        raise
    except Exception as error:  # the library raises whatever a bad header happens to cause
        raise BeckonError(
            tr("{path} is damaged or empty ({reason}).").format(path=path, reason=error)
        ) from error
    for warning in caught:
        log.warning("%s: %s", path, warning.message)
    return recording


def _from_edf(path: Path, file: edfio.Edf | edfio.Bdf) -> Recording:
    if file.reserved.endswith("+D") and not file.is_continuous:
        raise BeckonError(tr("{path} has gaps in time, which are not supported.").format(path=path))
    signals = [
        signal
        for signal in file.signals
        if signal.physical_dimension.strip().casefold() in _MICROVOLTS
        and not signal.label.casefold().startswith(_NOT_FROM_THE_HEAD)
    ]
    if not signals:
        raise BeckonError(tr("{path} has no channel in a unit of volts.").format(path=path))
    [(rate_hz, _)] = Counter(signal.sampling_frequency for signal in signals).most_common(1)
    if not rate_hz >= MIN_RATE_HZ:
        raise BeckonError(
            tr("{path} is sampled at {rate:g} Hz, too slow for EEG.").format(
                path=path, rate=rate_hz
            )
        )
    signals = [signal for signal in signals if signal.sampling_frequency == rate_hz]
    data = np.stack(
        [s.data * _MICROVOLTS[s.physical_dimension.strip().casefold()] for s in signals]
    )
    if not data.size or not np.isfinite(data).all():
        raise ValueError("it holds no readable samples")
    channels = tuple(
        Channel(site_named(s.label) or s.label, Role.EOG if "EOG" in s.label.upper() else Role.EEG)
        for s in signals
    )
    # A file's declared range is often just its largest value, and says nothing about railing.
    range_uv = max(DEFAULT_RANGE_UV, float(np.abs(data).max()))
    return Recording(
        path.name, Stream(rate_hz, channels, range_uv), data, np.zeros(data.shape[1], bool)
    )
