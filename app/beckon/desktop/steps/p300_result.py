"""The result page of a P300 calibration."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from beckon.desktop.steps.caution_dial import CautionDial
from beckon.desktop.steps.p300_response import ResponseView
from beckon.desktop.words import source_badge, verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.fitting.model import Model
from beckon.records.store import Calibration
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, label, restyle, row
from beckon_widgets.status import Banner


class P300ResultView(QWidget):
    went_back = Signal()
    repeated = Signal()
    accepted = Signal()
    window_saved = Signal(object, object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.calibration: Calibration | None = None
        self.verdict, self.response, self.dial = Banner(), ResponseView(), CautionDial(workspace)
        self._saved = label(role="muted")
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.again_button = button(tr("Calibrate again"), self.repeated.emit)
        self.next_button = button(tr("Continue"), self.accepted.emit, "primary")
        actions = row(self.back_button, self._saved, STRETCH, self.again_button, self.next_button)
        self.setLayout(column(self.verdict, (self.response, 1), self.dial, actions, spacing=8))
        self.response.window_saved.connect(self._save_window)

    def show_result(self, calibration: Calibration, model: Model) -> None:
        self.calibration, result = calibration, model.header.result
        level = verdict_status(result.verdict)[0]
        self.verdict.show_message(level, result.advice(), result.headline())
        self.response.show_model(model.header)
        self.dial.show_result(calibration, result)
        state = (
            tr("Saved {date}, in use.") if calibration.in_use else tr("Saved {date}, not in use.")
        )
        self._saved.setText(
            f"{state.format(date=when(calibration.created))} {source_badge(calibration.source)}"
        )
        self.next_button.setVisible(calibration.in_use)
        restyle(self.again_button, "role", "" if calibration.in_use else "primary")

    def _save_window(self, window_s: tuple[float, float]) -> None:
        self.window_saved.emit(self.calibration, tuple(window_s))
