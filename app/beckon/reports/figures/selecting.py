"""The figures of sessions in which keys are asked for: copy-task assessments, and checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from beckon import intervals
from beckon.decoding.stopping import Stopping
from beckon.engine.assessment import TRIES
from beckon.engine.check import CheckResult, check
from beckon.errors import BeckonError
from beckon.fitting.model import load_model
from beckon.intervals import Estimate
from beckon.records.events_table import Row
from beckon.records.reading import read_recording
from beckon.records.sessions import STOPPED, Session
from beckon.records.sidecar import Sidecar
from beckon.records.store import Store
from beckon.signals.stream import Source
from beckon_resources import tr

MIN_TARGETS = 10


@dataclass(frozen=True)
class CuedAttempt:
    """`seconds` runs from the cue to the next, so it has the feedback and the pause in it."""

    onset: float
    seconds: float
    asked: str
    chosen: str | None
    right: bool


@dataclass(frozen=True)
class CopyTask:
    """How an assessment went: the one kind of session in which intent and pace are both known."""

    keys: int
    attempts: tuple[CuedAttempt, ...]
    interrupted: int
    rest_s: float
    rest_selections: int

    @property
    def right(self) -> int:
        return sum(attempt.right for attempt in self.attempts)

    @property
    def selections(self) -> int:
        return sum(attempt.chosen is not None for attempt in self.attempts)

    @property
    def wrong(self) -> int:
        return self.selections - self.right

    @property
    def missed(self) -> int:
        return len(self.attempts) - self.selections

    @property
    def accuracy(self) -> Estimate | None:
        return intervals.share(self.right, len(self.attempts)) if self.attempts else None

    @property
    def seconds(self) -> Estimate | None:
        """For each selection. The time of a missed cue is charged to those that were made."""
        if not self.selections or len(self.attempts) < 2:
            return None
        each_cue = intervals.mean([attempt.seconds for attempt in self.attempts])
        return each_cue.times(len(self.attempts) / self.selections)

    @property
    def bits_per_min(self) -> Estimate | None:
        """The interval is that of the share of right selections, at the measured pace."""
        if not (seconds := self.seconds) or not seconds.value:
            return None
        right = intervals.share(self.right, self.selections)
        each = (intervals.bits(self.keys, share) for share in (right.value, right.low, right.high))
        return Estimate(*each).times(60 / seconds.value)

    @property
    def false_per_hour(self) -> Estimate | None:
        return intervals.rate(self.rest_selections, self.rest_s / 3600) if self.rest_s else None


def stopped_early(rows: Sequence[Row]) -> bool:
    return any(row.trial_type == "hold" and row.state == STOPPED for row in rows)


def copy_task(rows: Sequence[Row], end: float) -> CopyTask:
    attempts, keys, interrupted, rest_s, rest_selections = [], 0, 0, 0.0, 0
    for cue, trials, seconds in _cues(rows, end):
        keys, picks = len(cue.items), [trial for trial in trials if trial.items]
        if cue.target_item is None:
            rest_s, rest_selections = rest_s + seconds, rest_selections + len(picks)
        elif picks:
            right = picks[0].items == (cue.target_item,)
            attempts.append(CuedAttempt(cue.onset, seconds, cue.label, picks[0].label, right))
        elif len(trials) >= TRIES:
            attempts.append(CuedAttempt(cue.onset, seconds, cue.label, None, False))
        else:
            interrupted += 1
    return CopyTask(keys, tuple(attempts), interrupted, rest_s, rest_selections)


def _cues(rows: Sequence[Row], end: float) -> Iterator[tuple[Row, list[Row], float]]:
    """Each cue, the trials that answered it, and how long it had the screen."""
    cue: Row | None = None
    trials: list[Row] = []
    for row in rows:
        if row.trial_type == "selection":
            trials.append(row)
        elif row.trial_type in ("cue", "discard", "hold"):
            if cue:
                yield cue, trials, row.onset - cue.onset
            cue, trials = row if row.trial_type == "cue" else None, []
    if cue:
        yield cue, trials, max(end - cue.onset, 0)


@dataclass(frozen=True)
class Checked:
    """The result of a one-minute check, which is not stored and so is worked out again."""

    calibration_id: int
    result: CheckResult
    targets: int

    @property
    def asked(self) -> int:
        return sum(wanted is not None for wanted, _ in self.result.cues)

    @property
    def right(self) -> int:
        return sum(wanted is not None and wanted == got for wanted, got in self.result.cues)


def judge_check(store: Store, session: Session) -> Checked:
    """Against the calibration that it names, or else the newest that it can have checked.

    Raises if it cannot be judged.
    """
    sidecar = Sidecar.read_beside(session.recording)
    if not (sidecar and session.recording.exists()):
        raise BeckonError(tr("Its signal is no longer kept."))
    for each in store.calibrations(session.patient_id or 0):
        earlier = each.created <= session.started and session.id not in each.session_ids
        alike = (each.source == Source.SIMULATED) == (session.source == Source.SIMULATED)
        named = sidecar.calibrations.get("p300", each.created) == each.created
        alike = alike and named and sidecar.control in (None, each.control)
        if each.kind == "p300" and earlier and alike:
            stamps = each.model_path.stat().st_mtime_ns, session.recording.stat().st_size
            stopping = each.control.stopping.model_dump_json()
            return Checked(each.id, *_decoded(each.model_path, session.recording, stopping, stamps))
    raise BeckonError(tr("The calibration that it checked is no longer kept."))


@lru_cache(maxsize=1024)
def _decoded(model: Path, signal: Path, stopping: str, stamps: object) -> tuple[CheckResult, int]:
    """`stamps` changes with either file, so that the cache does not outlive them."""
    recording = read_recording(signal)
    targets = sum(bool(flash.is_target) for flash in recording.flashes)
    if targets < MIN_TARGETS:
        raise BeckonError(tr("It was stopped too early."))
    return check(load_model(model), recording, Stopping.parse(stopping)), targets
