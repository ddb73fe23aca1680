"""A wizard step: instructions, cues on the patient's screen, the fit, and its result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from beckon.acquisition.acquisition import Acquisition
from beckon.boards.viewing import Viewing
from beckon.desktop.patient.window import find_screen, viewing_on
from beckon.desktop.steps.result_view import ResultView
from beckon.desktop.steps.screens import Cueing, Instructions, TryOut, WaitView
from beckon.desktop.workspace import Workspace
from beckon.engine.cued import CuedTask
from beckon.engine.events import SessionBegan, SessionEnded
from beckon.errors import BeckonError
from beckon.fitting.model import Model, load_model
from beckon.kinds import calibration_kinds
from beckon.records.profile import Control, Profile
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Patient, Store
from beckon.reports.words import duration
from beckon.session import workflow
from beckon.session.calibrations import keep_calibration
from beckon.signals.sites import FRONTAL
from beckon.signals.stream import Role
from beckon_resources import tr
from beckon_widgets.message_box import ask

FEWEST_CUES = 2  # with which a fit can be cross-validated

ResultT = TypeVar("ResultT")


class Step(QStackedWidget):
    """It serves any kind of calibration. A subclass may add more ways on from it."""

    completed = Signal()
    abandoned = Signal()

    def __init__(self, workspace: Workspace, kind: str, result: ResultView) -> None:
        super().__init__()
        self.workspace, self.kind, self.result = workspace, kind, result
        self.instructions, self.cueing = Instructions(workspace), Cueing(workspace)
        self.waiting, self.try_out = WaitView(self._give_up), TryOut(workspace.connection)
        for view in (self.instructions, self.cueing, self.waiting, result, self.try_out):
            self.addWidget(view)
        self._running_for: Patient | None = None  # as they were set up when the session began
        self._ticket = 0  # a job's answer is shown only if nothing newer has been asked for
        self._cut_short: Session | None = None  # cancelled, but to be fitted
        self.cueing.cancelled.connect(self._ask_to_cancel)
        self.instructions.started.connect(self.start)
        self.instructions.went_back.connect(self.abandoned)
        result.went_back.connect(self.abandoned)
        result.repeated.connect(self.begin)
        result.accepted.connect(self._accept)
        result.tried.connect(self._try_out)
        workspace.connection.happened.connect(self._follow)
        workspace.patient_chosen.connect(self._forget)

    def task(self, profile: Profile) -> CuedTask:
        return workflow.calibration_task(self.kind, profile, self.viewing(profile))

    def length(self, profile: Profile, task: CuedTask) -> str:
        return tr("It takes {time}.").format(time=duration(task.seconds()))

    def cautions(self, profile: Profile) -> list[str]:
        device = self.workspace.connection.device
        channels = device.stream.channels if device else ()
        if channels and not any(c.name in FRONTAL or c.role == Role.EOG for c in channels):
            return [tr("No electrode is near the eyes. Add Fp1, Fp2 or an EOG pair under Connect.")]
        return []

    def _all_cautions(self, profile: Profile) -> list[str]:
        if device := self.workspace.connection.device:
            try:
                workflow.sites_for(self.kind, profile.control, device.stream)
            except BeckonError as error:
                words = tr("{reason} Place an electrode there, or choose other electrodes.")
                return [words.format(reason=error)]
        return self.cautions(profile)

    def viewing(self, profile: Profile) -> Viewing:
        return viewing_on(find_screen(profile.equipment.monitor), profile.viewing_distance_cm)

    def begin(self) -> None:
        """Show the instructions for a new calibration."""
        self.instruct()

    def instruct(self) -> None:
        self._forget()
        if not (patient := self.workspace.patient):
            return
        try:
            task = self.task(patient.profile)
        except BeckonError as error:
            self.workspace.complain(str(error))
            self.abandoned.emit()
            return
        length = self.length(patient.profile, task)
        script = calibration_kinds()[self.kind].script(task.rests > 0)
        self.instructions.show_task(task, script, length, self._all_cautions)
        self.setCurrentWidget(self.instructions)

    def start(self) -> None:
        if patient := self.workspace.patient:
            viewing = self.viewing(patient.profile)
            self.run_session(
                "calibration",
                lambda acquisition: workflow.start_calibration(
                    acquisition, self.kind, patient, viewing
                ),
            )

    def run_session(self, kind: str, start: Callable[[Acquisition], None]) -> None:
        self._running_for, self.workspace.cueing_step = self.workspace.patient, self
        view = self.try_out if kind == "tryout" else self.cueing
        self.workspace.presenter.mirror(kind, view.board)
        self.workspace.connection.begin(start)

    def recorded(self, patient: Patient, session: Session) -> None:
        """The cues have all been shown."""
        self.fit(patient.profile.control, [session.id])

    def fit(self, control: Control, session_ids: Sequence[int]) -> None:
        if patient := self.workspace.patient:
            store = self.workspace.store
            work = partial(keep_calibration, store, patient.id, self.kind, control, session_ids)
            self.await_job(tr("Learning this patient's signal…"), work, self.show_result)

    def can_fit_part(self) -> bool:
        return self.cueing.progress.value() >= FEWEST_CUES

    def review(self, calibration: Calibration) -> None:
        self.await_job(
            tr("Opening the calibration…"),
            lambda: (calibration, load_model(calibration.model_path)),
            self.show_result,
        )

    def await_job(
        self, words: str, work: Callable[[], ResultT], show: Callable[[ResultT], None]
    ) -> None:
        self._forget()
        ticket = self._ticket

        def done(result: ResultT) -> None:
            self.workspace.reload_records()
            if ticket == self._ticket:
                show(result)

        def failed(reason: str) -> None:
            self.workspace.complain(reason)
            if ticket == self._ticket:
                self.abandoned.emit()

        self.waiting.show_wait(words)
        self.setCurrentWidget(self.waiting)
        self.workspace.fits.run(work, done, failed)

    def show_result(self, result: tuple[Calibration, Model]) -> None:
        self.result.show_result(*result)
        self.setCurrentWidget(self.result)

    def use_and_go_on(self, calibration: Calibration) -> None:
        if calibration.in_use:
            self.completed.emit()
        else:
            use = partial(self.workspace.store.use_calibration, calibration.id)
            self.await_job(tr("Putting it in use…"), use, lambda _: self.completed.emit())

    def _accept(self) -> None:
        if self.result.calibration:
            self.use_and_go_on(self.result.calibration)

    def _try_out(self, calibration: Calibration) -> None:
        if patient := self.workspace.patient:
            self.run_session(
                "tryout",
                lambda acquisition: workflow.start_try_out(acquisition, patient, calibration),
            )

    def _follow(self, event: object) -> None:
        patient = self._running_for
        mine = self.workspace.cueing_step is self
        if not (patient and mine and isinstance(event, SessionBegan | SessionEnded)):
            return
        kind = event.session.kind
        if kind == "home":
            self._running_for = None  # this step's own session never began
        elif isinstance(event, SessionBegan):
            self.setCurrentWidget(self.try_out if kind == "tryout" else self.cueing)
        elif kind == "tryout":
            self._forget()
            self.setCurrentWidget(self.result)
        elif event.finished:
            self.recorded(patient, event.session)
        elif self._cut_short and self._cut_short.id == event.session.id:
            work = partial(_keep_part, self.workspace.store, patient, self.kind, event.session)
            self.await_job(tr("Learning this patient's signal…"), work, self.show_result)
        else:
            self.instruct()

    def _ask_to_cancel(self) -> None:
        connection, progress = self.workspace.connection, self.cueing.progress
        if not (session := connection.session):
            return

        def stop(fitting: bool) -> None:
            if connection.session is session:
                self._cut_short = session if fitting else None
                connection.stop_session()

        connection.pause(True)  # which also discards the cue under way
        detail = tr("It is paused, with {done} of {total} done.")
        detail = detail.format(done=progress.value(), total=progress.maximum())
        answers = {tr("Stop, and fit nothing"): partial(stop, False)}
        if self.can_fit_part():
            answers[tr("Stop, and fit what there is")] = partial(stop, True)
            detail += " " + tr("A fit of so few cues is less certain, and may not be usable.")
        ask(self, tr("Stop before the last cue?"), detail, answers, tr("Do not stop"))

    def _give_up(self) -> None:
        """Stop waiting. A fit that is under way still ends up in the list of calibrations."""
        self._forget()
        self.abandoned.emit()

    def _forget(self) -> None:
        self._ticket += 1
        self._running_for = None


def _keep_part(
    store: Store, patient: Patient, kind: str, session: Session
) -> tuple[Calibration, Model]:
    """However well it scores, it takes the place of the one in use only if the clinician asks."""
    earlier = [each for each in store.calibrations(patient.id) if each.in_use and each.kind == kind]
    control = patient.profile.control
    calibration, model = keep_calibration(store, patient.id, kind, control, [session.id])
    if earlier:
        store.use_calibration(earlier[0].id)
    return replace(calibration, in_use=calibration.in_use and not earlier), model
