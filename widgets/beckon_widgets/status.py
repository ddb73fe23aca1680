"""Status in words and shape, never by colour alone."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from beckon_resources import tr
from beckon_widgets.parts import button, column, label, restyle, row
from beckon_widgets.theme import Level


class StatusLabel(QWidget):
    def __init__(self, wrap: bool = False) -> None:
        super().__init__()
        self._symbol, self._words = QLabel(), label(wrap=wrap)
        self.setLayout(row(self._symbol, (self._words, 1), spacing=6))

    def show_status(self, level: Level, text: str) -> None:
        self._symbol.setPixmap(level.icon().pixmap(18, 18))
        self._words.setText(text)

    def text(self) -> str:
        return self._words.text()


class Banner(QFrame):
    """A message that stays until it is replaced or dismissed. It never blocks anything."""

    def __init__(self, dismissible: bool = False) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._symbol = QLabel()
        self._headline, self._detail = label(role="heading", wrap=True), label(wrap=True)
        self._detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = row(self._symbol, (column(self._headline, self._detail, spacing=2), 1))
        if dismissible:
            layout.addWidget(button(tr("Dismiss"), self.hide, "quiet"))
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def show_message(self, level: Level, text: str, headline: str = "") -> None:
        self._symbol.setPixmap(level.icon().pixmap(22, 22))
        self._headline.setText(headline)
        self._headline.setVisible(bool(headline))
        self._detail.setText(text)
        restyle(self, "level", level)
        self.show()

    def text(self) -> str:
        """What it shows now; empty when hidden."""
        return "" if self.isHidden() else f"{self._headline.text()} {self._detail.text()}".strip()
