"""The report of one session, of any kind."""

from collections import Counter
from collections.abc import Sequence

from beckon.decoding.evidence import kind_name
from beckon.document import Figure, Grid, Report, Section, Text, Tone
from beckon.errors import BeckonError, describe
from beckon.fitting.model import load_model
from beckon.kinds import signal_of
from beckon.records.events_table import Row
from beckon.records.profile import Profile
from beckon.records.sessions import CUED_KINDS, Session, State
from beckon.records.sidecar import Sidecar
from beckon.records.store import Store
from beckon.records.stretches import open_parts
from beckon.reports import key_names, words
from beckon.reports.figures.quality import quality
from beckon.reports.figures.selecting import copy_task, judge_check, stopped_early
from beckon.reports.figures.usage import usage
from beckon.reports.identity import new_report
from beckon.reports.sections import calibration, home, selecting, signal
from beckon.reports.sections.help import add_help_calls
from beckon.session.forecasts import home_forecast
from beckon.signals.contact import Electrode
from beckon.signals.stream import Role
from beckon_resources import tr

HARD_EFFORT, LOW_SATISFACTION = 7, 4
LONG_SET_UP_S = 20 * 60
_CHOICES = ("cue", "selection", "action")
_LOGGED = ("hold", "resume", "sleep", "wake", "drive", "fault")


def session_report(store: Store, session: Session, deidentify: bool = False) -> Report:
    profile = next((p.profile for p in store.patients() if p.id == session.patient_id), None)
    day = "" if deidentify else f"{session.started:%Y-%m-%d %H:%M}"
    subject = tr("Session {number}").format(number=session.id)
    title = tr("Session report: {kind}").format(kind=words.session_kind(session.kind).lower())
    report = new_report(
        store, profile, title, f"{subject}, {day}" if day else subject, session.source, deidentify
    )
    report.session, report.day = session.id, day
    parts = open_parts(session)
    rows, end = [row for part in parts for row in part.rows], parts[-1].end if parts else 0.0
    sidecar, recorded_s = parts[0].sidecar if parts else None, sum(p.end - p.start for p in parts)
    add_help_calls(report, rows, session.started)
    _add_facts(report, store, session, sidecar, end)
    if sidecar and recorded_s:
        rows = key_names.with_labels(rows, profile, sidecar)
        if session.kind == "assessment":
            selecting.add_assessment(report, copy_task(rows, end))
        elif session.kind == "home":
            home.add_home(report, usage(rows, end), recorded_s)
        elif session.kind in ("calibration", "check"):
            _add_fit(report, store, session, profile, stopped_early(rows))
        else:
            _add_practice(report, rows)
        if not deidentify and (note := key_names.guessed(rows, sidecar)):
            last = report.sections.pop()
            report.add(last.heading, *last.blocks, Text(note, small=True))
        judged = quality(parts)
        electrode = profile.equipment.electrode if profile else Electrode.GEL
        signal.add_signal(report, sidecar, judged, electrode)
        signal.add_faults(report, judged, rows, recorded_s)
    elif session.kind != "help":  # which has no signal
        change = tr("Check that the device sends a signal, and run the session again.")
        report.find(Tone.WARNING, tr("Nothing was recorded, or its files are gone."), change)
    _add_circumstances(report, session, sidecar, rows)
    _add_notes(report, session)
    # In scanning, the mere time of a choice tells which letter it was.
    private = deidentify and session.kind not in CUED_KINDS
    logged = _LOGGED if private else (*_CHOICES, *_LOGGED)
    report.figures += [_logged(row, deidentify) for row in rows if row.trial_type in logged]
    if not deidentify:
        labels = dict.fromkeys((row.key, row.label) for row in rows if row.label)
        report.figures += [Figure("key_label", label, key) for key, label in labels]
    return report


def _add_facts(
    report: Report, store: Store, session: Session, sidecar: Sidecar | None, end: float
) -> None:
    report.record(kind=session.kind, state=session.state, length_s=end)
    facts = [(tr("Length"), words.duration(end))] if end else []
    if sidecar:
        report.record(device=sidecar.device, rate_hz=sidecar.rate_hz, set_up_s=sidecar.set_up_s)
        facts += [(tr("Device"), tr(sidecar.device))] if sidecar.device else []
        if sites := [site for site, role in sidecar.roles.items() if role != Role.AUX]:
            sampled = tr("{sites}, at {rate:g} Hz")
            sampled = sampled.format(sites=", ".join(sites), rate=sidecar.rate_hz)
            facts.append((tr("Electrodes"), sampled))
        if sidecar.set_up_s:
            set_up = tr("{time}, from connecting to the first session")
            facts.append((tr("Set-up time"), set_up.format(time=words.duration(sidecar.set_up_s))))
        if control := sidecar.control:
            report.record(paradigm=control.paradigm.name, caution=control.stopping.caution)
            way = tr("{way}, caution {level} of 5")
            way = way.format(way=words.way(control), level=control.stopping.caution)
            fit = calibration.fit_of(store, session) if session.kind == "calibration" else None
            if not fit or signal_of(fit.kind).flashes:  # the others do not depend on it
                facts.append((tr("Way of control"), way))
        facts += calibration.calibrations_used(report, store, session, sidecar)
    if facts:
        report.add(tr("Set-up"), Grid([], facts))


def _add_fit(
    report: Report, store: Store, session: Session, profile: Profile | None, stopped: bool
) -> None:
    try:
        if session.kind == "check":
            selecting.add_check(report, judge_check(store, session))
        elif profile and (fit := calibration.fit_of(store, session)):
            calibration.add_calibration(report, fit, load_model(fit.model_path).header, profile)
            if stopped:
                report.find(Tone.WARNING, *calibration.unfinished(fit))
            if fit.usable and (forecast := home_forecast(profile, fit)):
                report.find(Tone.PLAIN if forecast.safe_alone else Tone.BAD, forecast.words())
                report.record(forecast_key_s=forecast.key_s, forecast_sos_s=forecast.sos_s)
        else:
            text = tr("No calibration was kept from this session.")
            text = tr("It was cancelled, and no calibration was made from it.") if stopped else text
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


def _add_circumstances(
    report: Report, session: Session, sidecar: Sidecar | None, rows: Sequence[Row]
) -> None:
    if stopped_early(rows) and session.kind != "calibration":
        report.find(Tone.WARNING, tr("It was stopped before its last cue."))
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


def _logged(row: Row, deidentify: bool) -> Figure:
    value = row.outcome or row.state
    if row.trial_type == "selection":
        value = ("key" if row.items else "none") + (
            " while asleep" if row.state == "asleep" else ""
        )
    elif row.trial_type == "fault" and deidentify and value != "device":
        value = "other"
    return Figure(f"event_{row.trial_type}", value, "" if deidentify else row.key, time_s=row.onset)
