"""A patient's measurements and daily use over time, and whether they have declined."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import StrEnum
from statistics import NormalDist, fmean

from beckon.contracts.output import Status
from beckon.errors import BeckonError
from beckon.fitting.model import load_model
from beckon.kinds import calibration_kinds
from beckon.kinds.kind import Result
from beckon.kinds.p300 import auc_error
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Store
from beckon.records.stretches import open_parts
from beckon.reports import words
from beckon.reports.figures.selecting import CopyTask, copy_task, judge_check
from beckon.reports.figures.usage import calls_in, unanswered, usage
from beckon.signals.stream import Source

MAX_LUCK = 0.05
MAX_LUCK_OF_PACE = 0.01
MIN_AUC_DROP = 0.04
MIN_SLOWING = 1.25


@dataclass(frozen=True)
class Measurement:
    """A calibration, check or assessment. Only those of one `way` are ever compared.

    `score` is the single-flash AUC if there are `targets`, and otherwise a share that was right.
    `counts` is (right, asked), where the tries were independent.
    """

    kind: str
    when: datetime
    way: str
    score: float
    counts: tuple[int, int] | None = None
    targets: int = 0
    task: CopyTask | None = None
    result: Result | None = None
    caution: int = 0


@dataclass
class History:
    """Oldest first. Each day counts `seconds`, `selections`, `done`, `not_done` and `declined`."""

    measurements: list[Measurement] = field(default_factory=list)
    days: dict[date, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    rated: list[Session] = field(default_factory=list)
    unanswered: list[Session] = field(default_factory=list)  # with such a call for help
    unread: int = 0


def history(store: Store, patient_id: int, source: Source) -> History:
    found = History()
    # Fits of the same recordings are one measurement, and the one in use speaks for them.
    fits = sorted(store.calibrations(patient_id), key=lambda each: (each.in_use, each.id))
    for each in {(fit.kind, fit.session_ids): fit for fit in fits}.values():
        try:
            if each.source == source and store.is_own(patient_id, each.session_ids):
                found.measurements.append(_calibrated(each))
        except (BeckonError, OSError):
            found.unread += 1
    for session in store.sessions.all():
        if (session.patient_id, session.source) == (patient_id, source):
            try:
                _add(found, store, session)
            except (BeckonError, OSError):
                found.unread += 1
    found.measurements.sort(key=lambda each: each.when)
    return found


def _add(found: History, store: Store, session: Session) -> None:
    if session.notes.effort is not None or session.notes.satisfaction is not None:
        found.rated.append(session)
    parts = open_parts(session) if session.kind in ("assessment", "home", "help") else []
    rows = [row for part in parts for row in part.rows]
    if any(map(unanswered, calls_in(rows))):
        found.unanswered.append(session)
    if session.kind == "check":
        judged, fits = judge_check(store, session), store.calibrations(session.patient_id or 0)
        way = next(words.way(fit.control) for fit in fits if fit.id == judged.calibration_id)
        found.measurements.append(
            Measurement("check", session.started, way, judged.result.auc, targets=judged.targets)
        )
    elif session.kind == "assessment" and parts:
        task = copy_task(rows, parts[-1].end)
        if task.accuracy:
            way, counts = words.way(parts[0].sidecar.control), (task.right, len(task.attempts))
            score = task.accuracy.value
            found.measurements.append(
                Measurement("assessment", session.started, way, score, counts, task=task)
            )
    elif session.kind == "home":
        for part in parts:  # a session can last for days, and a part for an hour
            used = usage(part.rows, part.end)
            found.days[(session.started + timedelta(seconds=part.start)).date()].update(
                seconds=round(part.end - part.start),
                selections=used.selections,
                done=used.outcomes(Status.DONE),
                not_done=used.actions.total() - used.outcomes(Status.DONE),
                declined=used.declined,
            )


def _calibrated(calibration: Calibration) -> Measurement:
    result, control = load_model(calibration.model_path).header.result, calibration.control
    score, title = result.score(), calibration_kinds()[calibration.kind].title()
    when, way = calibration.created, words.way(control) if score.targets else title
    figures = score.value, score.counts, score.targets
    return Measurement("calibration", when, way, *figures, None, result, control.stopping.caution)


class DeclineAdvice(StrEnum):
    RECALIBRATE = "recalibrate"
    ANOTHER_WAY = "another way"  # a fresh calibration did not help
    ASSESS_AGAIN = "assess again"  # there has been a calibration since


@dataclass(frozen=True)
class Decline:
    """A latest measurement that is worse than the earlier ones by more than chance.

    `measure` is auc, right or seconds. `luck` is the one-sided p.
    """

    latest: Measurement
    measure: str
    before: float
    now: float
    luck: float
    remedy: DeclineAdvice


def declines(measurements: Sequence[Measurement]) -> list[Decline]:
    """`measurements` are oldest first."""
    series: dict[tuple[str, bool], list[Measurement]] = defaultdict(list)
    for each in measurements:
        series[each.way, each.kind == "assessment"].append(each)
    found = []
    for *earlier, latest in series.values():
        earlier = [each for each in earlier if each.kind != "check"]
        if earlier and (
            fall := _auc(earlier, latest) or _right(earlier, latest) or _pace(earlier, latest)
        ):
            found.append(Decline(latest, *fall, _remedy(measurements, earlier[-1], latest)))
    return found


def fisher(now: tuple[int, int], before: tuple[int, int]) -> float:
    """The chance of this few right, or fewer, if nothing changed. Each is (right, asked)."""
    right, asked = now[0] + before[0], now[1] + before[1]
    ways = sum(
        math.comb(right, k) * math.comb(asked - right, now[1] - k) for k in range(now[0] + 1)
    )
    return ways / math.comb(asked, now[1])


Fall = tuple[str, float, float, float] | None


def _auc(earlier: Sequence[Measurement], latest: Measurement) -> Fall:
    targets = sum(each.targets for each in earlier)
    if not (targets and latest.targets):
        return None
    before = sum(each.score * each.targets for each in earlier) / targets
    error = math.hypot(auc_error(before, targets), auc_error(latest.score, latest.targets))
    luck = NormalDist().cdf((latest.score - before) / max(error, 1e-9))
    fell = luck < MAX_LUCK and before - latest.score >= MIN_AUC_DROP
    return ("auc", before, latest.score, luck) if fell else None


def _right(earlier: Sequence[Measurement], latest: Measurement) -> Fall:
    counts = [each.counts for each in earlier if each.counts]
    right, asked = sum(right for right, _ in counts), sum(asked for _, asked in counts)
    if not (asked and latest.counts):
        return None
    luck = fisher(latest.counts, (right, asked))
    return ("right", right / asked, latest.score, luck) if luck < MAX_LUCK else None


def _pace(earlier: Sequence[Measurement], latest: Measurement) -> Fall:
    before = [a.seconds for each in earlier if each.task for a in each.task.attempts]
    now = [attempt.seconds for attempt in latest.task.attempts] if latest.task else []
    if not (before and now) or fmean(now) < MIN_SLOWING * fmean(before):
        return None
    from scipy.stats import mannwhitneyu

    luck = float(mannwhitneyu(now, before, alternative="greater").pvalue)
    return ("seconds", fmean(before), fmean(now), luck) if luck < MAX_LUCK_OF_PACE else None


def _remedy(
    every: Sequence[Measurement], previous: Measurement, latest: Measurement
) -> DeclineAdvice:
    if latest.kind != "assessment":
        return DeclineAdvice.RECALIBRATE if latest.kind == "check" else DeclineAdvice.ANOTHER_WAY
    fitted = [
        each.when
        for each in every
        if each.kind == "calibration" and (each.way == latest.way or not each.targets)
    ]
    if any(when > latest.when for when in fitted):
        return DeclineAdvice.ASSESS_AGAIN
    fresh = any(when > previous.when and (latest.when - when).days < 1 for when in fitted)
    return DeclineAdvice.ANOTHER_WAY if fresh else DeclineAdvice.RECALIBRATE
