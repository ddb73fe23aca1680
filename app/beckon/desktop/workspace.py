"""What the pages share: the patients and their edits, the home session, and background jobs."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from beckon.clock import RealTime
from beckon.desktop.bridge import QtConnection
from beckon.desktop.forecasting import Forecasting
from beckon.desktop.jobs import Jobs
from beckon.desktop.patient.presenter import Presenter
from beckon.engine import events as ev
from beckon.errors import BeckonError
from beckon.records.pins import Pin
from beckon.records.presets import following
from beckon.records.profile import KeptForecast, Profile
from beckon.records.retention import apply_retention
from beckon.records.store import Calibration, Patient, Store
from beckon.session.connection import Attempted
from beckon.session.forecasts import Subject
from beckon.session.home import HomeSession
from beckon.session.notices import Notices, Weight
from beckon.session.readiness import (
    Place,
    Present,
    Readiness,
    Severity,
    forecast_to_keep,
    judge,
    spoilt,
)
from beckon_resources import tr
from beckon_widgets.board_style import BoardStyle
from beckon_widgets.theme import Level

DAY_MS = 24 * 3600 * 1000


class Workspace(QObject):
    """Edits show at once and are written in the background; a failed write is reported."""

    patients_changed = Signal()
    patient_chosen = Signal()
    records_changed = Signal()
    noticed = Signal(object, str)  # the answer to what the user last did, which replaces the last
    notices_changed = Signal()
    page_wanted = Signal(str)
    place_wanted = Signal(str)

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
        self.forecasting, self.notices = Forecasting(self.connection, self), Notices()
        self.own_patient: int | None = None  # of a home computer
        self.hand_over: Callable[[int], None] | None = None  # to a supervised `beckon home`
        self._judged: tuple[object, Readiness] = None, Readiness()
        self._forecasting: Subject | None = None
        self.lookups.failed.connect(self.complain)
        self.disk.failed.connect(self.complain)
        self.fits.failed.connect(self.complain)
        self.presenter.warned.connect(self.tell)
        self.connection.attempted.connect(partial(self._follow, Attempted()))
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

    def tell(self, words: str, topic: str, weight: Weight = Weight.WARNING) -> None:
        """A notice that no other replaces."""
        self.notices.post(topic, weight, words)
        self.notices_changed.emit()

    def go_to(self, place: Place) -> None:
        self.page_wanted.emit(place.page)
        self.place_wanted.emit(place)

    def readiness(self) -> Readiness:
        """The chosen patient's. It is judged again only when something that counts has changed."""
        if not (patient := self.patient):
            return Readiness()
        state, present = self.home.state, self._present()
        known = state.drill, state.check, state.forecast, datetime.now().date()
        if self._judged[0] != (asked := (patient, self.calibrations, present, known)):
            self._judged = asked, self.readiness_with(patient.profile, present)
            self._follow_readiness(self._judged[1])
        return self._judged[1]

    def readiness_with(self, profile: Profile, present: Present | None = None) -> Readiness:
        """As it would be, if that were the chosen patient's profile."""
        present = present or self._present()
        return judge(profile, self.calibrations, self.home.state, datetime.now(), present)

    def start_day(self) -> None:
        """The carer's one step."""
        if self.patient and self.hand_over and not self.home.alarm.reason:
            self.hand_over(self.patient.id)
        else:
            self.home.start_day()
            self.page_wanted.emit("electrodes")

    def choose(self, patient_id: int | None) -> None:
        if patient_id == (self.patient.id if self.patient else None):
            return
        try:
            self.home.choose(None if patient_id is None else self.patients[patient_id])
        except BeckonError as error:
            self.complain(str(error))
            return
        self.notices.change_patient()
        self.notices_changed.emit()
        self.records_changed.emit()
        self.patient_chosen.emit()

    def add_patient(self, profile: Profile, failed: Callable[[str], None]) -> None:
        def added(patient: Patient) -> None:
            self.patients[patient.id] = patient
            self.choose(patient.id)
            self.patients_changed.emit()
            if profile.flashes_barred:
                self.warn(tr("A way of control that does not flash has been chosen."))

        self.disk.run(lambda: self.store.add_patient(following(None, profile)), added, failed)

    def save(self, patient: Patient) -> None:
        if patient == (stored := self.patients[patient.id]):
            return
        chosen = self.patient is not None and self.patient.id == patient.id
        if chosen and not any(each.usable for each in self.calibrations):
            patient = replace(patient, profile=following(stored.profile, patient.profile))
        self.patients[patient.id] = patient
        if chosen:
            self._update(stored.profile, patient)
        self.disk.run(
            lambda: self.store.save_patient(patient),
            lambda _: self.tell("", f"unsaved/{patient.id}"),
            partial(self._not_saved, patient.id),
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
        self.readiness()  # so that a notice which a new calibration has settled goes
        self.records_changed.emit()

    def close(self) -> None:
        self.forecasting.close()
        self.presenter.close()
        self.home.close()
        for jobs in (self.downloads, self.lookups, self.searches, self.fits, self.disk):
            jobs.close()

    def _present(self) -> Present:
        connection = self.connection
        device = None if connection.closing else connection.device
        return Present(device, self.home.plan(), connection.troubles, self.presenter.viewing())

    def _update(self, stored: Profile, patient: Patient) -> None:
        """Puts an edit in force, and says what it has spoilt."""
        if stored.equipment.device == patient.profile.equipment.device:
            before = self.readiness()
        else:  # the new one is connected already
            before = self.readiness_with(stored, replace(self._present(), device=None))
        self.home.update(patient)
        for finding in spoilt(before, self.readiness()):
            stops = finding.severity == Severity.STOPS
            words = tr("Home mode cannot start now. {why}") if stops else "{why}"
            words = f"{words.format(why=finding.words)} {finding.remedy_in_words()}"
            if finding.name == "calibration/look":  # nothing shows when that is mended
                self.warn(words)
            else:
                self.tell(
                    words, f"readiness/{finding.name}", Weight.BAD if stops else Weight.WARNING
                )

    def _follow_readiness(self, ready: Readiness) -> None:
        current = {f"readiness/{each.name}" for each in ready.findings}
        for topic in self.notices.standing.keys() - current:
            if topic.startswith("readiness/"):
                self.tell("", topic)
        if (subject := ready.to_forecast) and subject != self._forecasting:
            self._forecasting, work = subject, partial(forecast_to_keep, subject)
            self.forecasting.ask(self, work, partial(self._keep_forecast, subject))

    def _keep_forecast(self, subject: Subject, forecast: KeptForecast | None) -> None:
        """One that failed is not asked for again, since it would fail again."""
        if forecast and subject == self._forecasting:
            wanted, self._forecasting = subject == self.readiness().to_forecast, None
            if wanted:
                self.home.note_forecast(forecast)

    def _not_saved(self, patient_id: int, why: str) -> None:
        self.tell(
            tr("The change was not saved. {why}").format(why=why),
            f"unsaved/{patient_id}",
            Weight.BAD,
        )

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
        before = dict(self.notices.standing)
        self.notices.follow(event, time.monotonic())
        if self.notices.standing != before:
            self.notices_changed.emit()
        if isinstance(event, ev.LockEnrolled):
            self.change_home(lock=event.lock)
        elif isinstance(event, ev.SessionEnded):
            self.records_changed.emit()
