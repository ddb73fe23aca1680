"""The Progress tab: the progress report, on screen."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from beckon.desktop.review.blocks import draw_report
from beckon.desktop.review.saver import ReportSaver
from beckon.desktop.workspace import Workspace
from beckon.document import Report
from beckon.reports.progress import progress_report, sources_of
from beckon.signals.stream import Source
from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    choose,
    column,
    combo,
    holder,
    label,
    row,
    scrolling,
)


class ProgressTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.report: Report | None = None
        self._asked = 0  # an answer to an earlier request is stale
        self.source, self.status = combo(tr("Source of the signal")), label(role="muted")
        self.saver = ReportSaver(workspace, self._subject)
        self._body, self._sheet = column(), QWidget()
        self._body.addWidget(self._sheet)
        top = row(self.source, self.status, STRETCH, self.saver)
        self.setLayout(column(top, (scrolling(self._body), 1), spacing=8))
        self.source.activated.connect(self._load)
        workspace.records_changed.connect(self._reload)

    def showEvent(self, event: QShowEvent) -> None:
        self._reload()

    def _subject(self) -> tuple[str, list[str]]:
        patient_id = self._workspace.patient.id if self._workspace.patient else 0
        return "progress", [f"--progress=#{patient_id}", f"--source={self.source.currentData()}"]

    def _reload(self) -> None:
        if not (self.isVisible() and (patient := self._workspace.patient)):
            return
        names = {
            Source.LIVE: tr("Live sessions"),
            Source.SIMULATED: tr("SIMULATED sessions"),
            Source.REPLAYED: tr("REPLAYED sessions"),
        }
        chosen = self.source.currentData()
        self.source.clear()
        for source in sources_of(self._workspace.store, patient.id) or [Source.LIVE]:
            self.source.addItem(names[source], source.value)
        choose(self.source, chosen)
        self._load()

    def _load(self) -> None:
        if not (patient := self._workspace.patient):
            return
        self._asked += 1
        asked, store, source = self._asked, self._workspace.store, Source(self.source.currentData())
        self.report = None
        self._sheet.hide()  # it may be another patient's
        self.status.setText(tr("Reading the sessions…"))

        def work() -> Report | None:
            return progress_report(store, patient, source) if asked == self._asked else None

        self._workspace.searches.run(
            work,
            lambda report: self._show(report) if report and asked == self._asked else None,
            self.status.setText,
        )

    def _show(self, report: Report) -> None:
        self.report = report
        self.status.setText(report.subject)
        sections = [*report.front, *report.sections]
        cards = draw_report(tr("How is it going?"), report.findings, sections)
        self._sheet.deleteLater()
        self._sheet = holder(column(*cards, STRETCH))
        self._body.addWidget(self._sheet)
