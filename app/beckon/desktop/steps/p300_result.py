"""The result page of a P300 calibration."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from beckon.desktop.steps.caution_dial import CautionDial
from beckon.desktop.steps.p300_alternatives import FewerElectrodes, MethodComparison
from beckon.desktop.steps.p300_response import ResponseView
from beckon.desktop.steps.result_view import ResultView
from beckon.desktop.workspace import Workspace
from beckon.fitting.model import Model
from beckon.records.profile import Control
from beckon.records.store import Calibration
from beckon_resources import tr


class P300ResultView(ResultView):
    window_saved = Signal(object, object)
    control_chosen = Signal(object, object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.response, self.dial = ResponseView(), CautionDial(workspace)
        self.methods, self.electrodes = MethodComparison(workspace), FewerElectrodes(workspace)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.response, tr("Response"))
        self.tabs.addTab(self.methods, tr("Other methods"))
        self.tabs.addTab(self.electrodes, tr("Fewer electrodes"))
        self.set_body((self.tabs, 1), self.dial)
        self.try_button.hide()  # home mode is the only way to try attention
        self.response.window_saved.connect(self._save_window)
        self.methods.chosen.connect(self._choose_control)
        self.electrodes.chosen.connect(self._choose_control)

    def show_result(self, calibration: Calibration, model: Model) -> None:
        super().show_result(calibration, model)
        header = model.header
        self.tabs.setCurrentWidget(self.response)
        self.tabs.setTabVisible(2, header.p300.usable and len(header.channels) > 1)
        self.response.show_model(header)
        self.methods.show_calibration(calibration, header)
        self.electrodes.show_calibration(calibration, header)
        self.dial.show_result(calibration, header.p300)

    def _choose_control(self, control: Control) -> None:
        self.control_chosen.emit(self.calibration, control)

    def _save_window(self, window_s: tuple[float, float]) -> None:
        self.window_saved.emit(self.calibration, tuple(window_s))
