"""Questions and messages that need an answer, laid over the window that they belong to.

Neither is a modal dialog, which would swallow the patient's switch for as long as it stood open.
"""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, label, row
from beckon_widgets.theme import Level

Answers = Mapping[str, Callable[[], object]]
"""Each button's text, which says what it does, and what it calls."""

_TEXT_WIDTH = 420


class MessageBox(QFrame):
    """The last answer is the harmless one: it has the focus, and Escape gives it."""

    def __init__(
        self, window: QWidget, level: Level, headline: str, detail: str, answers: Answers
    ) -> None:
        super().__init__(window)
        self.setObjectName("veil")
        self.setAccessibleName(headline)
        self.setAccessibleDescription(detail)
        self.headline, self.detail = label(headline, "heading", wrap=True), label(detail, wrap=True)
        self.headline.setMinimumWidth(_TEXT_WIDTH)
        *others, last = answers
        self.buttons = {
            text: button(text, partial(self._answer, call), "" if text in others else "primary")
            for text, call in answers.items()
        }
        self._harmless = self.buttons[last]
        symbol = QLabel()
        symbol.setPixmap(level.icon().pixmap(32, 32))
        words = column(self.headline, *([self.detail] if detail else []), spacing=6)
        content = column(
            row(column(symbol, STRETCH), (words, 1)),
            row(STRETCH, *self.buttons.values(), spacing=8),
            spacing=20,
        )
        content.setContentsMargins(8, 8, 8, 8)
        self.setLayout(column(STRETCH, row(STRETCH, card("", content), STRETCH), STRETCH))

        self._focus_before = window.focusWidget()
        self._covered = [
            each
            for each in window.children()
            if isinstance(each, QWidget) and each.isEnabled() and not each.isWindow()
            if each is not self
        ]
        for each in self._covered:
            each.setEnabled(False)
        window.installEventFilter(self)
        self.setGeometry(window.rect())
        self.show()
        self._harmless.setFocus()

    def withdraw(self) -> None:
        """Take it away unanswered, as when its cause has passed."""
        self.hide()
        for each in self._covered:
            each.setEnabled(True)
        if self._focus_before and self._focus_before in self.window().findChildren(QWidget):
            self._focus_before.setFocus()
        self.deleteLater()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self.window().rect())
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._harmless.click()
        else:
            super().keyPressEvent(event)

    def _answer(self, call: Callable[[], object]) -> None:
        self.withdraw()
        call()


def ask(parent: QWidget, question: str, detail: str, answers: Answers, decline: str = "") -> None:
    """Returns at once. `decline` names the button that changes nothing, and is "Cancel" if empty.

    Sessions run on meanwhile, so an answer must still be right if things have moved on.
    """
    _open(parent, Level.WARNING, question, detail, {**answers, decline or tr("Cancel"): _nothing})


def tell(parent: QWidget, headline: str, detail: str = "", level: Level = Level.INFO) -> None:
    """Returns at once. For what must not be missed; anything less goes in a `Banner`."""
    _open(parent, level, headline, detail, {tr("Close"): _nothing})


def open_box(parent: QWidget) -> MessageBox | None:
    """The one that lies over `parent`'s window, if any does."""
    boxes = parent.window().findChildren(MessageBox)
    return next((box for box in boxes if not box.isHidden()), None)


def _open(parent: QWidget, level: Level, headline: str, detail: str, answers: Answers) -> None:
    if earlier := open_box(parent):
        earlier.withdraw()
    MessageBox(parent.window(), level, headline, detail, answers)


def _nothing() -> None:
    pass
