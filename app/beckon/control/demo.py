"""The demonstration: a simulated patient is calibrated, then runs errands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

from beckon.boards.board import load_boards
from beckon.contracts.device import SimulatedDevice
from beckon.control import workflow
from beckon.control.events import Acted, Event, Progress, Selection, SessionBegan, SessionEnded
from beckon.control.headless import headless
from beckon.fitting.model import Model
from beckon.records.profile import CalibrationPlan, Control, Person, Profile, Seizures, Sight
from beckon.records.store import Calibration, Patient, Store
from beckon.registry import DEVICES
from beckon_resources import tr

SEED = 1
SHORT_PLAN = CalibrationPlan(cues=9, rests=3, stop_early=False)
PATIENCE_S = 300.0  # with no selection for this long, the errands are given up
IDLE_AFTER_ERRANDS_S = 2.0  # lets the last outcome come in


@dataclass
class Summary:
    session: int = 0
    intended: int = 0
    right: int = 0
    wrong: int = 0
    idle_actions: int = 0
    false_wakes: int = 0  # home mode never sleeps, so nothing can wake it

    def count(self, event: Event, intent: str | None) -> None:
        """Judge a selection against what the simulated patient wanted at that moment."""
        if isinstance(event, SessionBegan):
            self.session = event.session.id
        elif isinstance(event, Selection) and event.key:
            if intent is None:
                self.idle_actions += 1
            elif intent == event.key.id:
                self.right += 1
            else:
                self.wrong += 1


def demo_patient(store: Store, control: Control) -> Patient:
    """The demo's own patient, set up anew. Nobody else's record is touched."""
    if control.calibration.stop_early:  # asking after every cue would take most of the demo's time
        control = control.changed(calibration=SHORT_PLAN)
    profile = Profile(
        name=tr("Simulated patient"),
        sight=Sight.GOOD,
        seizures=Seizures.NONE,
        # Numbers from a range that is reserved for fiction.
        contacts=(
            Person(name=tr("Carer"), number="+44 7700 900001"),
            Person(name=tr("Family"), number="+44 7700 900002"),
        ),
        control=control,
    )
    for patient in store.patients():
        # One that was renamed or given another device has become somebody's record.
        untouched = patient.profile.changed(control=control, equipment=profile.equipment) == profile
        ours = str(patient.id) == store.setting("demo_patient")
        if ours and untouched and patient.profile.equipment.device.name == "simulator":
            renewed = replace(patient, profile=profile, archived=False)
            store.save_patient(renewed)
            return renewed
    patient = store.add_patient(profile)
    store.set_setting("demo_patient", str(patient.id))
    return patient


def _simulator(seed: int) -> SimulatedDevice[Any]:
    return cast(SimulatedDevice[Any], DEVICES.create("simulator", {"seed": seed}))


def calibrate(
    store: Store, patient: Patient, report: Callable[[Progress], None] = lambda _: None
) -> tuple[Calibration, Model]:
    """A whole calibration, fast-forwarded."""
    with headless(_simulator(SEED), store.sessions) as screen:
        workflow.start_calibration(screen.rig, patient, SEED)
        for event in screen.session():
            if isinstance(event, Progress):
                report(event)
            elif isinstance(event, SessionEnded):
                session_ids = [event.session.id]
    return workflow.keep_calibration(store, patient.id, patient.profile.control, session_ids)


def run_errands(
    store: Store, patient: Patient, calibration: Calibration, idle_hours: float, summary: Summary
) -> Iterator[Acted]:
    """Yield each action as it happens, and count the selections in `summary`."""
    errands = load_boards(patient.profile.control.board).errands
    summary.intended = len(errands)
    simulator = _simulator(SEED + 1)  # the same person, but not the calibration's noise again
    with headless(simulator, store.sessions) as screen:
        simulator.run_errands(errands)
        screen.rig.listeners.append(lambda event: summary.count(event, simulator.intent))
        workflow.start_home(screen.rig, patient, calibration, workflow.virtual_outputs(), SEED + 1)
        busy_at, end = 0.0, None
        while screen.rig.run:
            intent, now = simulator.intent, screen.clock.now
            if end is None and (intent is None or now - busy_at > PATIENCE_S):
                simulator.look_at(None)
                end = now + max(idle_hours * 3600, IDLE_AFTER_ERRANDS_S)
            if end is not None and now >= end:
                screen.rig.stop()
            for event in screen.step():
                if isinstance(event, Selection) and event.key:
                    busy_at = now
                elif isinstance(event, Acted):
                    yield event
