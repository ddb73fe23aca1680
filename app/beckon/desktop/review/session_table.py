"""The list of a patient's sessions, with each one's result and calls for help."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem

from beckon.desktop.review.blocks import LEVELS
from beckon.desktop.words import when
from beckon.desktop.workspace import Workspace
from beckon.document import Tone
from beckon.records.sessions import Session
from beckon.reports.summary import Summary, summarise
from beckon.reports.words import duration, session_kind, source_badge
from beckon_resources import tr
from beckon_widgets.parts import Table

SOS, RESULT = 5, 6
ROWS_MEASURED = 50  # for the columns' widths


class SessionTable(Table):
    """A result takes a reading of its session's files, so only the rows in view get theirs."""

    def __init__(self, workspace: Workspace) -> None:
        headings = [tr("Number"), tr("Started"), tr("Kind"), tr("Length"), tr("Signal")]
        super().__init__(tr("Sessions"), [*headings, tr("SOS"), tr("Result")])
        self._workspace, self._reading = workspace, False
        self._sessions: Sequence[Session] = []
        self._summaries: dict[int, Summary] = {}  # by row
        self._basis: object = None
        self.horizontalHeader().setResizeContentsPrecision(ROWS_MEASURED)
        self.horizontalHeader().setSectionResizeMode(SOS, QHeaderView.ResizeMode.ResizeToContents)
        self.verticalScrollBar().valueChanged.connect(self._read_next)

    def selected(self) -> Session | None:
        index = self.currentRow()
        return self._sessions[index] if 0 <= index < len(self._sessions) else None

    def show_sessions(self, sessions: Sequence[Session]) -> None:
        selected, self._sessions = self.selected(), sessions
        basis = [(each.id, each.state) for each in sessions], self._workspace.calibrations
        if basis != self._basis:
            self._basis, self._summaries = basis, {}
            numbers = [session.id for session in sessions]
            self.blockSignals(True)
            self.fill([_row(session) for session in sessions])
            self.selectRow(numbers.index(selected.id) if selected and selected.id in numbers else 0)
            self.blockSignals(False)
        self._read_next()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._read_next()

    def _read_next(self) -> None:
        first, last = self.rowAt(0), self.rowAt(self.viewport().height() - 1)
        in_view = range(max(first, 0), last + 1 if last >= 0 else self.rowCount())
        place = next((each for each in in_view if each not in self._summaries), None)
        if place is None or self._reading or not self.isVisible():
            return
        self._reading, show = True, partial(self._show_summary, self._basis, place)
        self._workspace.searches.run(
            partial(summarise, self._workspace.store, self._sessions[place]),
            show,
            lambda why: show(Summary((Tone.WARNING, why), (Tone.WARNING, "?"))),
        )

    def _show_summary(self, basis: object, place: int, summary: Summary) -> None:
        self._reading = False
        if basis is self._basis:
            self._summaries[place] = summary
            for index, (tone, text) in ((SOS, summary.sos), (RESULT, summary.result)):
                item = QTableWidgetItem(text)
                if text:
                    item.setIcon(LEVELS[tone].icon())
                self.setItem(place, index, item)
        self._read_next()


def _row(session: Session) -> tuple[str, ...]:
    return (
        str(session.id),
        when(session.started),
        session_kind(session.kind),
        duration(session.seconds) if session.seconds else "",
        source_badge(session.source) or tr("Live"),
        "…",
        "…",
    )
