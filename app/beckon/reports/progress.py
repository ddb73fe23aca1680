"""The progress report. Live, simulated and replayed sessions are never mixed in it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from beckon import intervals
from beckon.document import Chart, Charts, Figure, Grid, Report, Series, Tone
from beckon.records.store import Patient, Store
from beckon.reports import words
from beckon.reports.figures.history import History, Measurement, history
from beckon.reports.identity import new_report
from beckon.reports.sections.progress import add_trend, add_ways
from beckon.signals.stream import Source
from beckon_resources import tr


@dataclass(frozen=True)
class _Calendar:
    first: date
    last: date
    deidentified: bool

    def number(self, day: date) -> int:
        return (day - self.first).days + 1

    def name(self, day: date) -> str:
        numbered = tr("day {number}").format(number=self.number(day))
        return numbered if self.deidentified else day.isoformat()

    def chart(self, title: str, left: str, series: list[Series], top: float = 0) -> Chart:
        """Without `top`, the scale follows the values."""
        bottom = tr("Day (1 is {date})").format(date=self.first)
        top = top or max((y for each in series for y in each.y), default=0) * 1.1 or 1
        days = (0, max(self.number(self.last), 7) + 1)
        return Chart(
            title, tr("Day") if self.deidentified else bottom, left, series, (), days, (0, top)
        )


def sources_of(store: Store, patient_id: int) -> list[Source]:
    """Those that the patient has sessions from, live first."""
    used = {each.source for each in store.sessions.all() if each.patient_id == patient_id}
    return [source for source in Source if source in used]


def progress_report(
    store: Store, patient: Patient, source: Source | None = None, deidentify: bool = False
) -> Report:
    sources = sources_of(store, patient.id)
    source = source or (sources or [Source.LIVE])[0]
    found = history(store, patient.id, source)
    days = [*(m.when.date() for m in found.measurements), *found.days]
    days = [*days, *(session.started.date() for session in (*found.rated, *found.unanswered))] or [
        date.today()
    ]
    calendar = _Calendar(min(days), max(days), deidentify)
    subject = tr("Progress, {first} to {last}").format(
        first=calendar.name(calendar.first), last=calendar.name(calendar.last)
    )
    report = new_report(store, patient.profile, tr("Progress report"), subject, source, deidentify)
    add_trend(report, found, calendar.name)
    if set(sources) - {source}:
        report.find(Tone.PLAIN, tr("Sessions with another source of signal are left out."))
    add_ways(report, found.measurements, lambda each: calendar.name(each.when.date()))
    _add_measurements(report, found.measurements, calendar)
    _add_use(report, found, calendar)
    _add_ratings(report, found, calendar)
    return report


def _add_measurements(report: Report, every: Sequence[Measurement], calendar: _Calendar) -> None:
    def chart(
        title: str, left: str, value: Callable[[Measurement], float | None], top: float = 0
    ) -> list[Chart]:
        points: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for each in every:
            if (y := value(each)) is not None:
                name = (
                    tr("{way} (check)").format(way=each.way) if each.kind == "check" else each.way
                )
                points[name].append((calendar.number(each.when.date()), y))
        series = [
            Series(name, [x for x, _ in own], [y for _, y in own], dots=True)
            for name, own in points.items()
        ]
        ways = [each.way for each in every if value(each) is not None]
        repeated = len(ways) > len(set(ways))  # single results are in the table
        return [calendar.chart(title, left, series, top)] if repeated else []

    def seconds(each: Measurement) -> float | None:
        return each.task.seconds.value if each.task and each.task.seconds else None

    right = tr("Right (%)")
    assessed = chart(tr("Accuracy"), right, lambda m: 100 * m.score if m.task else None, 104)
    assessed += chart(tr("Speed"), tr("Seconds a selection"), seconds)
    fitted = chart(
        tr("Strength of the response"), tr("AUC"), lambda m: m.score if m.targets else None, 1.04
    )
    fitted += chart(
        tr("Other signals"), right, lambda m: None if m.task or m.targets else 100 * m.score, 104
    )
    for heading, charts in ((tr("Assessments"), assessed), (tr("Calibrations and checks"), fitted)):
        if charts:
            report.add(heading, Charts(charts))
    for each in every:
        counts, day = each.counts, calendar.name(each.when.date())
        score = intervals.share(*counts) if counts and counts[1] else each.score
        measure = f"{each.kind}_{'auc' if each.targets else 'accuracy'}"
        count = counts[1] if counts else each.targets or None
        report.figures.append(Figure(measure, score, each.way, count, day=day))
        if task := each.task:
            pace = {"seconds_per_selection": task.seconds, "bits_per_min": task.bits_per_min}
            report.figures += [
                Figure(f"assessment_{name}", value, each.way, task.selections, day=day)
                for name, value in pace.items()
                if value
            ]


def _add_use(report: Report, found: History, calendar: _Calendar) -> None:
    if not found.days:
        return
    first, last = min(found.days), max(found.days)
    days = [first + timedelta(n) for n in range((last - first).days + 1)]
    weeks: dict[date, Counter[str]] = defaultdict(Counter)
    hours = []
    for day in days:
        used = found.days.get(day, Counter())
        hours.append(used["seconds"] / 3600)
        weeks[day - timedelta((day - first).days % 7)].update(used, days=bool(used))
        report.figures += [Figure(f"home_{k}", n, day=calendar.name(day)) for k, n in used.items()]
    series = [Series("", list(map(calendar.number, days)), hours, dots=True)]
    counted = ("selections", "done", "not_done", "declined")
    rows = [
        [calendar.name(start), str(week["days"]), words.duration(week["seconds"])]
        + [str(week[name]) for name in counted]
        for start, week in weeks.items()
        if week["days"]
    ]
    headings = [
        tr("Week from"),
        tr("Days used"),
        tr("Time", "elapsed"),
        tr("Selections"),
        tr("Actions done"),
    ]
    table = Grid([*headings, tr("Not done"), tr("Declined")], rows)
    charts = [Charts([calendar.chart("", tr("Hours"), series)])] if days[1:] else []
    report.add(tr("Daily use"), *charts, table.without_empty_columns())


def _add_ratings(report: Report, found: History, calendar: _Calendar) -> None:
    series = []
    for measure, name in (("effort", tr("Effort")), ("satisfaction", tr("Satisfaction"))):
        rated = [(each.started.date(), getattr(each.notes, measure)) for each in found.rated]
        if rated := [(day, rating) for day, rating in rated if rating is not None]:
            days = [calendar.number(day) for day, _ in rated]
            series.append(Series(name, days, [rating for _, rating in rated], dots=True))
            report.figures += [Figure(measure, n, day=calendar.name(day)) for day, n in rated]
    if series:
        chart = calendar.chart("", tr("Rating, 0 to 10"), series, 10.5)
        report.add(tr("The patient's ratings"), Charts([chart]))
