"""What the pages share: the records, the chosen patient, the device and the patient's screen."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from beckon.boards.board import VIRTUAL_HOME, Action
from beckon.control import workflow
from beckon.control.clock import Clock
from beckon.control.dispatcher import appliances_of
from beckon.control.events import AppliancesChanged, Fault, LinkChanged, SessionEnded
from beckon.desktop.connection import Connection
from beckon.desktop.jobs import Jobs
from beckon.desktop.presenter import IN_WORKSTATION, Presenter
from beckon.errors import BeckonError
from beckon.records.profile import Profile
from beckon.records.store import Calibration, Patient, Store
from beckon_resources import tr
from beckon_widgets.theme import Level


class Workspace(QObject):
    """Edits show at once and are written in the background; a failed write is reported."""

    patients_changed = Signal()
    patient_chosen = Signal()
    records_changed = Signal()
    noticed = Signal(object, str)
    page_wanted = Signal(str)

    def __init__(self, store: Store, clock: Clock, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.store = store
        self.patients = {patient.id: patient for patient in store.patients()}
        self.patient: Patient | None = None
        self.calibrations: list[Calibration] = []
        self.outputs = workflow.virtual_outputs()
        self.takes_switch = False  # whether home mode was last started with such a paradigm
        self.cueing_step: object = None  # the wizard step that last started a session
        self.disk, self.fits = Jobs("disk", self), Jobs("fit", self)
        self.searches = Jobs("search", self)  # long, so kept out of the way of fits
        self.connection = Connection(store.sessions, clock, self)
        self.presenter = Presenter(self.connection, self)
        self.disk.failed.connect(self.complain)
        self.fits.failed.connect(self.complain)
        self.presenter.warned.connect(self.warn)
        self.connection.happened.connect(self._follow)
        self.disk.run(store.sessions.mend, lambda _: self.records_changed.emit())

    def complain(self, message: str) -> None:
        self.noticed.emit(Level.BAD, message)

    def warn(self, message: str) -> None:
        self.noticed.emit(Level.WARNING, message)

    def choose(self, patient_id: int | None) -> None:
        """Make this the patient at hand. The device was fitted to the last one, so it is closed."""
        if patient_id == (self.patient.id if self.patient else None):
            return
        self.connection.close()
        if not self.presenter.alarm.reason:  # a call for help is never dropped unanswered
            self.outputs = workflow.virtual_outputs()
            self.read_appliances()
        self.patient = None if patient_id is None else self.patients[patient_id]
        self.presenter.monitor = self.patient.profile.equipment.monitor if self.patient else None
        self.reload_records()
        self.patient_chosen.emit()

    def add_patient(self, profile: Profile, failed: Callable[[str], None]) -> None:
        def added(patient: Patient) -> None:
            self.patients[patient.id] = patient
            self.choose(patient.id)
            self.patients_changed.emit()

        self.disk.run(lambda: self.store.add_patient(profile), added, failed)

    def save(self, patient: Patient) -> None:
        if patient == self.patients[patient.id]:
            return
        self.patients[patient.id] = patient
        if self.patient and self.patient.id == patient.id:
            self.patient = patient
            if not self.connection.session:
                self.presenter.monitor = patient.profile.equipment.monitor
        self.disk.run(
            lambda: self.store.save_patient(patient),
            failed=lambda why: self.complain(tr("The change was not saved. {why}").format(why=why)),
        )
        self.patients_changed.emit()

    def change_equipment(self, **values: Any) -> None:
        if self.patient:
            self._change(equipment=self.patient.profile.equipment.changed(**values))

    def accept_flash_risk(self) -> None:
        self._change(flash_risk_accepted=True)

    def change_control(self, **values: Any) -> None:
        if self.patient:
            self._change(control=self.patient.profile.control.changed(**values))

    def reload_records(self) -> None:
        self.calibrations = self.store.calibrations(self.patient.id) if self.patient else []
        self.records_changed.emit()

    def in_force(self) -> workflow.InForce | None:
        """What home mode would run with, if it can run."""
        try:
            return (
                workflow.in_force(self.patient.profile, self.calibrations) if self.patient else None
            )
        except BeckonError:
            return None

    def clear_alarm(self) -> None:
        self.presenter.alarm.acknowledge()
        home, off = self.outputs[VIRTUAL_HOME], Action(target="alarm", command="off")
        self.disk.run(lambda: home.perform(off), lambda _: self.read_appliances())

    def read_appliances(self) -> None:
        self.connection.announce(AppliancesChanged(appliances_of(self.outputs)))

    def start_home(self, fullscreen: bool = False) -> None:
        """With `fullscreen`, the patient gets a window even if they were last tried out without."""
        patient, calibrations, outputs = self.patient, self.calibrations, self.outputs
        if patient:
            monitor = patient.profile.equipment.monitor
            self.presenter.monitor = None if fullscreen and monitor == IN_WORKSTATION else monitor
            ready = self.in_force()
            self.takes_switch = bool(ready and workflow.paradigm_of(ready.control).takes_switch)
            self.connection.begin(
                lambda rig: workflow.start_home(rig, patient, calibrations, outputs)
            )

    def close(self) -> None:
        self.presenter.close()
        self.connection.close(wait=True)
        self.searches.close()
        self.fits.close()
        self.disk.close()

    def _change(self, **values: Any) -> None:
        if self.patient:
            self.save(replace(self.patient, profile=self.patient.profile.changed(**values)))

    def _follow(self, event: object) -> None:
        match event:
            case Fault(message):
                self.complain(message)
            case LinkChanged(None):
                self.noticed.emit(Level.GOOD, tr("The signal is back."))
            case LinkChanged(trouble):
                self.complain(
                    tr("{trouble} Beckon keeps trying to reconnect.").format(trouble=trouble)
                )
            case SessionEnded():
                self.records_changed.emit()
