"""A calibration's result page: its verdict, its charts and tables, and the ways on from it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from beckon.desktop.review.blocks import draw_block
from beckon.desktop.words import verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.document import Chart, Charts, ErpChart, Grid, Report
from beckon.fitting.model import Model
from beckon.records.store import Calibration
from beckon.reports.pdf.plots import plot_of
from beckon.reports.sections.calibration import calibration_blocks, unfinished, was_stopped
from beckon.reports.words import source_badge
from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    Part,
    button,
    card,
    column,
    holder,
    label,
    restyle,
    row,
    scrolling,
)
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

SMALLEST_CHART_PX, TALLEST_CHART_PX = (370, 140), 1000


class ResultView(QWidget):
    """The verdict and the buttons. A subclass puts what it shows between them with `set_body`."""

    went_back = Signal()
    repeated = Signal()
    accepted = Signal()
    tried = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.calibration: Calibration | None = None
        self.verdict, self._saved = Banner(), label(role="muted")
        self.unfinished = Banner()
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.try_button = button(tr("Try it live"), self._try)
        self.again_button = button(tr("Calibrate again"), self.repeated.emit)
        self.next_button = button(tr("Continue"), self.accepted.emit, "primary")

    def set_body(self, *parts: Part) -> None:
        actions = row(
            self.back_button,
            self._saved,
            STRETCH,
            self.try_button,
            self.again_button,
            self.next_button,
        )
        self.setLayout(column(self.verdict, self.unfinished, *parts, actions, spacing=8))

    def show_result(self, calibration: Calibration, model: Model) -> None:
        self.calibration, result = calibration, model.header.result
        self.verdict.show_message(
            verdict_status(result.verdict)[0], result.advice(), result.headline()
        )
        self.unfinished.hide()
        self.workspace.disk.run(
            partial(was_stopped, self.workspace.store, calibration),
            partial(self._mark_unfinished, calibration),
            lambda _: None,  # its recording may be damaged, which does not harm the model
        )
        used = calibration.id in self.workspace.readiness().uses
        state = tr("Saved {date}, in use.") if used else tr("Saved {date}, not in use.")
        self._saved.setText(
            f"{state.format(date=when(calibration.created))} {source_badge(calibration.source)}"
        )
        self.next_button.setText(
            tr("Continue") if calibration.in_use else tr("Use it and continue")
        )
        self.next_button.setVisible(calibration.usable or calibration.in_use)
        restyle(
            self.again_button, "role", "" if calibration.usable or calibration.in_use else "primary"
        )

    def _mark_unfinished(self, calibration: Calibration, stopped: bool) -> None:
        if stopped and calibration is self.calibration:
            self.unfinished.show_message(Level.WARNING, " ".join(unfinished(calibration)))

    def _try(self) -> None:
        if self.workspace.connection.device:
            self.tried.emit(self.calibration)
        else:
            self.workspace.warn(tr("Connect the device first, under Connect."))


class ReportedResultView(ResultView):
    """Draws what the result gives to a session's report, so it serves any kind of signal."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.sheet = QWidget()
        self._body = column(self.sheet)
        self.set_body((scrolling(self._body), 1))

    def show_result(self, calibration: Calibration, model: Model) -> None:
        super().show_result(calibration, model)
        report = Report("", "", "", "", "", "", deidentified=False)  # only to collect findings
        blocks = calibration_blocks(report, calibration, model.header)
        charts = [_chart(c) for each in blocks if isinstance(each, Charts) for c in each.charts]
        account = card(
            "",
            *(label(finding.text, wrap=True) for finding in report.findings),
            *(draw_block(each) for each in blocks if not isinstance(each, Charts)),
            STRETCH,
        )
        if not charts:
            layout = column(account)
        elif any(isinstance(each, Grid) for each in blocks):
            layout = row((account, 13), (card("", *charts), 7))
        else:
            layout = column(account, (card("", row(*charts)), 1))
        self.sheet.hide()
        self.sheet.deleteLater()
        self.sheet = holder(layout)
        self._body.addWidget(self.sheet)


def _chart(chart: Chart | ErpChart) -> Part:
    """Under its title, and as tall as there is room for."""
    plot = plot_of(chart, *SMALLEST_CHART_PX)
    plot.setMaximumHeight(TALLEST_CHART_PX)
    plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    return column(label(chart.title, "heading"), (plot, 1), spacing=0), 1
