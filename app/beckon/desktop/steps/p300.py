"""The P300 step: instructions, cued flashing, the fit and its result; or a check and a top-up."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from beckon.boards.board import Board
from beckon.control import workflow
from beckon.control.check import CheckResult
from beckon.control.events import SessionBegan, SessionEnded
from beckon.desktop.steps.cueing import Cueing
from beckon.desktop.steps.instructions import Instructions
from beckon.desktop.steps.p300_check import CheckView
from beckon.desktop.steps.p300_result import P300ResultView
from beckon.desktop.steps.step import Step
from beckon.desktop.steps.waiting import Waiting
from beckon.desktop.words import duration
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.fitting.model import Model, load_model
from beckon.records.profile import Control
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Patient
from beckon.signals.stream import Source
from beckon_resources import tr

ResultT = TypeVar("ResultT")


class P300Step(Step):
    title = "Attention (P300)"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.instructions, self.cueing = Instructions(workspace), Cueing(workspace)
        self.waiting, self.result = Waiting(self._give_up), P300ResultView(workspace)
        self.check_view = CheckView()
        for view in (self.instructions, self.cueing, self.waiting, self.result, self.check_view):
            self.addWidget(view)
        self._cued: Patient | None = None  # as they were set up when the flashing began
        self._checked: Calibration | None = None
        self._check_session: Session | None = None
        self._ticket = 0  # a job's answer is shown only if nothing newer has been asked for
        self.instructions.started.connect(self._start)
        self.instructions.went_back.connect(self.abandoned)
        for outcome in (self.result, self.check_view):
            outcome.went_back.connect(self.abandoned)
            outcome.repeated.connect(self.begin)
        self.result.accepted.connect(self.completed)
        self.result.window_saved.connect(self._move_window)
        self.result.control_chosen.connect(self._adopt)
        self.check_view.accepted.connect(self._use_checked)
        self.check_view.topped_up.connect(self._top_up)
        workspace.connection.happened.connect(self._follow)
        workspace.patient_chosen.connect(self._forget)

    def begin(self) -> None:
        self._instruct(None)

    def check(self, calibration: Calibration) -> None:
        self._instruct(calibration)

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

    def _instruct(self, checked: Calibration | None) -> None:
        self._forget()
        self._checked = checked
        if not (patient := self.workspace.patient):
            return
        try:
            profile = patient.profile
            task = (
                workflow.check_task(profile, checked)
                if checked
                else workflow.calibration_task(profile)
            )
        except BeckonError as error:
            self.workspace.complain(str(error))
            self.abandoned.emit()
            return
        script = [
            tr("One key gets a blue frame. Find it, and keep looking at it."),
            tr("All the keys then flash. Count silently each time that yours does."),
            tr("Ignore the other keys. Keep still, and blink as little as is comfortable."),
        ]
        if task.rests:
            script.append(
                tr("When the screen says Rest, keep your eyes open and let your mind wander.")
            )
        if self.workspace.connection.source == Source.REPLAYED:
            length = tr("A replay brings its own cues and flashes, and plays to its end.")
        elif profile.control.calibration.stop_early and not checked:
            length = tr("It takes at most {time}, and stops sooner once it has enough.")
        else:
            length = tr("It takes {time}.")
        self.instructions.show_task(
            script, length.format(time=duration(task.seconds())), task.board
        )
        self.setCurrentWidget(self.instructions)

    def _start(self) -> None:
        patient, checked = self.workspace.patient, self._checked
        if not patient:
            return
        self._cued = patient
        self.workspace.presenter.mirror("check" if checked else "calibration", self.cueing.board)
        if checked:
            self.workspace.connection.ask(lambda rig: workflow.start_check(rig, patient, checked))
        else:
            self.workspace.connection.ask(lambda rig: workflow.start_calibration(rig, patient))

    def _follow(self, event: object) -> None:
        patient = self._cued
        if (
            not patient
            or not isinstance(event, SessionBegan | SessionEnded)
            or event.session.kind == "home"
        ):
            return
        if isinstance(event, SessionBegan):
            self.setCurrentWidget(self.cueing)
        elif not event.finished:
            self._instruct(self._checked)
        elif self._checked:
            self._check_session = event.session
            work = partial(workflow.judge_check, patient.profile, self._checked, event.session)
            self.await_job(
                tr("Trying the stored calibration on today's signal…"), work, self._show_check
            )
        else:
            self._fit(patient.profile.control, [event.session.id])

    def _fit(self, control: Control, session_ids: Sequence[int]) -> None:
        if patient := self.workspace.patient:
            work = partial(
                workflow.keep_calibration, self.workspace.store, patient.id, control, session_ids
            )
            self.await_job(tr("Learning this patient's response…"), work, self.show_result)

    def _show_check(self, result: tuple[CheckResult, Board]) -> None:
        self.check_view.show_check(*result)
        self.setCurrentWidget(self.check_view)

    def _top_up(self) -> None:
        if self._checked and self._check_session:
            self._fit(self._checked.control, [*self._checked.session_ids, self._check_session.id])

    def _use_checked(self) -> None:
        if checked := self._checked:
            use = partial(self.workspace.store.use_calibration, checked.id)
            self.await_job(tr("Putting it in use…"), use, lambda _: self.completed.emit())

    def _adopt(self, calibration: Calibration, control: Control) -> None:
        self.workspace.change_control(methods=control.methods, sites=control.sites)
        self._fit(control, calibration.session_ids)

    def _move_window(self, calibration: Calibration, window_s: tuple[float, float]) -> None:
        work = partial(workflow.move_window, self.workspace.store, calibration, window_s)
        self.await_job(tr("Fitting with the new window…"), work, self.show_result)

    def _give_up(self) -> None:
        """Stop waiting. A fit that is under way still ends up in the list of calibrations."""
        self._forget()
        self.abandoned.emit()

    def _forget(self) -> None:
        self._ticket += 1
        self._cued = None
