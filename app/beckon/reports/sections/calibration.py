"""The report sections for a calibration's result, and for the calibrations that a session used."""

from beckon.document import Block, Report, Section, Text, Tone
from beckon.fitting.model import ModelHeader
from beckon.fitting.screening import Recommendation, recommend
from beckon.kinds import calibration_kinds
from beckon.kinds.gestures import GestureResult
from beckon.kinds.kind import Verdict
from beckon.records.profile import Control, Movement, Profile, Sight
from beckon.records.sessions import Session
from beckon.records.sidecar import Sidecar
from beckon.records.store import Calibration, Store
from beckon.records.stretches import open_parts
from beckon.registry import PARADIGMS
from beckon.reports import words
from beckon.reports.figures.selecting import stopped_early
from beckon.session.workflow import paradigm_of
from beckon_resources import tr

TONES = {Verdict.GOOD: Tone.GOOD, Verdict.WEAK: Tone.WARNING, Verdict.NONE: Tone.BAD}


def fit_of(store: Store, session: Session) -> Calibration | None:
    """Its own fit rather than a later top-up, and of those the one in use."""
    fits = [c for c in store.calibrations(session.patient_id or 0) if session.id in c.session_ids]
    return max(fits, key=lambda c: (-len(c.session_ids), c.in_use, c.id), default=None)


def screening_advice(result: GestureResult, profile: Profile) -> tuple[str, Recommendation]:
    """With its headline."""
    advice = recommend(
        result,
        has_switch=Movement.SWITCH in profile.movement,
        sees_well=profile.sight in (Sight.GOOD, Sight.UNKNOWN),
        flash_risk=profile.flash_risk,
    )
    if not advice.paradigm:
        return tr("No way of control can be recommended yet."), advice
    way = words.way(Control(paradigm=advice.paradigm))
    return tr("Recommended: {way}").format(way=way), advice


def was_stopped(store: Store, calibration: Calibration) -> bool:
    """Whether the session that it began with was stopped before its last cue."""
    sessions = map(store.sessions.get, calibration.session_ids[:1])
    return any(stopped_early(part.rows) for each in sessions for part in open_parts(each))


def unfinished(calibration: Calibration) -> tuple[str, str]:
    """What is wrong with a fit of a calibration that was stopped, and what to do about it."""
    if calibration.kind == "screening" or not calibration.usable:
        text = tr(
            "It was stopped before its last cue, so a poor result may mean only too few cues."
        )
        return text, tr("Run it to the end before ruling anything out.")
    text = tr(
        "It was stopped before its last cue, so it may select by itself more often than its "
        "figures say."
    )
    return text, tr("Calibrate to the end before the patient is left alone with it.")


def add_calibration(
    report: Report, calibration: Calibration, header: ModelHeader, profile: Profile
) -> None:
    result = header.result
    if calibration.kind == "screening" and isinstance(result, GestureResult):
        headline, advice = screening_advice(result, profile)
        text = f"{headline.rstrip('.')}. {advice.reason}"
        if advice.paradigm:
            report.record(recommended=advice.paradigm.name)
            report.find(Tone.GOOD, text, tr("Set up the recommended way of control."))
        else:
            report.find(Tone.BAD, text, tr("Check the electrodes and screen again."))
    else:
        report.find(TONES[result.verdict], *result.finding())
    report.record(calibration=calibration.kind, verdict=result.verdict, method=header.method)
    heading = tr("{kind}, in detail").format(kind=calibration_kinds()[calibration.kind].title())
    report.front.append(Section(heading, calibration_blocks(report, calibration, header)))


def calibration_blocks(
    report: Report, calibration: Calibration, header: ModelHeader
) -> list[Block]:
    """Its charts, tables and notes. Its findings, in plain words, are added to the report."""
    blocks = header.result.report(report, header.channels, calibration.control.stopping.caution)
    note = tr(
        "Calibration {number}, by the method {method} on {sites}. Sessions fitted: {count}. Every "
        "figure is cross-validated, and may be lower on another day."
    ).format(
        number=calibration.id,
        method=f"“{words.method(header.method)}”",
        sites=", ".join(header.channels),
        count=len(calibration.session_ids),
    )
    return [*blocks, Text(note, small=True)]


def calibrations_used(
    report: Report, store: Store, session: Session, sidecar: Sidecar
) -> list[tuple[str, str]]:
    """A named value for each. A session that recorded none gets the likeliest, and says so."""
    control, kinds, lines = sidecar.control, list(sidecar.calibrations), []
    if not kinds and control and not PARADIGMS.error(control.paradigm.name):
        kinds = list(paradigm_of(control).needs) if session.kind != "calibration" else []
    stored = store.calibrations(session.patient_id or 0)
    for kind in kinds:
        if made := sidecar.calibrations.get(kind):
            fits = [each for each in stored if each.created == made]
        else:
            fits = [c for c in stored if c.created <= session.started and c.usable]
            fits = [each for each in fits if each.source == session.source]
        text = tr("No longer kept") if made else tr("Not recorded")
        if fit := next((each for each in fits if each.kind == kind), None):
            text = tr("{kind}, number {number}: {verdict}").format(
                kind=calibration_kinds()[kind].title(),
                number=fit.id,
                verdict=words.verdict(fit.verdict).lower(),
            )
            if not report.deidentified:
                text += tr(", made {date}").format(date=f"{fit.created:%Y-%m-%d %H:%M}")
            if made:
                report.record(kind, calibration_used=fit.id)
            else:
                text = tr("Not recorded. Probably {calibration}").format(calibration=text)
        lines.append((tr("Calibration used"), text))
    return lines
