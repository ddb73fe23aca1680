"""The result page of a P300 calibration."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from beckon.desktop.steps.caution_dial import CautionDial
from beckon.desktop.steps.p300_alternatives import FewerElectrodes, MethodComparison
from beckon.desktop.steps.p300_response import ResponseView
from beckon.desktop.words import source_badge, verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.fitting.model import Model
from beckon.records.profile import Control
from beckon.records.store import Calibration
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, label, restyle, row
from beckon_widgets.status import Banner


class P300ResultView(QWidget):
    went_back = Signal()
    repeated = Signal()
    accepted = Signal()
    window_saved = Signal(object, object)
    control_chosen = Signal(object, object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.calibration: Calibration | None = None
        self.verdict, self.response, self.dial = Banner(), ResponseView(), CautionDial(workspace)
        self.methods, self.electrodes = MethodComparison(workspace), FewerElectrodes(workspace)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.response, tr("Response"))
        self.tabs.addTab(self.methods, tr("Other methods"))
        self.tabs.addTab(self.electrodes, tr("Fewer electrodes"))
        self._saved = label(role="muted")
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.again_button = button(tr("Calibrate again"), self.repeated.emit)
        self.next_button = button(tr("Continue"), self.accepted.emit, "primary")
        actions = row(self.back_button, self._saved, STRETCH, self.again_button, self.next_button)
        self.setLayout(column(self.verdict, (self.tabs, 1), self.dial, actions, spacing=8))
        self.response.window_saved.connect(self._save_window)
        self.methods.chosen.connect(self._choose_control)
        self.electrodes.chosen.connect(self._choose_control)

    def show_result(self, calibration: Calibration, model: Model) -> None:
        self.calibration, result = calibration, model.header.result
        level = verdict_status(result.verdict)[0]
        self.verdict.show_message(level, result.advice(), result.headline())
        self.tabs.setCurrentWidget(self.response)
        self.tabs.setTabVisible(2, result.usable and len(model.header.channels) > 1)
        self.response.show_model(model.header)
        self.methods.show_calibration(calibration, model.header)
        self.electrodes.show_calibration(calibration, model.header)
        self.dial.show_result(calibration, result)
        state = (
            tr("Saved {date}, in use.") if calibration.in_use else tr("Saved {date}, not in use.")
        )
        self._saved.setText(
            f"{state.format(date=when(calibration.created))} {source_badge(calibration.source)}"
        )
        self.next_button.setVisible(calibration.in_use)
        restyle(self.again_button, "role", "" if calibration.in_use else "primary")

    def _choose_control(self, control: Control) -> None:
        self.control_chosen.emit(self.calibration, control)

    def _save_window(self, window_s: tuple[float, float]) -> None:
        self.window_saved.emit(self.calibration, tuple(window_s))
