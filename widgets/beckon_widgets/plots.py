"""Plots that follow the theme: lines and points, accuracy against time, and the ERP."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.parts import column
from beckon_widgets.theme import NEUTRAL, SERIES, colours

Floats = NDArray[np.float64]
LEGEND_ROW_PX = 16
_STYLES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DotLine,
    Qt.PenStyle.DashDotLine,
)
_SYMBOLS = ("o", "s", "t", "d", "t1", "p", "star", "h")
_MOST_SYMBOLS = 20


class Plot(QWidget):
    """A quiet pyqtgraph plot that follows the theme."""

    def __init__(self, name: str, bottom: str, left: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.view = pg.PlotWidget(enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.item = self.view.getPlotItem()
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.item.layout.setContentsMargins(0, 6, 8, 0)
        self._legend: Any = None
        self._legend_rows = 0
        self._titles = {"bottom": bottom, "left": left}
        for side in self._titles:
            # Only now: once there is a range and a title, this very call rescales the ticks.
            self.item.getAxis(side).enableAutoSIPrefix(False)
        self.item.showAxis("left", bool(left))
        self.setLayout(column(self.view))
        self.setMinimumSize(160, 110)
        self.restyle()

    def name_series(self, names: Sequence[str], columns: int) -> None:
        """In the order in which they were drawn. The legend is underneath, and so hides no data."""
        if self._legend:
            self.item.layout.removeItem(self._legend)
            self._legend.scene().removeItem(self._legend)
            self._legend = None
        named = [pair for pair in zip(self.item.listDataItems(), names, strict=True) if pair[1]]
        self._legend_rows = math.ceil(len(named) / columns)
        if named:
            self._legend = pg.LegendItem(labelTextSize="8pt", verticalSpacing=-5, colCount=columns)
            self._legend.setEnabled(False)  # or a click would drag it, or hide a curve
            for item, name in named:
                self._legend.addItem(item, name)
            self.item.layout.addItem(self._legend, 4, 0, 1, 2)
        self.restyle()

    def legend_height(self) -> int:
        return LEGEND_ROW_PX * self._legend_rows + 14 if self._legend else 0

    def restyle(self) -> None:
        self.view.setBackground(colours().surface)
        for side, title in self._titles.items():
            axis = self.item.getAxis(side)
            axis.setPen(colours().border)
            axis.setTextPen(colours().muted)
            if title:
                axis.setLabel(title, color=colours().muted)
        if self._legend:
            for _, text in self._legend.items:
                text.setText(text.text, color=colours().muted)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and self.layout():
            self.restyle()
        super().changeEvent(event)


class LinePlot(Plot):
    """Lines and sets of points."""

    _lines = 0

    def add_line(self, x: Sequence[float], y: Sequence[float], dots: bool = False) -> None:
        colour, style = SERIES[self._lines % len(SERIES)], _STYLES[self._lines % len(_STYLES)]
        self._lines += 1
        pen = pg.mkPen(colour, width=2, style=style)
        self.item.plot(list(x), list(y), pen=pen, antialias=True, **(_dots(colour) if dots else {}))

    def add_points(self, x: Sequence[float], y: Sequence[float]) -> None:
        self.item.plot(list(x), list(y), pen=None, **_dots(SERIES[1]))

    def add_level(self, y: float) -> None:
        self.item.addLine(y=y, pen=pg.mkPen(NEUTRAL, style=Qt.PenStyle.DashLine))


def _dots(colour: str) -> dict[str, object]:
    return {"symbol": "o", "symbolBrush": colour, "symbolPen": None, "symbolSize": 7}


class AccuracyPlot(Plot):
    """Accuracy against the time that a selection is given."""

    def __init__(self) -> None:
        super().__init__(tr("Accuracy against time"), tr("Seconds of flashing"), tr("Right (%)"))
        self.item.showGrid(y=True, alpha=0.5)
        self.item.getAxis("left").setTicks([[(share, str(share)) for share in range(0, 101, 25)]])

    def draw(self, curves: Mapping[str, tuple[Sequence[float], Sequence[float]]]) -> None:
        """Each curve is (seconds, share right). A curve with an empty name has no legend entry."""
        self.item.clear()
        for index, (seconds, shares) in enumerate(curves.values()):
            colour = SERIES[index % len(SERIES)]
            self.item.plot(
                list(seconds),
                [100 * share for share in shares],
                pen=pg.mkPen(colour, width=2),
                symbol=_SYMBOLS[index % len(_SYMBOLS)],
                symbolSize=7 if len(seconds) <= _MOST_SYMBOLS else 4,
                symbolBrush=colour,
                symbolPen=None,
                antialias=True,
            )
        self.name_series(list(curves), columns=3)
        longest = max((max(seconds, default=1) for seconds, _ in curves.values()), default=1)
        self.item.setRange(xRange=(0, longest * 1.03), yRange=(0, 104), padding=0)


class ErpPlot(Plot):
    """The average target and non-target response, their difference, and a window to drag.

    Times are in milliseconds after the flash.
    """

    window_dragged = Signal(float, float)

    def __init__(self) -> None:
        super().__init__(tr("Average response"), tr("Time after the flash (ms)"), tr("µV"))
        self.region = pg.LinearRegionItem(
            brush=(47, 134, 214, 30), hoverBrush=(47, 134, 214, 55), pen=pg.mkPen(SERIES[0])
        )
        self.region.sigRegionChanged.connect(self._dragged)
        self.item.addItem(self.region, ignoreBounds=True)
        self.item.addLine(y=0, pen=pg.mkPen(NEUTRAL, style=Qt.PenStyle.DotLine))
        dashed = pg.mkPen(NEUTRAL, width=1.5, style=Qt.PenStyle.DashLine)
        pens = pg.mkPen(SERIES[0], width=1.5), dashed, pg.mkPen(SERIES[1], width=2.5)
        self._target, self._nontarget, self.difference = (
            self.item.plot(pen=pen, antialias=True) for pen in pens
        )
        self.peak = self.item.plot(pen=None, **_dots(SERIES[1]) | {"symbolSize": 11})
        self.name_series([tr("Target"), tr("Non-target"), tr("Difference"), ""], columns=3)

    def draw(
        self, times_ms: Sequence[float], target: Sequence[float], nontarget: Sequence[float]
    ) -> None:
        self._target.setData(list(times_ms), list(target))
        self._nontarget.setData(list(times_ms), list(nontarget))
        self.difference.setData(list(times_ms), np.subtract(target, nontarget))
        self.item.setXRange(times_ms[0], times_ms[-1], padding=0)
        self.region.setBounds((0, times_ms[-1]))

    def mark_peak(self, time_ms: float, height_uv: float) -> None:
        self.peak.setData([time_ms], [height_uv])

    def set_window(self, start_ms: float, end_ms: float) -> None:
        self.region.sigRegionChanged.disconnect(self._dragged)
        self.region.setRegion((start_ms, end_ms))
        self.region.sigRegionChanged.connect(self._dragged)

    def _dragged(self) -> None:
        self.window_dragged.emit(*self.region.getRegion())
