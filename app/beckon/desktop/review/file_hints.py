"""Asks for what a recording does not say about itself."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSpinBox, QWidget

from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, combo, form, label, row


class FileHints(QWidget):
    given = Signal(object, str)
    cancelled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.reason = label(wrap=True)
        self.board = QSpinBox(minimum=-4, maximum=999)
        self.board.setSpecialValueText(tr("Not a BrainFlow file"))
        units = [(tr("As the file says"), ""), ("µV", "uV"), ("mV", "mV"), ("V", "V")]
        self.unit = combo(tr("Unit"), units)
        self.open_button = button(tr("Open it"), self._give, "primary")
        fields = form((tr("Board id"), self.board), (tr("Unit"), self.unit))
        actions = row(STRETCH, button(tr("Cancel"), self.cancelled.emit), self.open_button)
        heading = tr("This file needs a word from you")
        self.setLayout(column(card(heading, self.reason, row(fields, STRETCH), actions), STRETCH))

    @staticmethod
    def could_mend(reason: str) -> bool:
        """The readers name the flag that supplies what is missing."""
        return "--board" in reason or "--unit" in reason

    def ask(self, reason: str) -> None:
        self.reason.setText(reason.replace(" (--board)", ""))
        if not self.isVisible():
            self.board.setValue(0 if "--board" in reason else self.board.minimum())
            self.unit.setCurrentIndex(0)

    def _give(self) -> None:
        board = self.board.value()
        self.given.emit(None if board == self.board.minimum() else board, self.unit.currentData())
