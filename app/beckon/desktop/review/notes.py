"""A session's notes and ratings, saved as they are typed."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from beckon.desktop.workspace import Workspace
from beckon.records.profile import MAX_NOTES
from beckon.records.sessions import Session, SessionNotes
from beckon_resources import tr
from beckon_widgets.parts import choose, combo, form, row

QUIET_MS = 600
TEXT_PX = 72


class NotesForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._session_id: int | None = None
        self._accepted = ""  # the text as it last was within the limit
        self._unwritten: dict[int, SessionNotes] = {}  # on their way to the disk
        self._timer = QTimer(self, interval=QUIET_MS, singleShot=True)
        self._timer.timeout.connect(self._save)
        self.text = QPlainTextEdit(
            placeholderText=tr("Notes on this session"), tabChangesFocus=True
        )
        self.text.setAccessibleName(tr("Notes"))
        ends = {0: tr("0 (none)"), 10: tr("10 (the most)")}
        ratings = [(tr("Not asked"), -1), *((ends.get(n, str(n)), n) for n in range(11))]
        self.effort, self.satisfaction = combo("", ratings), combo("", ratings)
        asked = form(
            (tr("Patient's effort"), self.effort), (tr("Patient's satisfaction"), self.satisfaction)
        )
        self.text.setFixedHeight(TEXT_PX)
        self.setLayout(row((self.text, 1), asked))
        self.text.textChanged.connect(self._edited)
        for box in (self.effort, self.satisfaction):
            box.activated.connect(self._edited)

    def show_session(self, session: Session) -> None:
        if session.id == self._session_id:
            return
        self.flush()
        stored = self._workspace.store.sessions.get(session.id).notes
        notes, self._session_id = self._unwritten.get(session.id, stored), None
        self.text.setPlainText(notes.text)
        for box, rating in ((self.effort, notes.effort), (self.satisfaction, notes.satisfaction)):
            choose(box, -1 if rating is None else rating)
        self._session_id = session.id

    def forget(self) -> None:
        self.flush()
        self._session_id = None

    def flush(self) -> None:
        if self._timer.isActive():
            self._save()

    def _edited(self) -> None:
        if len(self.text.toPlainText()) > MAX_NOTES:
            self.text.setPlainText(self._accepted)
            self.text.moveCursor(QTextCursor.MoveOperation.End)
            words = tr("Notes are limited to {limit} characters, so that was not added.")
            self._workspace.warn(words.format(limit=MAX_NOTES))
            return
        self._accepted = self.text.toPlainText()
        if self._session_id is not None:
            self._timer.start()

    def _save(self) -> None:
        self._timer.stop()
        if (session_id := self._session_id) is None:
            return
        effort, satisfaction = (
            None if box.currentData() < 0 else box.currentData()
            for box in (self.effort, self.satisfaction)
        )
        notes = SessionNotes(text=self.text.toPlainText(), effort=effort, satisfaction=satisfaction)
        self._unwritten[session_id] = notes

        def written(_: Session) -> None:
            if self._unwritten.get(session_id) is notes:
                del self._unwritten[session_id]

        self._workspace.disk.run(
            lambda: self._workspace.store.sessions.annotate(session_id, notes), written
        )
