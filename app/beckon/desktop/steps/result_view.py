"""What every result page has: the verdict, and the ways on from it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from beckon.desktop.words import verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.fitting.model import Model
from beckon.records.store import Calibration
from beckon.reports.words import source_badge
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Part, button, column, label, restyle, row
from beckon_widgets.status import Banner


class ResultView(QWidget):
    went_back = Signal()
    repeated = Signal()
    accepted = Signal()
    tried = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.calibration: Calibration | None = None
        self.verdict, self._saved = Banner(), label(role="muted")
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.try_button = button(tr("Try it live"), self._try)
        self.again_button = button(tr("Calibrate again"), self.repeated.emit)
        self.next_button = button(tr("Continue"), self.accepted.emit, "primary")

    def set_body(self, *parts: Part) -> None:
        actions = row(
            self.back_button,
            self._saved,
            STRETCH,
            self.try_button,
            self.again_button,
            self.next_button,
        )
        self.setLayout(column(self.verdict, *parts, actions, spacing=8))

    def show_result(self, calibration: Calibration, model: Model) -> None:
        self.calibration, result = calibration, model.header.result
        self.verdict.show_message(
            verdict_status(result.verdict)[0], result.advice(), result.headline()
        )
        state = (
            tr("Saved {date}, in use.") if calibration.in_use else tr("Saved {date}, not in use.")
        )
        self._saved.setText(
            f"{state.format(date=when(calibration.created))} {source_badge(calibration.source)}"
        )
        self.next_button.setText(
            tr("Continue") if calibration.in_use else tr("Use it and continue")
        )
        self.next_button.setVisible(calibration.usable or calibration.in_use)
        restyle(
            self.again_button, "role", "" if calibration.usable or calibration.in_use else "primary"
        )

    def _try(self) -> None:
        if self.workspace.connection.device:
            self.tried.emit(self.calibration)
        else:
            self.workspace.warn(tr("Connect the device first, under Connect."))
