"""The result page of a P300 calibration: its response, other methods and fewer electrodes."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QProgressBar, QSpinBox, QTabWidget, QWidget

from beckon.contracts.method import Training
from beckon.desktop.steps.caution_dial import CautionDial
from beckon.desktop.steps.result_view import ResultView
from beckon.desktop.workspace import Workspace
from beckon.fitting import comparison
from beckon.fitting.comparison import ElectrodeScore, MethodScore
from beckon.fitting.model import Model, ModelHeader
from beckon.kinds.p300 import peak_words
from beckon.records.profile import Control
from beckon.records.store import Calibration
from beckon.registry import METHODS
from beckon.session.calibrations import training_from
from beckon.settings import Choice
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Table, button, card, combo, label, row
from beckon_widgets.plots import AccuracyPlot, ErpPlot
from beckon_widgets.theme import Level

GOOD_ENOUGH = 0.9
MIN_WINDOW_MS = 20
LAST_MS = 795


class _Alternatives(QWidget):
    """Works out its rows in the background when first shown. `chosen` carries a `Control`."""

    chosen = Signal(object)

    def __init__(self, workspace: Workspace, table: Table, use_text: str) -> None:
        super().__init__()
        self._workspace, self.table = workspace, table
        self.rows: list[Any] = []
        self._subject: tuple[Calibration, ModelHeader] | None = None
        self._search: object | None = None  # stands for the search under way
        self._begun = False
        self.words, self.busy = label(wrap=True), QProgressBar(textVisible=False, maximum=0)
        self.stop_button = button(tr("Stop"), self._stop)
        self.use_button = button(use_text, self._use)
        self.footer = row((self.busy, 1), self.stop_button, STRETCH, self.use_button)
        table.itemSelectionChanged.connect(self._enable)

    def search(self, training: Training, control: Control, auc: float) -> Iterator[Any]:
        raise NotImplementedError

    def draw(self, header: ModelHeader, finished: bool) -> None:
        raise NotImplementedError

    def control_with(self, choice: Any, control: Control) -> Control | None:
        """None if that row cannot be put to use."""
        raise NotImplementedError

    def show_calibration(self, calibration: Calibration, header: ModelHeader) -> None:
        self._subject, self.rows, self._begun, self._search = (calibration, header), [], False, None

    def showEvent(self, event: QShowEvent) -> None:
        if self._subject and not self._begun:
            self._begun, self._search, self.rows = True, object(), []
            work = partial(self._work, self._search, *self._subject)
            self._workspace.searches.run(work, partial(self._finish, self._search), self._fail)
            self._redraw()

    def _work(self, search: object, calibration: Calibration, header: ModelHeader) -> None:
        jobs, control = self._workspace.searches, calibration.control
        training = training_from(self._workspace.store, "p300", control, calibration.session_ids)
        rows = self.search(training, control, header.p300.auc)
        for found in rows:
            if search is not self._search or jobs.closed:
                with warnings.catch_warnings(action="ignore"):  # joblib's, that work was left
                    del rows
                return
            jobs.post(partial(self._add, search, found))

    def _add(self, search: object, found: Any) -> None:
        if search is self._search:
            self.rows.append(found)
            self._redraw()

    def _finish(self, search: object, _: None) -> None:
        if search is self._search:
            self._search = None
            self._redraw()

    def _fail(self, reason: str) -> None:
        self._stop()
        self.words.setText(reason)

    def _stop(self) -> None:
        self._search, self._begun = None, False
        self._redraw()
        self.words.setText(tr("Stopped. Open this tab again to start over."))

    def _redraw(self) -> None:
        for part in (self.busy, self.stop_button):
            part.setVisible(self._search is not None)
        if self._subject:
            self.draw(self._subject[1], self._search is None)
        self._enable()

    def _selected(self) -> Control | None:
        index = self.table.currentRow()
        if not (self._subject and 0 <= index < len(self.rows)):
            return None
        return self.control_with(self.rows[index], self._subject[0].control)

    def _enable(self) -> None:
        self.use_button.setEnabled(self._selected() is not None)

    def _use(self) -> None:
        self._search = None
        self.chosen.emit(self._selected())


class MethodComparison(_Alternatives):
    def __init__(self, workspace: Workspace) -> None:
        headings = [tr("Method"), tr("90 % right after"), tr("AUC")]
        super().__init__(workspace, Table(tr("Methods"), headings), tr("Use this method"))
        self.plot = AccuracyPlot()
        listing = card("", self.words, (self.table, 1), self.footer)
        self.setLayout(row((listing, 1), (card(tr("Accuracy against time"), (self.plot, 1)), 1)))

    def search(self, training: Training, control: Control, auc: float) -> Iterator[MethodScore]:
        return comparison.compare_methods(training, control.method("p300"))

    def draw(self, header: ModelHeader, finished: bool) -> None:
        scores: list[MethodScore] = self.rows
        done = tr("Every method, cross-validated on this calibration.")
        self.words.setText(done if finished else tr("Fitting every method to this calibration…"))
        self.table.fill([_method_row(score, header.method) for score in scores])
        self.plot.draw({s.name: (s.curve.seconds, s.curve.accuracy) for s in scores if s.curve})

    def control_with(self, choice: MethodScore, control: Control) -> Control | None:
        if not choice.usable or choice.name == control.method("p300").name:
            return None
        return control.changed(methods=control.methods | {"p300": Choice(name=choice.name)})


class FewerElectrodes(_Alternatives):
    def __init__(self, workspace: Workspace) -> None:
        headings = [tr("Count"), tr("Electrodes"), tr("Result"), tr("AUC")]
        super().__init__(workspace, Table(tr("Electrodes"), headings), tr("Use these electrodes"))
        caveat = tr(
            "They are chosen and scored on this one calibration, which flatters them a little."
        )
        self.setLayout(
            row(card("", self.words, (self.table, 1), label(caveat, "muted"), self.footer))
        )

    def search(self, training: Training, control: Control, auc: float) -> Iterator[ElectrodeScore]:
        return comparison.fewest_electrodes(training, control.method("p300"), auc)

    def draw(self, header: ModelHeader, finished: bool) -> None:
        scores: list[ElectrodeScore] = self.rows
        self.table.fill(
            [
                (
                    str(len(s.sites)),
                    ", ".join(s.sites),
                    (Level.GOOD, tr("Nearly as good")) if s.enough else (Level.NONE, tr("Weaker")),
                    f"{s.auc:.2f}",
                )
                for s in scores
            ]
        )
        self.table.selectRow(len(scores) - 1)
        if not finished:
            words = tr("Looking for the few electrodes that matter most…")
        elif scores and scores[-1].enough:
            words = tr("{sites} would do nearly as well as all {count} (AUC {auc:.2f}).")
        else:
            words = tr("No smaller set does nearly as well as all {count} (AUC {auc:.2f}).")
        sites = ", ".join(scores[-1].sites) if scores else ""
        self.words.setText(
            words.format(sites=sites, count=len(header.channels), auc=header.p300.auc)
        )

    def control_with(self, choice: ElectrodeScore, control: Control) -> Control | None:
        return control.changed(sites=control.sites | {"p300": choice.sites})


def _method_row(score: MethodScore, in_use: str) -> tuple[str, tuple[Level, str], str]:
    name = f"{tr(METHODS.load(score.name).title)} ({score.name})"
    if not score.curve:
        return name, (Level.BAD, tr("failed")), score.error
    points = zip(score.curve.seconds, score.curve.accuracy, strict=True)
    reached = next(
        (f"{seconds:.1f} s" for seconds, right in points if right >= GOOD_ENOUGH), tr("not reached")
    )
    mark = tr(", in use") if score.name == in_use else ""
    return name, (Level.GOOD if score.usable else Level.BAD, reached + mark), f"{score.auc:.2f}"


class ResponseView(QWidget):
    """A calibration's ERP with its adjustable P300 window, and its accuracy against time."""

    window_saved = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._header: ModelHeader | None = None
        self.erp, self.accuracy = ErpPlot(), AccuracyPlot()
        self.channel = combo(tr("Electrode"))
        self.start = QSpinBox(suffix=" ms", singleStep=10, maximum=LAST_MS - MIN_WINDOW_MS)
        self.end = QSpinBox(suffix=" ms", singleStep=10, minimum=MIN_WINDOW_MS, maximum=LAST_MS)
        for box, name in (
            (self.start, tr("Start of the window")),
            (self.end, tr("End of the window")),
        ):
            box.setAccessibleName(name)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._typed)
        self.save_button = button(tr("Save window"), self._save)
        self.peak, self._basis = label(role="muted", wrap=True), label(role="muted", wrap=True)
        response = card(
            "",
            row(label(tr("Average response"), "heading"), STRETCH, self.channel),
            (self.erp, 1),
            row(
                label(tr("P300 window")), self.start, self.end, STRETCH, self.save_button, spacing=8
            ),
            self.peak,
        )
        accuracy = card(tr("Accuracy against time"), (self.accuracy, 1), self._basis)
        self.setLayout(row((response, 1), (accuracy, 1)))
        self.channel.activated.connect(self._draw_erp)
        self.erp.window_dragged.connect(self._set_window)

    def show_model(self, header: ModelHeader) -> None:
        self._header, result = header, header.p300
        self.channel.clear()
        self.channel.addItems(list(header.channels))
        self.channel.setCurrentIndex(result.erp.channel)
        self._set_window(*(1000 * seconds for seconds in result.window_s))
        self._draw_erp()
        self.accuracy.draw({"": (result.curve.seconds, result.curve.accuracy)})
        self._basis.setText(result.auc_words())

    def _window_s(self) -> tuple[float, float]:
        return self.start.value() / 1000, self.end.value() / 1000

    def _typed(self) -> None:
        self._set_window(self.start.value(), self.end.value())
        self.erp.set_window(self.start.value(), self.end.value())

    def _set_window(self, start_ms: float, end_ms: float) -> None:
        for box, value in (
            (self.start, start_ms),
            (self.end, max(end_ms, start_ms + MIN_WINDOW_MS)),
        ):
            box.blockSignals(True)
            box.setValue(round(value))
            box.blockSignals(False)
        self._describe_peak()

    def _draw_erp(self) -> None:
        if self._header:
            erp, channel = self._header.p300.erp, self.channel.currentIndex()
            times_ms = [1000 * seconds for seconds in erp.times]
            self.erp.draw(times_ms, erp.target[channel], erp.nontarget[channel])
            self.erp.set_window(self.start.value(), self.end.value())
            self._describe_peak()

    def _describe_peak(self) -> None:
        if not (header := self._header):
            return
        latency_s, height_uv = header.p300.erp.peak(self.channel.currentIndex(), self._window_s())
        self.erp.mark_peak(1000 * latency_s, height_uv)
        words = peak_words(latency_s, height_uv)
        if not METHODS.error(header.method) and METHODS.load(header.method).uses_window:
            effect = tr("This method selects by the window.")
        else:
            effect = tr("This method ignores the window.")
        self.peak.setText(f"{words} {effect}")
        self.save_button.setEnabled(self._window_s() != header.p300.window_s)

    def _save(self) -> None:
        self.window_saved.emit(self._window_s())


class P300ResultView(ResultView):
    window_saved = Signal(object, object)
    control_chosen = Signal(object, object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.response, self.dial = ResponseView(), CautionDial(workspace)
        self.methods, self.electrodes = MethodComparison(workspace), FewerElectrodes(workspace)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.response, tr("Response"))
        self.tabs.addTab(self.methods, tr("Other methods"))
        self.tabs.addTab(self.electrodes, tr("Fewer electrodes"))
        self.set_body((self.tabs, 1), self.dial)
        self.try_button.hide()  # home mode is the only way to try attention
        self.response.window_saved.connect(self._save_window)
        self.methods.chosen.connect(self._choose_control)
        self.electrodes.chosen.connect(self._choose_control)

    def show_result(self, calibration: Calibration, model: Model) -> None:
        super().show_result(calibration, model)
        header = model.header
        self.tabs.setCurrentWidget(self.response)
        self.tabs.setTabVisible(2, header.p300.usable and len(header.channels) > 1)
        self.response.show_model(header)
        self.methods.show_calibration(calibration, header)
        self.electrodes.show_calibration(calibration, header)
        self.dial.show_result(calibration, header.p300)

    def _choose_control(self, control: Control) -> None:
        self.control_chosen.emit(self.calibration, control)

    def _save_window(self, window_s: tuple[float, float]) -> None:
        self.window_saved.emit(self.calibration, tuple(window_s))
