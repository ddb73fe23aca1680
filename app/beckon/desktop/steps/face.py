"""The steps for eye and face signals that add to the plain one: screening, winks and gaze."""

from functools import partial
from typing import cast

from beckon.desktop.steps.result_view import ReportedResultView, ResultView
from beckon.desktop.steps.step import Step
from beckon.desktop.workspace import Workspace
from beckon.fitting.model import Model
from beckon.kinds.gestures import GestureResult
from beckon.records.profile import Control, Profile
from beckon.records.store import Calibration
from beckon.reports.sections.calibration import screening_advice
from beckon.session.calibrations import pool_winks
from beckon.settings import Choice
from beckon_resources import tr
from beckon_widgets.parts import button, restyle
from beckon_widgets.theme import Level


class ScreeningView(ReportedResultView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.recommended: Choice | None = None
        self.again_button.setText(tr("Screen again"))

    def show_result(self, calibration: Calibration, model: Model) -> None:
        super().show_result(calibration, model)
        result, patient = model.header.result, self.workspace.patient
        if not (patient and isinstance(result, GestureResult)):
            return
        headline, advice = screening_advice(result, patient.profile)
        self.recommended = advice.paradigm
        level = Level.GOOD if advice.paradigm else Level.BAD
        self.verdict.show_message(level, advice.reason, headline)
        self.next_button.setText(tr("Set this up"))
        self.next_button.setVisible(advice.paradigm is not None)
        restyle(self.again_button, "role", "" if advice.paradigm else "primary")


class ScreeningStep(Step):
    """A short screening of every movement, which ends in a recommendation."""

    def __init__(self, workspace: Workspace, kind: str, result: ResultView) -> None:
        super().__init__(workspace, kind, result)
        self._view = cast(ScreeningView, self.result)
        self._view.accepted.disconnect()
        self._view.accepted.connect(self._set_up)

    def _set_up(self) -> None:
        patient = self.workspace.patient
        if patient and self._view.recommended:
            stopping = patient.profile.control.stopping.changed(rule="dynamic")
            control = Control(paradigm=self._view.recommended, stopping=stopping)
            self.workspace.change_control(**vars(control))
            self.abandoned.emit()


class WinkStep(Step):
    """The step for winks, which can also learn from other patients'."""

    def __init__(self, workspace: Workspace, kind: str, result: ResultView) -> None:
        super().__init__(workspace, kind, result)
        self.global_button = button(tr("Global mode: use other patients' winks"), self._pool)
        self.global_button.setToolTip(tr("No cues. Learns from the patients who agreed to share."))
        self.instructions.add_alternative(self.global_button)

    def _pool(self) -> None:
        patient, device = self.workspace.patient, self.workspace.connection.device
        if patient and device:
            work = partial(pool_winks, self.workspace.store, patient, device.stream, device.source)
            self.await_job(tr("Learning from other patients' winks…"), work, self.show_result)
        else:
            self.workspace.warn(tr("Connect the device first, under Connect."))

    def show_result(self, result: tuple[Calibration, Model]) -> None:
        super().show_result(result)
        patient, calibration = self.workspace.patient, result[0]
        if patient and not self.workspace.store.is_own(patient.id, calibration.session_ids):
            self.result.verdict.show_message(
                Level.WARNING if calibration.usable else Level.BAD,
                tr("The template and figures below are theirs. Try it live before relying on it."),
                tr("Learnt from other patients, and not tested on this one."),
            )


class GazeStep(Step):
    """Warns if the screen is too small or far for the gaze targets."""

    def cautions(self, profile: Profile) -> list[str]:
        return [*super().cautions(profile), *filter(None, [self.viewing(profile).shortfall()])]
