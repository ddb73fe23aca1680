"""What the pages share: the patients and their edits, the home session, and background jobs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from beckon.clock import RealTime
from beckon.desktop.bridge import QtConnection
from beckon.desktop.jobs import Jobs
from beckon.desktop.patient.presenter import Presenter
from beckon.engine import events as ev
from beckon.errors import BeckonError
from beckon.records.pins import Pin
from beckon.records.profile import Profile
from beckon.records.retention import apply_retention
from beckon.records.store import Calibration, Patient, Store
from beckon.session.home import HomeSession
from beckon_resources import tr
from beckon_widgets.board_style import BoardStyle
from beckon_widgets.theme import Level

DAY_MS = 24 * 3600 * 1000


class Workspace(QObject):
    """Edits show at once and are written in the background; a failed write is reported."""

    patients_changed = Signal()
    patient_chosen = Signal()
    records_changed = Signal()
    noticed = Signal(object, str)
    page_wanted = Signal(str)

    def __init__(self, store: Store, clock: RealTime, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.store = store
        self.patients = {patient.id: patient for patient in store.patients()}
        self.pin = Pin(store.setting("pin"))
        self.cueing_step: object = None  # the wizard step that last started a session
        self.disk, self.fits = Jobs("disk", self), Jobs("fit", self)
        self.searches = Jobs("search", self)  # long, so kept out of the way of fits
        self.downloads = Jobs("download", self)
        self.lookups = Jobs("lookup", self)  # opening, closing and finding equipment
        self.connection = QtConnection(store.sessions, clock, self)
        self.home = HomeSession(store, self.connection, self.lookups.run, self.disk.run)
        self.presenter = Presenter(self.home, self.connection, self)
        self.lookups.failed.connect(self.complain)
        self.disk.failed.connect(self.complain)
        self.fits.failed.connect(self.complain)
        self.presenter.warned.connect(self.warn)
        self.connection.happened.connect(self._follow)
        self.patient_chosen.connect(self._share_look)
        self.patients_changed.connect(self._share_look)
        self._daily = QTimer(self, interval=DAY_MS)
        self._daily.timeout.connect(self._tidy)
        self._daily.start()
        self._tidy()

    @property
    def patient(self) -> Patient | None:
        return self.home.patient

    @property
    def calibrations(self) -> list[Calibration]:
        return self.home.calibrations

    def complain(self, message: str) -> None:
        self.noticed.emit(Level.BAD, message)

    def warn(self, message: str) -> None:
        self.noticed.emit(Level.WARNING, message)

    def choose(self, patient_id: int | None) -> None:
        if patient_id == (self.patient.id if self.patient else None):
            return
        try:
            self.home.choose(None if patient_id is None else self.patients[patient_id])
        except BeckonError as error:
            self.complain(str(error))
            return
        self.records_changed.emit()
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
            self.home.update(patient)
        self.disk.run(
            lambda: self.store.save_patient(patient),
            failed=lambda why: self.complain(tr("The change was not saved. {why}").format(why=why)),
        )
        self.patients_changed.emit()

    def change_equipment(self, **values: Any) -> None:
        if self.patient:
            self._change(equipment=self.patient.profile.equipment.changed(**values))

    def accept_flash_risk(self) -> None:
        if self.patient:
            self._change(**vars(self.patient.profile.accepting_flash_risk(True)))

    def change_home(self, **values: Any) -> None:
        if self.patient:
            self._change(home=self.patient.profile.home.changed(**values))

    def change_control(self, **values: Any) -> None:
        if self.patient:
            self._change(control=self.patient.profile.control.changed(**values))

    def reload_records(self) -> None:
        self.home.calibrations = self.store.calibrations(self.patient.id) if self.patient else []
        self.records_changed.emit()

    def close(self) -> None:
        self.presenter.close()
        self.home.close()
        for jobs in (self.downloads, self.lookups, self.searches, self.fits, self.disk):
            jobs.close()

    def _share_look(self) -> None:
        if self.patient:
            profile = self.patient.profile
            self.connection.set_look(BoardStyle(*profile.look.for_sight(profile.sight)))

    def _tidy(self) -> None:
        self.disk.run(self.store.sessions.recover)
        self.disk.run(lambda: apply_retention(self.store), lambda _: self.records_changed.emit())

    def _change(self, **values: Any) -> None:
        if self.patient:
            self.save(replace(self.patient, profile=self.patient.profile.changed(**values)))

    def _follow(self, event: object) -> None:
        if isinstance(event, ev.LockEnrolled):
            self.change_home(lock=event.lock)
        elif isinstance(event, ev.SessionEnded):
            self.records_changed.emit()
