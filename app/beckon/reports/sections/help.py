"""Every call for help in a session: why, each attempt, who acknowledged it, and how it ended."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from beckon.document import Figure, Grid, Report, Section, Tone
from beckon.household.help_call import Cause, Ending
from beckon.records.events_table import Row
from beckon.reports import words
from beckon.reports.figures.usage import calls_in, unanswered
from beckon_resources import tr


def step_names() -> dict[str, str]:
    return {
        Cause.SOS: tr("SOS"),
        Cause.LOST_CONTROL: tr("Control lost"),
        Cause.NO_ANSWER: tr("No answer to the question"),
        Cause.DRILL: tr("Drill"),
        "alert": tr("Call"),
        "answer": tr("Call back answered"),
        "text": tr("Text"),
        "notify": tr("Notification"),
        "on": tr("Switch on"),
        "off": tr("Switch off"),
        "reply": tr("Reply"),
        "acknowledged": tr("Acknowledged"),
        Ending.ARRIVED: tr("I am here"),
        Ending.CANCELLED: tr("Cancelled"),
        Ending.SETTLED: tr("Its cause was over"),
        Ending.STOPPED: tr("Home mode was stopped"),
        Ending.CLOSED: tr("Beckon was closed"),
    }


def add_help_calls(report: Report, rows: Sequence[Row], started: datetime) -> None:
    """A row's `duration` runs from its call's beginning."""
    steps, table = step_names(), []
    for call in calls_in(rows):
        began_s = call[0].onset - call[0].duration
        when = (
            words.clock(began_s)
            if report.deidentified
            else f"{started + timedelta(seconds=began_s):%H:%M:%S}"
        )
        _find(report, call, when)
        # Hours of the same attempt would bury the page, so each is listed once, and counted.
        same: dict[tuple[str, str, str], list[Row]] = {}
        for row in call:
            same.setdefault((row.state, row.key, row.outcome), []).append(row)
            who = "" if report.deidentified else row.key
            value = f"{row.state} {_outcome(row.outcome, report)}".strip()
            report.figures.append(Figure("help", value, who, row.selection, row.onset))
        for (step, who, outcome), each in same.items():
            what = steps.get(step, step) + (
                f" \N{MULTIPLICATION SIGN}{len(each)}" if each[1:] else ""
            )
            cells = "" if report.deidentified else who, _outcome(outcome, report)
            table.append((when, words.clock(each[0].duration), what, *cells))
    if table:
        headings = [tr("Began"), tr("After"), tr("Step"), tr("Who"), tr("Outcome")]
        grid = Grid(headings, table).without_empty_columns()
        report.front.insert(0, Section(tr("Calls for help"), [grid]))


def _outcome(stored: str, report: Report) -> str:
    status, _, detail = stored.partition(": ")
    named = {"local": tr("On this computer only"), "practice": tr("Practice")}
    shown = named.get(status) or words.outcome(status)
    return f"{shown}: {detail}" if detail and not report.deidentified else shown


def _find(report: Report, call: Sequence[Row], when: str) -> None:
    by_step = {row.state: row for row in reversed(call)}
    cause = next((step_names()[each] for each in Cause if each in by_step), tr("A call for help"))
    parts = [tr("{cause} at {time}.").format(cause=cause, time=when)]
    if known := by_step.get("acknowledged"):
        who = tr("A contact") if report.deidentified else known.key
        text = tr("{name} acknowledged it after {time}.")
        parts.append(text.format(name=who, time=words.duration(known.duration)))
    else:
        parts.append(tr("Nobody acknowledged it from afar."))
    ended = next((by_step[each] for each in Ending if each in by_step), None)
    if ended:
        text = tr("It ended after {time}: {how}.")
        parts.append(
            text.format(time=words.duration(ended.duration), how=step_names()[ended.state])
        )
    else:
        parts.append(tr("It was still open when the session ended."))
    change = tr("Find out why nobody answered, and run a drill.") if unanswered(call) else ""
    report.find(Tone.BAD if change else Tone.WARNING, " ".join(parts), change)
