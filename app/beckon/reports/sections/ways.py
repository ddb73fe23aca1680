"""A patient's ways of control, side by side."""

from collections.abc import Callable, Sequence

from beckon.fitting.gaze_result import GazeResult
from beckon.fitting.p300_result import P300Result
from beckon.fitting.verdict import Verdict
from beckon.reports import words
from beckon.reports.document import Grid, Report, Section, Text
from beckon.reports.figures import intervals
from beckon.reports.figures.history import Measurement
from beckon_resources import tr


def add_ways(
    report: Report, measurements: Sequence[Measurement], day: Callable[[Measurement], str]
) -> None:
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
    blocks = Grid(headings, rows), Text(note, small=True)
    report.front.append(Section(tr("Ways of control, side by side"), blocks))


def _basis(each: Measurement) -> str:
    if not each.result:
        return tr("Assessment")
    return {
        Verdict.GOOD: tr("Calibration (clear)"),
        Verdict.WEAK: tr("Calibration (weak)"),
        Verdict.NONE: tr("Calibration (not usable)"),
    }[each.result.verdict]


def _cells(each: Measurement) -> tuple[str, str, str]:
    none = words.NOT_MEASURED
    if isinstance(each.result, P300Result):
        if not each.result.usable:
            return none, none, none
        outlook, forecast = each.result.outlook(each.caution), tr("{value}, forecast")
        right, seconds = f"{outlook.right:.0%}", f"{outlook.seconds:.1f}"
        return forecast.format(value=right), forecast.format(value=seconds), none
    if not (each.counts and each.counts[1]):
        return (none if each.counts else f"{each.score:.0%}"), none, none
    if each.task:
        counted = tr("{share} of {count} cues")
    elif isinstance(each.result, GazeResult):
        counted = tr("{share} of {count} sides")
    else:
        counted = tr("{share} of {count} gestures")
    share = words.ranged(intervals.share(*each.counts), ".0%")
    right = counted.format(share=share, count=each.counts[1])
    if not each.task:
        return right, none, none
    return (
        right,
        words.ranged(each.task.seconds, ".1f"),
        words.ranged(each.task.bits_per_min, ".0f"),
    )
