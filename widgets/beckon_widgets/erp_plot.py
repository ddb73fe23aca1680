"""The average target and non-target response, with a window that can be dragged."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from beckon_resources import tr
from beckon_widgets.plot import Plot
from beckon_widgets.theme import NEUTRAL, SERIES


class ErpPlot(Plot):
    """Times are in milliseconds after the flash."""

    window_dragged = Signal(float, float)

    def __init__(self) -> None:
        super().__init__(tr("Average response"), tr("Time after the flash (ms)"), tr("µV"))
        self.add_legend((8, 2))
        self.region = pg.LinearRegionItem(
            brush=(47, 134, 214, 30), hoverBrush=(47, 134, 214, 55), pen=pg.mkPen(SERIES[0])
        )
        self.region.sigRegionChanged.connect(self._dragged)
        self.item.addItem(self.region, ignoreBounds=True)
        self.item.addLine(y=0, pen=pg.mkPen(NEUTRAL, style=Qt.PenStyle.DotLine))
        dashed = pg.mkPen(NEUTRAL, width=2, style=Qt.PenStyle.DashLine)
        solid = pg.mkPen(SERIES[0], width=2.5)
        self._target = self.item.plot(pen=solid, name=tr("Target"), antialias=True)
        self._nontarget = self.item.plot(pen=dashed, name=tr("Non-target"), antialias=True)

    def draw(
        self, times_ms: Sequence[float], target: Sequence[float], nontarget: Sequence[float]
    ) -> None:
        self._target.setData(list(times_ms), list(target))
        self._nontarget.setData(list(times_ms), list(nontarget))
        self.item.setXRange(times_ms[0], times_ms[-1], padding=0)
        self.region.setBounds((0, times_ms[-1]))

    def set_window(self, start_ms: float, end_ms: float) -> None:
        self.region.sigRegionChanged.disconnect(self._dragged)
        self.region.setRegion((start_ms, end_ms))
        self.region.sigRegionChanged.connect(self._dragged)

    def _dragged(self) -> None:
        self.window_dragged.emit(*self.region.getRegion())
