"""The demonstration: a simulated patient is calibrated, then runs errands."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, cast

from beckon.acquisition.acquisition import Acquisition
from beckon.acquisition.headless import HeadlessScreen, headless
from beckon.boards.shipped import load_boards
from beckon.clock import SteppedClock
from beckon.contracts.device import Device, SimulatedDevice
from beckon.engine import events as ev
from beckon.errors import BeckonError
from beckon.fitting.model import Model
from beckon.household.help_call import Cause
from beckon.records.profile import (
    CalibrationPlan,
    Control,
    Equipment,
    PatientState,
    Person,
    Profile,
    Seizures,
    Sight,
)
from beckon.records.store import Calibration, Patient, Store
from beckon.registry import DEVICES
from beckon.session import workflow
from beckon.session.alarm import AlarmRaised
from beckon.session.calibrations import keep_calibration
from beckon.session.connection import Connection
from beckon.session.home import HomeSession
from beckon.settings import Choice
from beckon_resources import tr

SEED = 1
SIMULATOR = Equipment().device
SHORT_PLAN = CalibrationPlan(cues=9, rests=3, stop_early=False)
PATIENCE_S = 300.0  # with no selection for this long, the errands are given up
IDLE_AFTER_ERRANDS_S = 2.0  # lets the last outcome come in


@dataclass(frozen=True)
class HelpCalled:
    """`time` is in seconds since home mode began."""

    cause: Cause
    time: float


@dataclass
class Summary:
    session: int = 0
    intended: int = 0
    right: int = 0
    wrong: int = 0
    idle_actions: int = 0
    false_wakes: int = 0

    def count(self, event: ev.Event, intent: str | None) -> None:
        """Judge a selection against what the simulated patient wanted at that moment."""
        if isinstance(event, ev.SessionBegan):
            self.session = event.session.id
        elif isinstance(event, ev.Slept):
            self.false_wakes += not event.asleep and intent is None
        elif isinstance(event, ev.ActionRequested) and event.choice.asleep:
            self.idle_actions += intent is None
        elif isinstance(event, ev.Selection) and event.key and not event.asleep:
            if intent is None:
                self.idle_actions += 1
            elif intent == event.key.id:
                self.right += 1
            else:
                self.wrong += 1


def with_defaults(device: Choice, **settings: object) -> Choice:
    """Only Beckon's own simulator is known to have these settings. Those that were given stay."""
    ours = device.name == SIMULATOR.name
    return device.changed(settings=settings | device.settings) if ours else device


def _is_simulated(name: str) -> bool:
    return issubclass(DEVICES.load(name), SimulatedDevice)


def demo_patient(store: Store, control: Control, device: Choice = SIMULATOR) -> Patient:
    """The demo's own patient, set up anew. Nobody else's record is touched."""
    if not _is_simulated(device.name):
        words = tr("The demo needs a simulated person, and the device {name} is not one.")
        raise BeckonError(words.format(name=device.name))
    DEVICES.create(device.name, device.settings)  # a bad setting is refused before any is stored
    if control.calibration.stop_early:  # asking after every cue would take most of the demo's time
        control = control.changed(calibration=SHORT_PLAN)
    if not (needs := workflow.paradigm_of(control).needs):
        raise BeckonError(tr("The simulated patient cannot press a switch."))
    uses_face = needs != ("p300",)
    profile = Profile(
        name=tr("Simulated patient"),
        sight=Sight.GOOD,
        seizures=Seizures.NONE,
        # Numbers from a range that is reserved for fiction.
        contacts=(
            Person(name=tr("Carer"), number="+44 7700 900001"),
            Person(name=tr("Family"), number="+44 7700 900002"),
        ),
        equipment=Equipment(device=with_defaults(device, face=uses_face)),
        control=control,
    )
    for patient in store.patients():
        # One that was renamed or given another device has become somebody's record.
        untouched = patient.profile.changed(control=control, equipment=profile.equipment) == profile
        ours = str(patient.id) == store.setting("demo_patient")
        name = patient.profile.equipment.device.name
        if ours and untouched and not DEVICES.error(name) and _is_simulated(name):
            renewed = replace(patient, profile=profile, archived=False)
            store.save_patient(renewed)
            store.save_state(renewed.id, PatientState())
            return renewed
    patient = store.add_patient(profile)
    store.set_setting("demo_patient", str(patient.id))
    return patient


def simulator(patient: Patient, seed: int) -> SimulatedDevice[Any]:
    device = with_defaults(patient.profile.equipment.device, seed=seed)
    return cast(SimulatedDevice[Any], DEVICES.create(device.name, device.settings))


def record(
    store: Store,
    patient: Patient,
    kind: str,
    person: Device[Any],
    seed: int = SEED,
    report: Callable[[ev.Progress], None] = lambda _: None,
) -> int:
    """One calibration's session, fast-forwarded. Gives its id."""
    with headless(person, store.sessions, patient.profile.equipment.montage) as screen:
        workflow.start_calibration(screen.acquisition, kind, patient, seed=seed)
        for event in screen.session():
            if isinstance(event, ev.Progress):
                report(event)
            elif isinstance(event, ev.SessionEnded):
                session_id = event.session.id
    return session_id


def calibrate(
    store: Store, patient: Patient, report: Callable[[ev.Progress], None] = lambda _: None
) -> list[tuple[Calibration, Model]]:
    """Every calibration that the patient's paradigm needs, fast-forwarded."""
    control, made = patient.profile.control, []
    for kind in workflow.paradigm_of(control).needs:
        session_ids = [record(store, patient, kind, simulator(patient, SEED), report=report)]
        calibration, model = keep_calibration(store, patient.id, kind, control, session_ids)
        # Even a poor one, since a demonstration of a weak method should show its weakness.
        store.use_calibration(calibration.id)
        made.append((replace(calibration, in_use=True), model))
    return made


class Errands:
    """Sends the simulated person on the board's errands, and counts what comes of them.

    `tell` is given each `ActionCompleted` and `HelpCalled`.
    """

    def __init__(self, home: HomeSession, patient: Patient, tell: Callable[[object], None]) -> None:
        self._home, self._tell = home, tell
        self._keys = load_boards(patient.profile.control.board).errands
        self.summary, self._sent = Summary(intended=len(self._keys)), False
        self.began_at = self.selected_at = math.inf
        home.connection.listeners.append(self._follow)

    def start(self) -> None:
        self._home.connection.ask(self._watch)
        self._home.start()

    def _watch(self, acquisition: Acquisition) -> None:
        person = acquisition.link.device
        if isinstance(person, SimulatedDevice) and not acquisition.listeners:
            if not self._sent:
                person.run_errands(self._keys)
            self._sent = True
            acquisition.listeners.append(lambda event: self.summary.count(event, person.intent))

    def _follow(self, event: object) -> None:
        match event:
            case ev.Connected() if self._sent:  # after a restart
                self._home.connection.ask(self._watch)
            case ev.SessionBegan() if math.isinf(self.began_at):
                self.began_at = self.selected_at = self._home.clock()
            case ev.Selection(key=key, asleep=False) if key:
                self.selected_at = self._home.clock()
            case ev.ActionCompleted():
                self._tell(event)
            case AlarmRaised(cause, time):
                self._tell(HelpCalled(cause, time - self.began_at))


def _without_speech(patient: Patient) -> Patient:
    """Fast-forwarded, nobody could listen: the virtual home's voice takes its place."""
    home = patient.profile.home
    silent = home.changed(outputs=[each for each in home.outputs if each.name != "speech"])
    return replace(patient, profile=patient.profile.changed(home=silent))


def run_errands(
    store: Store,
    patient: Patient,
    tell: Callable[[object], None],
    idle_hours: float = 0.0,
    patience_s: float = PATIENCE_S,
) -> Summary:
    """Home mode with no window, until the person has wanted nothing for `idle_hours`."""
    clock, person = SteppedClock(), simulator(patient, SEED + 1)  # with other noise
    with closing(HomeSession(store, Connection(store.sessions, clock, device=person))) as home:
        home.choose(_without_speech(patient))
        home.seed, screen = SEED + 1, HeadlessScreen(clock, home.step, home.shown)
        home.connection.open(patient.profile.equipment)
        (errands := Errands(home, patient, tell)).start()
        while not home.connection.session:
            for fault in (event for event in screen.step() if isinstance(event, ev.Fault)):
                raise BeckonError(fault.message)
        while person.intent is not None and clock.now - errands.selected_at <= patience_s:
            screen.step()
        person.look_at(None)
        end = clock.now + max(idle_hours * 3600, IDLE_AFTER_ERRANDS_S)
        while clock.now < end:
            screen.step()
    return errands.summary
