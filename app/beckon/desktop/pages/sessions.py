"""Sessions: everything that was recorded for this patient."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices

from beckon.desktop.pages.page import Need, Page
from beckon.desktop.words import duration, source_badge, when
from beckon.desktop.workspace import Workspace
from beckon.records.sessions import Session, State
from beckon_resources import tr
from beckon_widgets.parts import Table, button, card, label
from beckon_widgets.theme import Level


class SessionsPage(Page):
    title = "Sessions"
    symbol = "history"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._sessions: list[Session] = []
        headings = [
            tr("Number"),
            tr("Started"),
            tr("Kind"),
            tr("Length"),
            tr("Signal"),
            tr("Recording"),
        ]
        self.table = Table(tr("Sessions"), headings)
        self.table.itemSelectionChanged.connect(self._show_path)
        self.table.itemActivated.connect(self._open_folder)
        self.path = label(role="muted", wrap=True)
        self.path.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.folder_button = button(tr("Show the files"), self._open_folder, "primary")
        self.set_content(card("", (self.table, 1), self.path), self.folder_button)

    def need(self) -> Need | None:
        patient = self.workspace.patient
        everybody = self.workspace.store.sessions.all() if patient else []
        self._sessions = [s for s in reversed(everybody) if patient and s.patient_id == patient.id]
        if patient and not self._sessions:
            words = tr("Nothing yet. Every calibration and home session is recorded as it runs.")
            return Need(words, tr("Go to Calibrate"), "calibrate")
        return self.need_patient()

    def refresh(self) -> None:
        selected = self.table.currentRow()
        self.table.fill([_row(session) for session in self._sessions])
        self.table.selectRow(min(max(selected, 0), len(self._sessions) - 1))
        self._show_path()

    def _selected(self) -> Session | None:
        index = self.table.currentRow()
        return self._sessions[index] if 0 <= index < len(self._sessions) else None

    def _show_path(self) -> None:
        if session := self._selected():
            self.path.setText(tr("Signal and events: {path}").format(path=session.recording.parent))

    def _open_folder(self) -> None:
        session = self._selected()
        if session and not QDesktopServices.openUrl(QUrl.fromLocalFile(session.recording.parent)):
            self.workspace.warn(tr("No file manager could be opened. The folder is named below."))


def _row(session: Session) -> tuple[str, str, str, str, str, tuple[Level, str]]:
    state = {
        State.RECORDING: (Level.INFO, tr("Recording now")),
        State.COMPLETE: (Level.GOOD, tr("Complete")),
        State.MENDED: (Level.WARNING, tr("Cut short, and mended")),
    }[session.state]
    kinds = {
        "calibration": tr("Calibration"),
        "home": tr("Home mode"),
        "check": tr("Check"),
        "tryout": tr("Try-out"),
        "enrolment": tr("Lock enrolment"),
    }
    return (
        str(session.id),
        when(session.started),
        kinds.get(session.kind, session.kind),
        "" if session.state == State.RECORDING else duration(session.seconds),
        source_badge(session.source) or tr("Live"),
        state,
    )
