"""A progress report's findings on decline, and its table of the patient's ways of control."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

from beckon import intervals
from beckon.document import Figure, Grid, Report, Section, Text, Tone
from beckon.kinds.kind import Score, Verdict
from beckon.reports import words
from beckon.reports.figures.history import Decline, DeclineAdvice, History, Measurement, declines
from beckon.reports.sections.selecting import USABLE_ACCURACY
from beckon_resources import tr


def add_trend(report: Report, found: History, day: Callable[[date], str]) -> None:
    """The findings of a progress report: whether anything has declined, and what to do then."""
    every, fallen = found.measurements, declines(found.measurements)
    for each in fallen:
        when = day(each.latest.when.date())
        report.find(Tone.BAD, _fall(each, when), _remedy(each))
        report.figures.append(
            Figure(f"decline_{each.measure}", each.remedy, each.latest.way, day=when)
        )
    if found.unanswered:
        text = tr("A call for help went unanswered on {days}.")
        days = dict.fromkeys(day(each.started.date()) for each in found.unanswered)
        change = tr("Find out why nobody answered, and run a drill.")
        report.find(Tone.BAD, text.format(days=", ".join(days)), change)
    flagged = [each.latest for each in fallen]
    for last in {(each.way, bool(each.task)): each for each in every}.values():
        poor = last.score < USABLE_ACCURACY if last.task else last.result and not last.result.usable
        if poor and last not in flagged:
            text = tr("{way}: the latest result, on {day}, was too poor to rely on.")
            change = tr("{way}: calibrate again before using it, or choose another way of control.")
            text = text.format(way=last.way, day=day(last.when.date()))
            report.find(Tone.WARNING, text, change.format(way=last.way))
    repeats = Counter((each.way, bool(each.task)) for each in every if each.counts or each.targets)
    if max(repeats.values(), default=0) < 2:
        text = tr("Nothing has been measured twice yet, so there is no trend to judge.")
        report.find(Tone.PLAIN, text, tr("Run an assessment every week or two."))
    elif not fallen:
        text = tr("No decline beyond chance was found. A small one can go unseen in so few cues.")
        report.find(Tone.GOOD, text)
    kinds = Counter(each.kind for each in every)
    counts = {
        tr("Calibrations: {count}."): kinds["calibration"],
        tr("Checks: {count}."): kinds["check"],
        tr("Assessments: {count}."): kinds["assessment"],
        tr("Days of home use: {count}, {time} in all."): len(found.days),
    }
    time = words.duration(sum(each["seconds"] for each in found.days.values()))
    if said := [text.format(count=count, time=time) for text, count in counts.items() if count]:
        report.find(Tone.PLAIN, " ".join(said))
    if found.unread:
        text = tr("Left out, because they were stopped early or their files are gone: {count}.")
        report.find(Tone.WARNING, text.format(count=found.unread))


def _fall(decline: Decline, day: str) -> str:
    text = {
        "auc": tr("{way}: the response has grown weaker (AUC {before:.2f}, now {now:.2f})."),
        "right": tr("{way}: accuracy fell from {before:.0%} to {now:.0%}."),
        "seconds": tr("{way}: the time for a cue rose from {before:.1f} s to {now:.1f} s."),
    }[decline.measure].format(way=decline.latest.way, before=decline.before, now=decline.now)
    basis = tr("That is beyond chance ({kind}, {day}; p {luck}).").format(
        kind=words.session_kind(decline.latest.kind).lower(),
        day=day,
        luck="< 0.001" if decline.luck < 0.001 else f"= {decline.luck:.3f}",
    )
    return f"{text} {basis}"


def _remedy(decline: Decline) -> str:
    return {
        DeclineAdvice.RECALIBRATE: tr(
            "{way}: check the electrodes, calibrate again, and then assess."
        ),
        DeclineAdvice.ANOTHER_WAY: tr(
            "{way}: it is worse even when freshly calibrated. Rule out electrodes, tiredness and "
            "sight; if it stays so, screen for another way of control."
        ),
        DeclineAdvice.ASSESS_AGAIN: tr(
            "{way}: assess again, to see whether calibrating has helped."
        ),
    }[decline.remedy].format(way=decline.latest.way)


def add_ways(
    report: Report, measurements: Sequence[Measurement], day: Callable[[Measurement], str]
) -> None:
    """A patient's ways of control, side by side."""
    latest = {(each.kind, each.way): each for each in measurements if each.kind != "check"}
    if not latest:
        return
    rows = [
        (each.way, f"{_basis(each)}, {day(each)}", *_cells(each))
        for _, each in sorted(latest.items(), key=lambda pair: pair[0])
    ]
    headings = [
        tr("Way of control"),
        tr("From"),
        tr("Right", "correct"),
        tr("Seconds"),
        tr("Bits/min"),
    ]
    note = tr(
        "The latest of each, with 95% intervals. Only assessments compare like with like: a "
        "calibration counts single gestures, or forecasts selections without their pauses."
    )
    blocks = Grid(headings, rows).without_empty_columns(), Text(note, small=True)
    report.front.append(Section(tr("Ways of control, side by side"), blocks))


def _basis(each: Measurement) -> str:
    if not each.result:
        return tr("Assessment")
    return {
        Verdict.GOOD: tr("Calibration (clear)"),
        Verdict.WEAK: tr("Calibration (weak)"),
        Verdict.NONE: tr("Calibration (not usable)"),
    }[each.result.verdict]


def _cells(each: Measurement) -> tuple[str, ...]:
    if each.result:
        return *each.result.cells(each.caution), intervals.NOT_MEASURED
    seconds, bits = (each.task.seconds, each.task.bits_per_min) if each.task else (None, None)
    right = Score(each.score, each.counts, tr("{share} of {count} cues")).in_words()
    return right, intervals.ranged(seconds, ".1f"), intervals.ranged(bits, ".0f")
