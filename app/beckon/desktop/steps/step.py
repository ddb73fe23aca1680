"""What the wizard asks of a step."""

from typing import ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from beckon.desktop.workspace import Workspace
from beckon.records.store import Calibration


class Step(QStackedWidget):
    """Takes one signal from its instructions to its stored result, with its own buttons."""

    title: ClassVar[str]
    completed = Signal()
    abandoned = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace

    def begin(self) -> None:
        """Show the instructions for a new calibration."""
        raise NotImplementedError

    def check(self, calibration: Calibration) -> None:
        """Show the instructions for a short check of a stored one."""
        raise NotImplementedError

    def review(self, calibration: Calibration) -> None:
        """Show the result of a stored one."""
        raise NotImplementedError
