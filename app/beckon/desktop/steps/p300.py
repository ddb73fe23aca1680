"""The P300 step: instructions, cued flashing, the fit, and its result."""

from collections.abc import Callable
from functools import partial

from beckon.control import workflow
from beckon.control.events import SessionBegan, SessionEnded
from beckon.desktop.steps.cueing import Cueing
from beckon.desktop.steps.instructions import Instructions
from beckon.desktop.steps.p300_result import P300ResultView
from beckon.desktop.steps.step import Step
from beckon.desktop.steps.waiting import Waiting
from beckon.desktop.words import duration
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.fitting.model import Model, load_model
from beckon.records.store import Calibration, Patient
from beckon.signals.stream import Source
from beckon_resources import tr


class P300Step(Step):
    title = "Attention (P300)"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.instructions, self.cueing = Instructions(workspace), Cueing(workspace)
        self.waiting, self.result = Waiting(self._give_up), P300ResultView(workspace)
        for view in (self.instructions, self.cueing, self.waiting, self.result):
            self.addWidget(view)
        self._calibrating: Patient | None = None
        self._ticket = 0  # a job's answer is shown only if nothing newer has been asked for
        self.instructions.started.connect(self._start)
        self.instructions.went_back.connect(self.abandoned)
        self.result.went_back.connect(self.abandoned)
        self.result.repeated.connect(self.begin)
        self.result.accepted.connect(self.completed)
        self.result.window_saved.connect(self._refit)
        workspace.connection.happened.connect(self._follow)
        workspace.patient_chosen.connect(self._forget)

    def begin(self) -> None:
        self._forget()
        if not (patient := self.workspace.patient):
            return
        try:
            task = workflow.calibration_task(patient.profile)
        except BeckonError as error:
            self.workspace.complain(str(error))
            self.abandoned.emit()
            return
        script = [
            tr("One key gets a blue frame. Find it, and keep looking at it."),
            tr("All the keys then flash. Count silently each time that yours does."),
            tr("Ignore the other keys. Keep still, and blink as little as is comfortable."),
        ]
        if task.has_rests:
            script.append(
                tr("When the screen says Rest, keep your eyes open and think of something else.")
            )
        length = tr("It takes up to {time}. You can pause it, or redo a cue, at any moment.")
        if self.workspace.connection.source == Source.REPLAYED:
            length = tr("A replay brings its own cues and flashes, and plays to its end.")
        self.instructions.show_task(
            script, length.format(time=duration(task.seconds())), task.board
        )
        self.setCurrentWidget(self.instructions)

    def review(self, calibration: Calibration) -> None:
        self.await_result(
            tr("Opening the calibration…"),
            lambda: (calibration, load_model(calibration.model_path)),
        )

    def await_result(
        self,
        words: str,
        work: Callable[[], tuple[Calibration, Model]],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Do `work` in the background, and show the calibration that it gives."""
        self._forget()
        self.waiting.show_wait(words)
        self.setCurrentWidget(self.waiting)
        self.workspace.sums.run(
            work, partial(self._show_result, self._ticket, then), partial(self._fail, self._ticket)
        )

    def _start(self) -> None:
        if patient := self.workspace.patient:
            self._calibrating = patient
            self.workspace.presenter.mirror("calibration", self.cueing.board)
            self.workspace.connection.ask(lambda rig: workflow.start_calibration(rig, patient))

    def _follow(self, event: object) -> None:
        patient = self._calibrating
        if patient and isinstance(event, SessionBegan) and event.session.kind == "calibration":
            self.setCurrentWidget(self.cueing)
        elif patient and isinstance(event, SessionEnded) and event.session.kind == "calibration":
            if event.finished:
                work = partial(
                    workflow.keep_calibration, self.workspace.store, patient, [event.session.id]
                )
                self.await_result(tr("Learning this patient's response…"), work)
            else:
                self.begin()

    def _refit(self, calibration: Calibration, window_s: tuple[float, float]) -> None:
        work = partial(workflow.move_window, self.workspace.store, calibration, window_s)
        self.await_result(tr("Fitting with the new window…"), work)

    def _show_result(
        self, ticket: int, then: Callable[[], object], result: tuple[Calibration, Model]
    ) -> None:
        self.workspace.reload_records()
        if ticket == self._ticket:
            self.result.show_result(*result)
            self.setCurrentWidget(self.result)
            then()

    def _fail(self, ticket: int, reason: str) -> None:
        self.workspace.complain(reason)
        if ticket == self._ticket:
            self.abandoned.emit()

    def _give_up(self) -> None:
        """Stop waiting. A fit that is under way still ends up in the list of calibrations."""
        self._forget()
        self.abandoned.emit()

    def _forget(self) -> None:
        self._ticket += 1
        self._calibrating = None
