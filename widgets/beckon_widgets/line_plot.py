"""A few named lines and sets of points."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt

from beckon_widgets.plot import Plot
from beckon_widgets.theme import NEUTRAL, SERIES

_STYLES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DotLine,
    Qt.PenStyle.DashDotLine,
)


class LinePlot(Plot):
    def __init__(self, name: str, bottom: str, left: str) -> None:
        super().__init__(name, bottom, left)
        self.add_legend((8, 2))
        self._series = 0

    def clear(self) -> None:
        self.item.clear()
        self._series = 0

    def add_line(
        self, name: str, x: Sequence[float], y: Sequence[float], dots: bool = False
    ) -> None:
        colour, style = SERIES[self._series % len(SERIES)], _STYLES[self._series % len(_STYLES)]
        self._series += 1
        looks = (
            {"symbol": "o", "symbolBrush": colour, "symbolPen": None, "symbolSize": 7}
            if dots
            else {}
        )
        pen = pg.mkPen(colour, width=2, style=style)
        self.item.plot(list(x), list(y), name=name or None, pen=pen, antialias=True, **looks)

    def add_points(self, name: str, x: Sequence[float], y: Sequence[float]) -> None:
        looks = {"symbol": "o", "symbolBrush": SERIES[1], "symbolPen": None, "symbolSize": 7}
        self.item.plot(list(x), list(y), name=name or None, pen=None, **looks)

    def add_level(self, y: float) -> None:
        self.item.addLine(y=y, pen=pg.mkPen(NEUTRAL, style=Qt.PenStyle.DashLine))
