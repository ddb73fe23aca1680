"""Stands in for the clinician's pages until the PIN is given."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from beckon.records.pins import Pin
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, label


class Gate(QWidget):
    opened = Signal()

    def __init__(self, pin: Pin) -> None:
        super().__init__()
        self._pin = pin
        self.typed = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        self.typed.setAccessibleName(tr("PIN"))
        self.typed.setFixedWidth(200)
        self.typed.returnPressed.connect(self._try)
        self.setFocusProxy(self.typed)
        self.open_button, self.refusal = button(tr("Open"), self._try, "primary"), label()
        words = label(tr("This page is the clinician's. Enter the PIN."), "large")
        carers = label(tr("A carer needs no PIN: choose Home, on the left."), "muted")
        parts = (words, self.typed, self.open_button, self.refusal, carers)
        layout = column(STRETCH, *parts, STRETCH, STRETCH)
        for part in parts:
            layout.setAlignment(part, Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(layout)

    def _try(self) -> None:
        self.refusal.setText(self._pin.refusal(self.typed.text()))
        self.typed.clear()
        if not self.refusal.text():
            self.opened.emit()
