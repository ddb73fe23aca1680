"""Sessions: everything that was recorded for this patient, to annotate, report and review."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QBoxLayout, QPushButton, QTabWidget

from beckon.desktop.forms.bids_button import BidsButton
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.review.notes import NotesForm
from beckon.desktop.review.opener import Opener
from beckon.desktop.review.progress import ProgressTab
from beckon.desktop.review.saver import ReportSaver
from beckon.desktop.review.session_table import SessionTable
from beckon.desktop.workspace import Workspace
from beckon.records.sessions import Session
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, holder, label, row


class SessionsPage(Page):
    title = "Sessions"
    symbol = "history"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = SessionTable(workspace)
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.table.itemActivated.connect(self._review)
        self.notes, self.saver = NotesForm(workspace), ReportSaver(workspace, self._subject)
        self._heading = label(role="heading")
        self.folder_button = button(tr("Show the files"), self._open_folder)
        self.review_button = button(tr("Review"), self._review, "primary")
        self._actions = row(self.folder_button, STRETCH, self.saver, self.review_button, spacing=8)
        notes = card("", self._heading, self.notes)
        listing = column((card("", (self.table, 1)), 1), notes, self._actions, spacing=8)
        self.progress, self.tabs = ProgressTab(workspace), QTabWidget()
        self.tabs.addTab(holder(listing), tr("List"))
        self.tabs.addTab(self.progress, tr("Progress"))
        self.tabs.currentChanged.connect(self.notes.flush)
        self.opener = Opener(workspace, self.tabs)
        self.opener.moved.connect(self._update)
        self.open_button = button(tr("Open a recording…"), self.opener.choose_file)
        self.set_content(self.opener, self.open_button)
        self._offer_files_when_empty()
        self.add_action(BidsButton(workspace, self.selected_session))
        workspace.patient_chosen.connect(self.notes.forget)

    def add_action(self, action: QPushButton) -> None:
        """Puts a button beside the others that act on `selected_session`."""
        self._actions.insertWidget(self._actions.indexOf(self.review_button), action)

    def selected_session(self) -> Session | None:
        return self.table.selected()

    def need(self) -> Need | None:
        if not self.opener.at_home:
            return None
        if self.workspace.patient and not self._recorded():
            words = tr("Nothing yet. Every calibration and home session is recorded as it runs.")
            return Need(words, tr("Go to Calibrate"), "calibrate")
        return self.need_patient()

    def refresh(self) -> None:
        self.table.show_sessions(self._recorded())
        self._show_selected()

    def may_leave(self) -> bool:
        self.notes.flush()
        return True

    def _offer_files_when_empty(self) -> None:
        """Anybody's file can be looked at, with no patient and no sessions."""
        self.empty_open_button = button(tr("Open a recording…"), self.opener.choose_file)
        for layout in self.findChildren(QBoxLayout):
            if (at := layout.indexOf(self.empty_button)) >= 0:
                layout.insertWidget(
                    at + 1, self.empty_open_button, 0, Qt.AlignmentFlag.AlignHCenter
                )

    def _recorded(self) -> list[Session]:
        patient = self.workspace.patient
        everybody = self.workspace.store.sessions.all() if patient else []
        return [each for each in reversed(everybody) if patient and each.patient_id == patient.id]

    def _show_selected(self) -> None:
        if session := self.selected_session():
            self._heading.setText(tr("Session {number}").format(number=session.id))
            self.notes.show_session(session)

    def _subject(self) -> tuple[str, list[str]]:
        self.notes.flush()
        number = session.id if (session := self.selected_session()) else 0
        return f"session-{number}", [str(number)]

    def _review(self) -> None:
        if session := self.selected_session():
            self.opener.open_session(session)

    def _open_folder(self) -> None:
        session = self.selected_session()
        if session and not QDesktopServices.openUrl(QUrl.fromLocalFile(session.recording.parent)):
            words = tr("No file manager could be opened. The files are in {path}")
            self.workspace.warn(words.format(path=session.recording.parent))
