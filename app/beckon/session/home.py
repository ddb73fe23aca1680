"""The home session: everything that keeps one patient in control, on one clock and with no Qt."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from beckon.boards.board import ANY
from beckon.boards.frames import Scene
from beckon.boards.viewing import Viewing
from beckon.contracts.output import Presence
from beckon.engine import events as ev
from beckon.engine.home.task import HomeTask
from beckon.errors import BeckonError
from beckon.household.help_call import Cause, Ending
from beckon.household.outputs import OutputManager
from beckon.household.plan import Plan, routes_of, sos_plan
from beckon.records.profile import Check, DirectCall, Drill, KeptForecast, LockTries, PatientState
from beckon.records.store import Calibration, Patient, Store
from beckon.session import workflow
from beckon.session.alarm import Alarm
from beckon.session.auto_answer import AutoAnswer
from beckon.session.check_in import CheckIn
from beckon.session.connection import CarerNotice, Connection
from beckon.session.daily_start import DailyStart
from beckon.session.direct_call import DirectCallWatch
from beckon.session.foresight import Foresight
from beckon.session.help_record import HelpRecord
from beckon.session.news import NewsDesk
from beckon.session.presence import PresenceReport
from beckon.session.readiness import Present, judge
from beckon.session.watchdog import RESTART_S, SessionWatchdog
from beckon.signals.stream import Source
from beckon.supervision import Heartbeat
from beckon_resources import for_patient, tr, use_patients_language

SURVEY_S = 0.3
UNLOCK_S = 30.0  # between tries at a keyring that was locked
Job = Callable[[], object]


class HomeSession:
    """Call `step` several times a second, and every method from one thread.

    Its news goes to the connection's listeners. Outputs are opened and closed through
    `slow_job`, and the patient's state is written through `disk_job`; each runs its jobs in order.
    """

    def __init__(
        self,
        store: Store,
        connection: Connection,
        slow_job: Callable[[Job], object] = lambda job: job(),
        disk_job: Callable[[Job], object] = lambda job: job(),
    ) -> None:
        self.store, self.connection, self.clock = store, connection, connection.clock
        self._slow_job, self._disk_job = slow_job, disk_job
        self.patient: Patient | None = None
        self.calibrations: list[Calibration] = []
        self.state = PatientState()
        self.household = OutputManager(clock=self.clock, threaded=connection.threaded)
        self.watchdog, self.alarm = SessionWatchdog(connection, self._restart), Alarm(connection)
        self.check_in, self._direct_call = CheckIn(connection, self.note_check), DirectCallWatch()
        self._presence, self._record = PresenceReport(connection), HelpRecord(store, connection)
        self._foresight, self._news = Foresight(connection), NewsDesk(connection)
        self._auto_answer = AutoAnswer(connection)
        self.daily_start: DailyStart | None = None
        self._flashing = False
        self.unattended = False  # it was started by itself, so the patient needs their own window
        self.viewing: Callable[[], Viewing | None] = lambda: None
        self.shut_down = False  # by the system, which a hub must not take for a carer's stop
        self.seed: int | None = None
        self._outputs_changed, self._survey_at, self._unlock_at = False, -math.inf, math.inf
        connection.listeners.append(self._follow)

    @property
    def outputs_in_use(self) -> bool:
        """They must then stay as they are, or an SOS could go where nobody is listening."""
        busy = self.connection.session or self.connection.starting or self.household.help.causes
        return bool(busy or self.watchdog.keeping)

    def choose(self, patient: Patient | None) -> None:
        """The device was fitted to the last patient, so it is closed."""
        if self.alarm.reason:  # a call for help is never dropped unanswered
            raise BeckonError(tr("Clear the alarm before you change the patient."))
        self.disconnect()
        self._close_help_call(Presence.STOPPED)
        self._news.forget()
        self.patient = patient
        self.state = self.store.state(patient.id) if patient else PatientState()
        self.calibrations = self.store.calibrations(patient.id) if patient else []
        self._open_outputs()

    def update(self, patient: Patient) -> None:
        """The chosen patient's profile has been edited."""
        if before := self.patient:
            self._outputs_changed |= before.profile.home.outputs != patient.profile.home.outputs
            self._outputs_changed |= before.profile.language != patient.profile.language
        self.patient, self.household.help.profile = patient, patient.profile
        self._prepare_speech()
        if before and patient.profile.flashes_barred and not before.profile.flashes_barred:
            self._bar_flashes()
        self._survey()

    def in_force(self) -> workflow.InForce | None:
        """What home mode would run with, if it can run."""
        with suppress(BeckonError):
            if self.patient:
                return workflow.in_force(self.patient.profile, self.calibrations)
        return None

    def start_day(self) -> None:
        if self.patient:
            self.daily_start = DailyStart(self.connection, self.patient.profile.equipment)

    @for_patient()
    def start_unattended(self, words: str = "", lost_s: float = 0.0) -> None:
        """Start, and keep trying. The patient has already had no control for `lost_s`."""
        if self.daily_start:
            self.check_in.check_control()
        self.daily_start, self.unattended = None, True
        self.alarm.count_from(lost_s)
        self._note_paradigm()
        self.watchdog.keep(words or tr("Starting"))

    def start(self) -> None:
        self._begin(
            workflow.start_home, household=self.household, viewing=self.viewing(), state=self.state
        )

    def start_assessment(self) -> None:
        self._begin(workflow.start_assessment)

    def stop(self) -> None:
        self._release()
        self.connection.stop_session()
        self._slow_job(self.household.hang_up)

    def disconnect(self) -> None:
        self._release()
        self.connection.close()

    def close(self) -> None:
        forsaken = self.shut_down and bool(self.watchdog.keeping or self.daily_start)
        self._release()
        self.connection.close(wait=True)
        self._close_help_call(Presence.NO_CONTROL if forsaken else Presence.STOPPED)
        self._slow_job(self.household.close)

    def clear_alarm(self) -> None:
        """The carer is here. If the patient still has no control later, it sounds again."""
        self.household.help.end(Ending.ARRIVED)
        self.check_in.answered()
        self.alarm.snooze()
        self.step()

    def plan(self) -> Plan | None:
        if not self.patient:
            return None
        appliances, practising = self.connection.appliances, self.household.help.practising
        return sos_plan(
            self.patient.profile, appliances, self.state.drill, self.clock.wall(), practising
        )

    def note_check(self, passed: bool) -> bool:
        """Gives whether the patient may now be left alone."""
        if not (self.patient and (way := self.in_force())):
            return False
        now = self.clock.wall().astimezone()
        self._remember(check=Check(when=now, paradigm=way.control.paradigm.name, passed=passed))
        present = Present(self.connection.device, self.plan(), viewing=self.viewing())
        return not judge(
            self.patient.profile, self.calibrations, self.state, now, present
        ).why_stay()

    def note_forecast(self, forecast: KeptForecast) -> None:
        self._remember(forecast=forecast)

    def unlock_chair(self) -> None:
        self._remember(lock=self.state.lock.changed(misses=0))
        self.connection.command(HomeTask.unlock_chair)

    @property
    def wants_switch(self) -> bool:
        """A direct call needs no signal, so it is heard between sessions too."""
        connection, calls = self.connection, self._direct_call.way == DirectCall.SWITCH
        scanning = connection.selecting and self._direct_call.scans_by_switch
        return not connection.paused and (scanning or (calls and self.watchdog.keeping))

    def press(self) -> None:
        at = self.clock()
        self._direct_call.press(at)
        self.connection.ask(lambda acquisition: acquisition.press(at))

    def heartbeat(self) -> Heartbeat:
        help_call = self.household.help
        return Heartbeat(
            patient=self.patient.id if self.patient else None,
            home=None if self.daily_start else self.watchdog.keeping,
            sos=Cause.SOS in help_call.causes and help_call.appliance().active,
            remote=help_call.reaching_out,
            lost_s=self.alarm.lost_s,
            frozen=self.connection.frozen,
        )

    @for_patient()
    def take_over(self, before: Heartbeat) -> None:
        """Go on from how things stood when an earlier process ended, or else start the day."""
        if before.home is None:
            self.start_day()
        elif before.home:
            self.start_unattended(tr("One moment. This is starting again."), before.lost_s)
        if before.sos:
            self.household.help.call(Cause.SOS, before.remote)

    def shown(self, scene: Scene, at: float) -> None:
        """The screen presented `scene` at host time `at`."""
        self.connection.ask(lambda acquisition: acquisition.shown(scene, at))

    @for_patient()
    def step(self) -> list[object]:
        """Gives the acquisition's news since the last step."""
        events, now = self.connection.receive(), self.clock()
        if self.daily_start and self.daily_start.step():
            self.start_unattended()
        if now >= self._survey_at:
            self._survey()
        if now >= self._unlock_at:
            self._unlock_at = now + UNLOCK_S
            self._slow_job(partial(self.household.unlock, self.store.vault.reveal))
        remote = self.household.is_real(self.connection.last_source)
        losses, help_call = self.watchdog.step(), self.household.help
        if self.check_in.failure and not self.connection.paused:
            losses.append(self.check_in.failure)
        if self._direct_call.calls(now) and self.watchdog.keeping and not self.connection.paused:
            help_call.call(Cause.SOS, remote)
        alone = self.watchdog.keeping and not (self.connection.paused or self._attended())
        notify = self.household.notify if remote else lambda _: None
        silence = self.patient and self.check_in.step(self.patient.profile.home, alone, notify)
        help_call.audible = not self.watchdog.desktop.alarm_trouble
        self.alarm.step(losses, silence or None, help_call, remote)
        self._take_entries()
        self._foresight.step()
        if self.patient:
            self._news.step(self.patient.profile, help_call.texts, self.watchdog.by_ear)
            self._auto_answer.step(self.patient.profile, self.household)
            self._presence.step(self._how_it_stands(losses), self.household, remote)
        return events

    def _how_it_stands(self, losses: list[str]) -> Presence:
        causes = self.household.help.causes
        if Cause.SOS in causes:
            return Presence.SOS
        if not (self.watchdog.keeping or self.daily_start):
            return Presence.STOPPED
        if losses or self.daily_start or causes - {Cause.DRILL}:
            return Presence.NO_CONTROL
        return Presence.ASLEEP if self._presence.asleep else Presence.RUNNING

    def _take_entries(self) -> None:
        entries = self.household.help.entries
        while entries and (entry := entries.popleft()):
            self._record.add(entry)
            if (
                entry.step == "acknowledged" and self.patient
            ):  # a real call proves as much as a drill
                profile, when = self.patient.profile, self.clock.wall().astimezone()
                by_phone = any(person.name == entry.who for person in profile.contacts)
                self._remember(
                    drill=Drill(
                        when=when, by=entry.who, by_phone=by_phone, routes=routes_of(profile)
                    )
                )
        self._record.pass_on()
        to_come = self.connection.session or self.watchdog.keeping or self.household.help.causes
        if self.patient and not to_come:
            self._record.keep_apart(self.patient, self._disk_job)

    def _close_help_call(self, last_word: Presence) -> None:
        self.household.help.end(Ending.CLOSED)
        self._take_entries()
        if self.patient:
            self._record.keep_apart(self.patient, self._disk_job)
        if self.household.is_real(self.connection.last_source):
            self.household.report(last_word, on_battery=False)

    def _begin(self, start: Callable[..., None], **more: Any) -> None:
        if self.patient:
            if not self.connection.session:  # a running one keeps the language of its boards
                use_patients_language(self.patient.profile.language)
            self._note_paradigm()
            self.connection.begin(
                partial(
                    start,
                    patient=self.patient,
                    calibrations=self.calibrations,
                    seed=self.seed,
                    **more,
                )
            )

    def _note_paradigm(self) -> None:
        paradigm = workflow.paradigm_of(ready.control) if (ready := self.in_force()) else None
        direct = self._direct_call
        direct.way = self.patient.profile.home.direct_call if self.patient else DirectCall.NONE
        direct.scans_by_switch = bool(paradigm and paradigm.takes_switch)
        self._flashing = bool(paradigm and paradigm.flashes)
        self.check_in.by_attention = bool(paradigm and "p300" in paradigm.needs)
        self.watchdog.takes_switch = direct.scans_by_switch or direct.way == DirectCall.SWITCH
        self.watchdog.by_ear = bool(paradigm and paradigm.spoken)

    def _attended(self) -> bool:
        phone = self.connection.appliances.get((ANY, "phone"))
        return Cause.SOS in self.household.help.causes or bool(
            phone and phone.active and not phone.caller
        )

    @for_patient()
    def _bar_flashes(self) -> None:
        """At once, paused or not. Home mode goes on by another way if it can, or else alarms."""
        connection, keeping = self.connection, self.watchdog.keeping
        if (connection.session or connection.starting) and (
            self._flashing or not connection.selecting
        ):
            connection.stop_session()
            connection.announce(
                CarerNotice(tr("The session was stopped, since flashing is barred."))
            )
            if keeping:
                self.watchdog.keep(tr("Flashing has been stopped"), RESTART_S)

    def _offer_direct_call(self, detectable: frozenset[str]) -> None:
        """A board may lie dark only while the movement that rouses it can be detected."""
        way = self._direct_call.way
        working = way in (DirectCall.NONE, DirectCall.SWITCH) or way in detectable
        self.connection.command(lambda task: task.rouse_by(way if working else ""))
        words = tr("The second way to call is not working")
        self.connection.tell_patient("direct", "" if working else words)
        if not working:
            self.connection.announce(CarerNotice(words, topic="direct"))

    def _restart(self) -> None:
        if self.patient:
            self.unattended = True
            self.connection.open(self.patient.profile.equipment, persistent=True)
            self.start()

    @for_patient()
    def _release(self) -> None:
        self.daily_start, self.unattended = None, False
        self.watchdog.release()
        self._foresight.close()
        self.alarm.stand_down()
        self.check_in.stop()
        for cause in (Cause.LOST_CONTROL, Cause.NO_ANSWER):
            self.household.help.end(Ending.STOPPED, cause)
        self._take_entries()

    @for_patient()
    def _survey(self) -> None:
        """During a session the engine's thread does it, so that the screen shows what it knows."""
        connection, self._survey_at = self.connection, self.clock() + SURVEY_S
        if self._outputs_changed and not self.outputs_in_use:
            self._open_outputs()
        elif not connection.session:
            survey = self.household.survey(connection.source or Source.LIVE)
            if (survey.appliances, survey.troubles) != (connection.appliances, connection.troubles):
                connection.announce(ev.AppliancesChanged(survey.appliances, survey.troubles))

    def _open_outputs(self) -> None:
        self._outputs_changed, self._unlock_at = False, self.clock() + UNLOCK_S
        old, profile = self.household, self.patient.profile if self.patient else None
        use_patients_language(profile.language if profile else None)
        self.household = OutputManager(None, profile, self.clock, self.connection.threaded)
        self._prepare_speech()
        self._slow_job(old.close)
        self._slow_job(self.household.open)
        self._survey()

    @for_patient()
    def _prepare_speech(self) -> None:
        self.household.prepare_speech()
        self.household.voice.prepare(self.state.phrases)
        self.household.voice.expect(self.state.text)

    def _remember(self, **values: Any) -> None:
        self.state = self.state.changed(**values)
        if self.patient:
            self._disk_job(partial(self.store.save_state, self.patient.id, self.state))
        self.connection.changed_state()

    def _follow(self, event: object) -> None:
        self._direct_call.note(event, self.clock())
        match event:
            case ev.SessionEnded():
                self.connection.tell_patient("direct", "")
            case ev.SignalJudged(gestures=detectable) if self.connection.running("home"):
                self._offer_direct_call(detectable)
            case ev.Composed(text):
                self._remember(text=text)
                self.household.voice.expect(text)
                self._foresight.ask(self.state)
            case ev.SessionBegan() if self.connection.running("home"):
                self._foresight.begin(self.state)
            case ev.Said(words, sentences, phrases):
                self._remember(words=words, sentences=sentences, phrases=phrases)
                self.household.voice.prepare(phrases)
            case ev.SharingChosen(shares):
                self._remember(shares_words=shares)
            case ev.LockTried(opened):
                self._remember(lock=self.state.lock.after(opened))
            case ev.LockEnrolled(_, tries):
                self._remember(lock=LockTries(tries=tries, successes=1))
