"""Opens a session or a file in the viewer, in front of the page that asked."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QSpinBox, QStackedWidget, QWidget

from beckon.desktop.review import source
from beckon.desktop.review.viewer import Viewer
from beckon.desktop.workspace import Workspace
from beckon.records.sessions import Session
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, combo, form, label, row
from beckon_widgets.theme import Level


class FileHints(QWidget):
    """Asks for what a recording does not say about itself."""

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
    def could_help(reason: str) -> bool:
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


class Opener(QStackedWidget):
    """Shows `home` until something is opened."""

    moved = Signal()

    def __init__(self, workspace: Workspace, home: QWidget) -> None:
        super().__init__()
        self._workspace, self._path = workspace, Path.home()
        self._asked = 0  # an answer to an earlier request, or for another patient, is stale
        self.viewer, self.hints = Viewer(), FileHints()
        for each in (home, self.viewer, self.hints):
            self.addWidget(each)
        self.hints.given.connect(self._read)
        for done in (self.viewer.closed, self.hints.cancelled, workspace.patient_chosen):
            done.connect(self._go_home)

    @property
    def at_home(self) -> bool:
        return self.currentIndex() == 0

    def open_session(self, session: Session) -> None:
        self._asked += 1
        profile = patient.profile if (patient := self._workspace.patient) else None
        self._workspace.disk.run(
            partial(source.of_session, session, profile), partial(self._play, self._asked)
        )

    def choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Open a recording"), str(self._path))
        if name:
            self._path = Path(name)
            self._go_home()
            self._read(None, "")

    def _read(self, board_id: int | None, unit: str) -> None:
        self._asked += 1
        self._workspace.noticed.emit(Level.INFO, tr("Opening {name}…").format(name=self._path.name))
        self._workspace.searches.run(
            partial(source.of_file, self._path, board_id, unit),
            partial(self._opened, self._asked),
            self._refused,
        )

    def _opened(self, asked: int, found: source.ReviewSource) -> None:
        words = " ".join([tr("Opened {name}.").format(name=found.title), *found.warnings])
        self._workspace.noticed.emit(Level.WARNING if found.warnings else Level.GOOD, words)
        self._play(asked, found)

    def _refused(self, reason: str) -> None:
        if self.currentWidget() is self.hints or self.hints.could_help(reason):
            self._workspace.warn(tr("{name} is not open yet.").format(name=self._path.name))
            self.hints.ask(reason)
            self._turn_to(self.hints)
        else:
            self._workspace.complain(reason)

    def _play(self, asked: int, found: source.ReviewSource) -> None:
        if asked == self._asked:
            self.viewer.play(found)
            self._turn_to(self.viewer)
            self.viewer.scrub.setFocus()

    def _go_home(self) -> None:
        self._asked += 1
        self.viewer.play(None)
        self.setCurrentIndex(0)
        self.moved.emit()

    def _turn_to(self, widget: QWidget) -> None:
        self.setCurrentWidget(widget)
        self.moved.emit()
