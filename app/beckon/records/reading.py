"""Opens a recording of any format, and labels it from its events table or its markers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beckon.errors import BeckonError
from beckon.kinds import signal_named
from beckon.records import bids_folder, events_table
from beckon.records.events_table import Row
from beckon.records.importers import blaming, import_file
from beckon.records.importers.codes import SAME_EVENT_S
from beckon.records.importers.imported import Hints, Imported
from beckon.records.text_table import TextFile
from beckon.signals.recording import Flash, Marker, Recording, count_markers
from beckon.signals.stream import DEFAULT_RANGE_UV, Stream
from beckon_resources import tr

MARKERS_LISTED = 30


class UnlabelledError(BeckonError):
    """A recording is sound, but lacks the labels that were asked for."""


def read_recording(
    path: Path,
    *,
    board_id: int | None = None,
    unit: str = "",
    targets: Sequence[str] = (),
    nontargets: Sequence[str] = (),
) -> Recording:
    """A file recognised by its content, with lost samples filled in and marked.

    `board_id` (BrainFlow's) and `unit` give what a file lacks. The flashes are the markers or the
    trial types named in `targets` and `nontargets`, or else those of the `_events.tsv` beside it.
    """
    path = bids_folder.the_recording(path)
    file = import_file(path, Hints(board_id, unit))
    with blaming(path):
        recording = _filled(path.name, file)
    table, rate_hz = events_table.path_beside(path), recording.stream.rate_hz
    rows, warnings = [], list(recording.warnings)
    if table.exists():
        named = [events_table.trial_type(text) for text in (*targets, *nontargets)]
        rows = events_table.read_rows(table, named)
        warnings += TextFile(table).warnings()
    for row in (row for row in rows if row.trial_type == "lost"):
        times = np.clip([row.onset, row.onset + row.duration], 0, recording.seconds)
        recording.lost[round(times[0] * rate_hz) : round(times[1] * rate_hz)] = True
    from_markers = bool({*map(_unspaced, (*targets, *nontargets))} & _texts(recording.markers))
    if targets or nontargets:
        rows = _relabelled(recording, rows, targets, nontargets)
    flashes = _each_once(path, events_table.flashes_of(rows), warnings)
    outside = sum(not 0 <= flash.onset < recording.seconds + 1 for flash in flashes)
    if flashes and outside == len(flashes):
        if from_markers:
            words = tr(
                "No flash in {path} falls within its signal: the markers were stamped by another "
                "clock. Record again with one clock for both, such as LSL's local_clock."
            )
        else:
            words = tr(
                "No flash in {path} falls within the recording. Onsets must be in seconds from "
                "its start, and by no other clock."
            )
        raise BeckonError(words.format(path=path if from_markers else table))
    if outside:
        warnings.append(tr("Flashes that lie outside the recording: {n}.").format(n=outside))
    spans = events_table.spans_of(rows)
    return replace(recording, flashes=flashes, spans=spans, warnings=tuple(warnings))


def require_labels(path: Path, recording: Recording, signal: str) -> None:
    """Raises, saying how to give them, unless the recording has labels for this kind of signal."""
    table, by_flashes = events_table.path_beside(path), signal_named(signal).flashes
    if recording.flashes if by_flashes else table.exists():
        return
    if table.exists():
        words = tr("{table} lists no flashes. Add rows whose trial_type is target or nontarget.")
    else:
        words = tr("{name} needs its events: {table} is missing. Put an events table there.")
    words = words.format(name=path.name, table=table)
    if by_flashes and (recording.markers or recording.spans):
        other_way = tr("Or say which markers are flashes, with --target and --nontarget.")
        types = [span.kind for span in recording.spans]
        words = f"{words} {other_way} {_listed(recording.markers, types)}"
    raise UnlabelledError(words)


def _filled(name: str, file: Imported) -> Recording:
    """Each lost sample repeats the last good one, so that the index is true to time."""
    data, markers = file.data, file.markers
    lost = np.asarray(np.isnan(data).any(axis=0))
    if lost.any():
        for row in data:
            good = ~np.isnan(row)
            row[:] = row[np.maximum.accumulate(np.where(good, np.arange(len(row)), good.argmax()))]
    if file.made_up is not None:
        lost |= file.made_up
    if file.gaps is not None and file.gaps.any():
        gaps = file.gaps.astype(int)
        index, added = np.arange(len(lost)), np.cumsum(gaps) - gaps
        data = np.repeat(data, gaps + 1, axis=1)
        held, lost = lost, np.ones(data.shape[1], bool)
        lost[index + added] = held
        delays = np.interp([m.onset * file.rate_hz for m in markers], index, added) / file.rate_hz
        markers = [Marker(m.onset + float(d), m.text) for m, d in zip(markers, delays, strict=True)]
    # A file's declared range is often just its largest value, and says nothing about railing.
    range_uv = max(DEFAULT_RANGE_UV, float(data.max()), -float(data.min()))
    stream = Stream(file.rate_hz, tuple(file.channels), range_uv)
    return Recording(
        name, stream, data, lost, (), file.source, (), tuple(markers), tuple(file.warnings)
    )


def _relabelled(
    recording: Recording, rows: Sequence[Row], targets: Sequence[str], nontargets: Sequence[str]
) -> list[Row]:
    """The rows, with the named events as their only flashes.

    A name is sought among the file's markers, then the table's trial types, and then its values.
    """
    listed = _listed(recording.markers, [row.trial_type for row in rows])
    kinds: dict[str, str] = {}
    for kind, texts in (("target", targets), ("nontarget", nontargets)):
        for text in texts:
            if kinds.setdefault(_unspaced(text), kind) != kind:
                words = tr("The marker {text!r} is both a target and a non-target. Choose one.")
                raise BeckonError(words.format(text=text))
    marked = [Row(marker.onset, 0.0, _unspaced(marker.text)) for marker in recording.markers]
    flashes, taken = [], set[Row]()
    for text in dict.fromkeys((*targets, *nontargets)):
        name, trial_type = _unspaced(text), _unspaced(events_table.trial_type(text))
        found = (
            [row for row in marked if row.trial_type == name]
            or [row for row in rows if _unspaced(row.trial_type) == trial_type]
            or [row for row in rows if row.value and _unspaced(row.value) == name]
        )
        if not found:
            words = tr("{name} has no marker {text!r}.").format(name=recording.name, text=text)
            raise UnlabelledError(f"{words} {listed}")
        flashes += [replace(row, trial_type=kinds[name]) for row in found]
        taken.update(found)
    if not (targets and nontargets):
        words = tr("Name at least one target marker and one non-target marker.")
        raise BeckonError(f"{words} {listed}")
    others = [row for row in rows if row not in taken and not events_table.is_flash(row)]
    return sorted(flashes + others, key=lambda row: row.onset)


def _each_once(path: Path, flashes: Sequence[Flash], warnings: list[str]) -> tuple[Flash, ...]:
    """Two streams, or a trigger line and its annotations, often list the same flashes."""
    kept, latest = [], dict[tuple[object, ...], Flash]()
    for flash in flashes:
        before = latest.get(which := (flash.selection, flash.items))
        if not before or flash.onset - before.onset >= SAME_EVENT_S:
            kept.append(flash)
            latest[which] = flash
        elif {before.is_target, flash.is_target} == {True, False}:
            words = tr(
                "{path} lists the flash at {onset:.3f} s twice, as a target and as a non-target. "
                "Name only markers that tell the two apart."
            )
            raise BeckonError(words.format(path=path, onset=flash.onset))
        elif before.is_target is None and flash.is_target is not None and kept[-1] is before:
            kept[-1] = latest[which] = flash
    if twice := len(flashes) - len(kept):
        warnings.append(tr("Flashes that are listed twice, and count once: {n}.").format(n=twice))
    return tuple(kept)


def _texts(markers: Sequence[Marker]) -> set[str]:
    return {_unspaced(marker.text) for marker in markers}


def _unspaced(text: str) -> str:
    """BrainVision pads its markers, as in `S  2`, which nobody should have to type."""
    return "".join(text.split())


def _listed(markers: Sequence[Marker], trial_types: Sequence[str]) -> str:
    every = dict(Counter(trial_types).most_common()) | count_markers(markers)
    counts = [f"{text!r} ({count})" for text, count in every.items()]
    if not counts:
        return tr("It has no markers, so its labels must come from an events table.")
    more = ["\N{HORIZONTAL ELLIPSIS}"] if len(counts) > MARKERS_LISTED else []
    return tr("Its markers are {list}.").format(list=", ".join(counts[:MARKERS_LISTED] + more))
