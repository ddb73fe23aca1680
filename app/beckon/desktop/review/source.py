"""The recording that the viewer plays: a session read lazily, or an imported file in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from beckon.decoding.evidence import kind_name
from beckon.errors import BeckonError
from beckon.records.events_table import Row
from beckon.records.profile import Profile
from beckon.records.reading import read_recording
from beckon.records.sessions import STOPPED, Session
from beckon.records.stretches import open_parts, read_stretch
from beckon.reports import key_names, words
from beckon.reports.figures.quality import unhealthy
from beckon.reports.sections.help import step_names
from beckon.signals.recording import Recording
from beckon.signals.stream import Floats, Source
from beckon_resources import tr


@dataclass(frozen=True)
class ReviewSource:
    """`read(start, seconds)` gives (channels, samples) in µV, with NaN where there is no signal."""

    title: str
    source: Source
    names: Sequence[str]
    rate_hz: float
    seconds: float
    read: Callable[[float, float], Floats]
    rows: Sequence[Row]
    flashes: Sequence[float]
    targets: Sequence[float]
    warnings: Sequence[str] = ()


def of_session(session: Session, profile: Profile | None = None) -> ReviewSource:
    parts = open_parts(session)
    if not (parts and parts[-1].end):
        text = tr("Session {number} recorded nothing, or its files are gone.")
        raise BeckonError(text.format(number=session.id))
    title = tr("Session {number}: {kind}, {date}").format(
        number=session.id,
        kind=words.session_kind(session.kind),
        date=f"{session.started:%Y-%m-%d %H:%M}",
    )
    sidecar, rows = parts[0].sidecar, [row for part in parts for row in part.rows]
    return ReviewSource(
        title,
        session.source,
        list(sidecar.roles),
        sidecar.rate_hz,
        parts[-1].end,
        partial(read_stretch, parts),
        key_names.with_labels(rows, profile, sidecar),
        [onset for part in parts for onset in part.flashes],
        [onset for part in parts for onset in part.targets],
    )


def of_file(path: Path, board_id: int | None = None, unit: str = "") -> ReviewSource:
    recording = read_recording(path, board_id=board_id, unit=unit)
    rows = [Row(span.onset, span.duration, span.kind) for span in recording.spans]
    rows += [Row(marker.onset, 0, "marker", state=marker.text) for marker in recording.markers]
    return ReviewSource(
        path.name,
        recording.source,
        recording.stream.names,
        recording.stream.rate_hz,
        recording.seconds,
        partial(_cut, recording),
        sorted(rows, key=lambda row: row.onset),
        [flash.onset for flash in recording.flashes],
        [flash.onset for flash in recording.flashes if flash.is_target],
        recording.warnings,
    )


def _cut(recording: Recording, start: float, seconds: float) -> Floats:
    first, samples = (round(each * recording.stream.rate_hz) for each in (start, seconds))
    piece = recording.data[:, first : first + samples]
    return np.pad(piece, ((0, 0), (0, samples - piece.shape[1])), constant_values=np.nan)


def group_of(row: Row) -> str:
    """Events that come by the thousand are routine, and are listed only on request."""
    if row.trial_type in ("fault", "hold", "resume", "lost", "discard"):
        return "faults"
    if row.trial_type in ("detected", "health") or (
        row.trial_type == "selection" and not row.items
    ):
        return "routine"
    return "keys"


def describe(row: Row, sites: Sequence[str]) -> str:
    match row.trial_type:
        case "selection":
            text = tr("Selected: {key}") if row.items else tr("Nothing selected")
        case "action":
            return f"{row.label}: {words.outcome(row.outcome).lower()}"
        case "cue":
            text = tr("Cue: {key}") if row.key else tr("Cue: rest")
        case "detected":
            return tr("Detected: {gesture}").format(gesture=kind_name(row.state).lower())
        case "health":
            bad = (f"{at} {words.health(how)}" for at, how in unhealthy(row.state, sites).items())
            state = ", ".join(bad)
            return tr("Signal: {state}").format(state=state) if state else tr("Signal good")
        case "hold" if row.state == STOPPED:
            return tr("Cancelled")
        case "hold":
            text = tr("Held: {state}")
        case "fault":
            return tr("Fault: {state}").format(state=words.fault(row.state))
        case "drive":
            text = tr("Chair: {state}")
        case "help":
            step = step_names().get(row.state, row.state)
            return f"{tr('A call for help')}: {step} {row.key.replace('_', ' ')}".strip()
        case "lost":
            text = tr("Lost {seconds:.2f} s")
        case "resume":
            return tr("Resume")
        case "discard":
            return tr("Discard")
        case "sleep":
            return tr("Fell asleep")
        case "wake":
            return tr("Woke")
        case "marker":
            return row.state
        case _:
            return kind_name(row.trial_type)
    return text.format(key=row.label, state=_state(row.state), seconds=row.duration)


def _state(stored: str) -> str:
    names = {
        "paused": tr("paused"),
        "no signal": tr("no signal"),
        "stop": tr("stop"),
        "forward": tr("forward"),
        "left": tr("left"),
        "right": tr("right"),
    }
    return ", ".join(names.get(each, each) for each in stored.split("|"))
