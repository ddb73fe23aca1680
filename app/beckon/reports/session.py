"""The report of one session, of any kind."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from beckon.decoding.evidence import kind_name
from beckon.document import Figure, Grid, Report, Section, Text, Tone
from beckon.errors import BeckonError, describe
from beckon.fitting.model import load_model
from beckon.records.events_table import Row
from beckon.records.profile import Profile
from beckon.records.sessions import Session, State
from beckon.records.sidecar import Sidecar
from beckon.records.store import Store
from beckon.records.stretches import open_parts
from beckon.reports import words
from beckon.reports.figures.quality import quality
from beckon.reports.figures.selecting import copy_task, judge_check
from beckon.reports.figures.usage import usage
from beckon.reports.sections import calibration, home, selecting, signal
from beckon.reports.sections.help import add_help_calls
from beckon.session.forecasts import home_forecast
from beckon.session.workflow import boards_for
from beckon.signals.contact import Electrode
from beckon.signals.stream import Source
from beckon_resources import tr

HARD_EFFORT, LOW_SATISFACTION = 7, 4
LONG_SET_UP_S = 20 * 60
_LOGGED = ("cue", "selection", "action", "hold", "resume", "sleep", "wake", "drive", "fault")


def identity(profile: Profile | None, deidentify: bool) -> tuple[str, str]:
    """The name and record number that a report may show."""
    if deidentify:
        return tr("De-identified"), ""
    return (profile.name, profile.reference) if profile else (tr("No patient"), "")


def session_report(store: Store, session: Session, deidentify: bool = False) -> Report:
    profile = next((p.profile for p in store.patients() if p.id == session.patient_id), None)
    day = "" if deidentify else f"{session.started:%Y-%m-%d %H:%M}"
    subject = tr("Session {number}").format(number=session.id)
    report = Report(
        tr("Session report: {kind}").format(kind=words.session_kind(session.kind).lower()),
        *identity(profile, deidentify),
        subject=f"{subject}, {day}" if day else subject,
        source=session.source,
        badge=words.source_badge(session.source),
        deidentified=deidentify,
        session=session.id,
        day=day,
    )
    if warning := words.source_warning(session.source):
        report.find(Tone.PLAIN, warning)
    parts = open_parts(session)
    rows, end = [row for part in parts for row in part.rows], parts[-1].end if parts else 0.0
    sidecar, recorded_s = parts[0].sidecar if parts else None, sum(p.end - p.start for p in parts)
    add_help_calls(report, rows, session.started)
    _add_facts(report, session, sidecar, end)
    if sidecar and recorded_s:
        name = _key_names(profile, sidecar, session.source)
        if session.kind == "assessment":
            selecting.add_assessment(report, copy_task(rows, end), name)
        elif session.kind == "home":
            home.add_home(report, usage(rows, end), recorded_s, name)
        elif session.kind in ("calibration", "check"):
            _add_fit(report, store, session, profile)
        else:
            _add_practice(report, rows)
        judged = quality(parts)
        electrode = profile.equipment.electrode if profile else Electrode.GEL
        signal.add_signal(report, sidecar, judged, electrode)
        signal.add_faults(report, judged, rows, recorded_s)
    elif session.kind != "help":  # which has no signal
        change = tr("Check that the device sends a signal, and run the session again.")
        report.find(Tone.WARNING, tr("Nothing was recorded, or its files are gone."), change)
    _add_circumstances(report, session, sidecar)
    _add_notes(report, session)
    report.figures += [_logged(row, deidentify) for row in rows if row.trial_type in _LOGGED]
    return report


def _add_facts(report: Report, session: Session, sidecar: Sidecar | None, end: float) -> None:
    report.record(kind=session.kind, state=session.state, length_s=end)
    facts = [(tr("Length"), words.duration(end))]
    if sidecar:
        report.record(device=sidecar.device, rate_hz=sidecar.rate_hz, set_up_s=sidecar.set_up_s)
        device = tr("{device}, {channels} channels at {rate:g} Hz").format(
            device=tr(sidecar.device) or tr("Not recorded"),
            channels=len(sidecar.roles),
            rate=sidecar.rate_hz,
        )
        facts.append((tr("Device"), device))
        if sidecar.set_up_s is not None:
            set_up = tr("{time}, from connecting to the first session")
            facts.append((tr("Set-up time"), set_up.format(time=words.duration(sidecar.set_up_s))))
        if control := sidecar.control:
            report.record(paradigm=control.paradigm.name, caution=control.stopping.caution)
            way = tr("{way}, caution {level} of 5")
            way = way.format(way=words.way(control), level=control.stopping.caution)
            facts.append((tr("Way of control"), way))
    report.add(tr("Set-up"), Grid([], facts))


def _add_fit(report: Report, store: Store, session: Session, profile: Profile | None) -> None:
    fits = [c for c in store.calibrations(session.patient_id or 0) if session.id in c.session_ids]
    try:
        if session.kind == "check":
            selecting.add_check(report, judge_check(store, session))
        elif fits:
            # Its own fit rather than a later top-up, and of those the one in use.
            fit = max(fits, key=lambda c: (-len(c.session_ids), c.in_use, c.id))
            calibration.add_calibration(report, fit, load_model(fit.model_path).header)
            if profile and fit.usable and (forecast := home_forecast(profile, fit)):
                report.find(Tone.PLAIN if forecast.safe_alone else Tone.BAD, forecast.words())
                report.record(forecast_key_s=forecast.key_s, forecast_sos_s=forecast.sos_s)
        else:
            text = tr("No calibration was kept from this session.")
            report.find(Tone.WARNING, text, tr("Calibrate again, to the end."))
    except (BeckonError, OSError) as error:
        why = "" if report.deidentified else describe(error)  # it may name a folder
        report.find(Tone.WARNING, tr("Its result cannot be given. {why}").format(why=why).strip())


def _add_practice(report: Report, rows: Sequence[Row]) -> None:
    """A lock's states are a secret, so only gestures are counted."""
    report.find(Tone.PLAIN, tr("No key was asked for and nothing was switched: there is no score."))
    if found := Counter(row.state for row in rows if row.trial_type == "detected"):
        report.figures += [Figure("detections", count, kind) for kind, count in found.items()]
        counts = [(kind_name(kind), str(count)) for kind, count in found.most_common()]
        report.front.append(Section(tr("Detected"), [Grid([tr("Gesture"), tr("Count")], counts)]))


def _add_circumstances(report: Report, session: Session, sidecar: Sidecar | None) -> None:
    if session.state == State.MENDED:
        text = tr("The recording was cut short and mended, so its end may be missing.")
        report.find(Tone.WARNING, text, tr("Check the computer's power and its free disk space."))
    elif session.state == State.RECORDING:
        report.find(Tone.PLAIN, tr("The session was still running when this report was made."))
    if sidecar and sidecar.set_up_s and sidecar.set_up_s > LONG_SET_UP_S:
        text = tr("Setting up took {time}.").format(time=words.duration(sidecar.set_up_s))
        report.find(Tone.WARNING, text, tr("See whether fewer electrodes would do."))


def _add_notes(report: Report, session: Session) -> None:
    notes = session.notes
    report.record(effort=notes.effort, satisfaction=notes.satisfaction)
    if notes.effort is not None:
        hard = notes.effort >= HARD_EFFORT
        text = tr("The patient rated the effort {rating} of 10.").format(rating=notes.effort)
        change = tr("It was tiring. Try shorter sessions, or a way of control that asks less.")
        report.find(Tone.WARNING if hard else Tone.PLAIN, text, change if hard else "")
    if notes.satisfaction is not None:
        low = notes.satisfaction <= LOW_SATISFACTION
        text = tr("The patient rated their satisfaction {rating} of 10.")
        change = tr("Ask the patient what they would change.")
        tone = Tone.WARNING if low else Tone.PLAIN
        report.find(tone, text.format(rating=notes.satisfaction), change if low else "")
    if notes.text and not report.deidentified:
        report.record(notes=notes.text)
        report.front.append(Section(tr("Clinician's notes"), [Text(notes.text)]))


def _key_names(profile: Profile | None, sidecar: Sidecar, source: Source) -> Callable[[str], str]:
    """Boards may have changed since, so a key's id goes with its label unless they are alike."""
    labels: dict[str, str] = {}
    if profile and sidecar.control and source != Source.REPLAYED:
        with suppress(BeckonError):
            boards = boards_for(profile, sidecar.control).boards
            labels = {key.id: key.label for board in reversed(boards) for key in board.keys}

    def name(key: str) -> str:
        label = labels.get(key) or key
        return label if label.casefold().replace(" ", "-") == key.casefold() else f"{label} ({key})"

    return name


def _logged(row: Row, deidentify: bool) -> Figure:
    value = row.outcome or row.state
    if row.trial_type == "selection":
        value = ("key" if row.items else "none") + (
            " while asleep" if row.state == "asleep" else ""
        )
    elif row.trial_type == "fault" and deidentify and value != "device":
        value = "other"
    return Figure(f"event_{row.trial_type}", value, "" if deidentify else row.key, time_s=row.onset)
