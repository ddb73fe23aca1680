"""A session in a few words, for a list of sessions: how it went, and its calls for help."""

from collections.abc import Sequence
from dataclasses import dataclass

from beckon.contracts.output import Status
from beckon.document import Tone
from beckon.engine.check import Standing
from beckon.errors import BeckonError
from beckon.household.help_call import Cause
from beckon.kinds import calibration_kinds
from beckon.records.events_table import Row
from beckon.records.sessions import Session, State
from beckon.records.store import Store
from beckon.records.stretches import open_parts
from beckon.reports import words
from beckon.reports.figures.selecting import copy_task, judge_check, stopped_early
from beckon.reports.figures.usage import calls_in, unanswered, usage
from beckon.reports.sections.calibration import TONES, fit_of
from beckon.reports.sections.home import actions_done
from beckon.reports.sections.selecting import standing_of
from beckon_resources import tr

Brief = tuple[Tone, str]


@dataclass(frozen=True)
class Summary:
    """`sos` has no words if nobody was called, and is "?" while that is not known."""

    result: Brief
    sos: Brief = (Tone.PLAIN, "")


def summarise(store: Store, session: Session) -> Summary:
    """It reads all the session's events, and decodes a check again, so it may take a second."""
    if session.state == State.RECORDING:
        return Summary((Tone.PLAIN, tr("Recording now")), (Tone.PLAIN, "?"))
    try:
        parts = open_parts(session)
    except (BeckonError, OSError):
        return Summary((Tone.WARNING, tr("Its files cannot be read")), (Tone.WARNING, "?"))
    rows, end = [row for part in parts for row in part.rows], parts[-1].end if parts else 0.0
    tone, text = _result(store, session, rows, end)
    if session.state == State.MENDED:
        tone, text = max(tone, Tone.WARNING), tr("Cut short. {result}").format(result=text)
    elif stopped_early(rows):
        tone, text = max(tone, Tone.WARNING), tr("Cancelled. {result}").format(result=text)
    return Summary((tone, text), _sos(rows))


def assessment_verdict(session: Session) -> Brief:
    rows = [row for part in open_parts(session) for row in part.rows]
    tone, text = standing_of(copy_task(rows, session.seconds))
    if tone == Tone.GOOD and stopped_early(rows):
        return Tone.WARNING, tr("It was stopped before its last cue.")
    return tone, text


def _result(store: Store, session: Session, rows: Sequence[Row], end: float) -> Brief:
    if session.kind == "calibration":
        if not (fit := fit_of(store, session)):
            return Tone.WARNING, tr("No calibration was made")
        title = calibration_kinds()[fit.kind].title()
        if fit.kind == "screening":  # a movement that the patient lacks is no fault of it
            return Tone.PLAIN, tr("Screening: its report recommends what to try")
        return TONES[fit.verdict], f"{title}: {words.verdict(fit.verdict).lower()}"
    if not (end or session.kind == "help"):
        return Tone.WARNING, tr("Nothing was recorded")
    if session.kind == "check":
        return _check(store, session)
    if session.kind == "assessment":
        task = copy_task(rows, end)
        if not task.attempts:
            return Tone.WARNING, tr("No cue was finished")
        text = tr("{right} of {cues} right").format(right=task.right, cues=len(task.attempts))
        if task.seconds:
            text += tr(", {seconds:.0f} s a key").format(seconds=task.seconds.value)
        if task.rest_selections:
            text += tr(", {count} unasked").format(count=task.rest_selections)
        return standing_of(task)[0], text
    if session.kind == "home":
        used = usage(rows, end)
        if used.actions:
            all_done = used.outcomes(Status.DONE) == used.actions.total()
            return Tone.GOOD if all_done else Tone.WARNING, actions_done(used)
        if used.selections:
            return Tone.PLAIN, tr("Keys selected: {count}").format(count=used.selections)
        return Tone.WARNING, tr("Nothing selected")
    return Tone.PLAIN, tr("Not scored")


def _check(store: Store, session: Session) -> Brief:
    try:
        standing = judge_check(store, session).result.standing
    except (BeckonError, OSError):
        return Tone.WARNING, tr("It cannot be judged")
    return {
        Standing.HOLDS: (Tone.GOOD, tr("The calibration held")),
        Standing.WEAKER: (Tone.WARNING, tr("Weaker than when calibrated")),
        Standing.GONE: (Tone.BAD, tr("No response was found")),
    }[standing]


def _sos(rows: Sequence[Row]) -> Brief:
    calls = calls_in(rows)
    if missed := sum(map(unanswered, calls)):
        return Tone.BAD, tr("{count} of {total} unanswered").format(count=missed, total=len(calls))
    real = sum(all(row.state != Cause.DRILL for row in call) for call in calls)
    # Sessions from before the steps of a call were recorded have only the key's action.
    if count := real if calls else sum(r.trial_type == "action" and r.key == "sos" for r in rows):
        return Tone.WARNING, tr("Calls: {count}").format(count=count)
    return Tone.PLAIN, tr("Drill") if calls else ""
