"""Stacked live traces, each with its name and health."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.parts import row
from beckon_widgets.plot import Floats, Plot
from beckon_widgets.theme import FONT_PX, NEUTRAL, SERIES, Level, colours

MAX_COLUMNS = 900  # more samples than this are drawn as each column's lowest and highest


class Scope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(tr("Live traces"), tr("Seconds ago"))
        # The axis changes only with the time base, so it need not be drawn for every frame.
        axis = self.plot.item.getAxis("bottom")
        axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        axis.tickStrings = lambda values, *_: [f"{abs(value):g}" for value in values]
        self._labels = _Labels(self.plot)
        self.curves: list[pg.PlotCurveItem] = []
        self._marks = pg.PlotCurveItem(pen=pg.mkPen(QColor(122, 135, 148, 90)), connect="pairs")
        self._target_marks = pg.PlotCurveItem(pen=pg.mkPen(SERIES[1]), connect="pairs")
        self.plot.item.addItem(self._marks)
        self.plot.item.addItem(self._target_marks)
        self.setLayout(row(self._labels, (self.plot, 1), spacing=0))
        self._seconds = 0.0

    def set_channels(self, names: Sequence[str]) -> None:
        for curve in self.curves:
            self.plot.item.removeItem(curve)
        # A pen wider than one pixel is eight times slower to draw.
        self.curves = [pg.PlotCurveItem(pen=pg.mkPen(trace_colour(i))) for i in range(len(names))]
        for curve in self.curves:
            self.plot.item.addItem(curve)
        self.plot.item.setYRange(0.5 - len(names), 0.5, padding=0)
        self._labels.names = list(names)
        self.set_health([(Level.NONE, "")] * len(names))

    def set_health(self, health: Sequence[tuple[Level, str]]) -> None:
        self._labels.health = list(health)
        self._labels.update()

    def draw(self, data: Floats, seconds: float, spacing_uv: float) -> None:
        """Show (channels, samples) in µV as the last `seconds`, `spacing_uv` between baselines."""
        if seconds != self._seconds:
            self._seconds = seconds
            self.plot.item.setXRange(-seconds, 0, padding=0.01)
        if (step := -(-data.shape[1] // MAX_COLUMNS)) > 2:
            parts = np.stack([data[:, data.shape[1] % step + i :: step] for i in range(step)])
            extremes = np.stack([parts.min(axis=0), parts.max(axis=0)], axis=-1)
            extremes[:, 1::2] = extremes[:, 1::2, ::-1]  # join like to like: half the ink
            data = extremes.reshape(len(data), -1)
        times = np.linspace(-seconds, 0, data.shape[1])
        heights = np.clip(data / spacing_uv, -1, 1) - np.arange(len(data))[:, None]
        for curve, height in zip(self.curves, heights, strict=True):
            curve.setData(times, height, skipFiniteCheck=True)

    def mark(self, plain: Sequence[float], stressed: Sequence[float]) -> None:
        """Event marks at these (negative) times: short ticks, and full lines for the stressed."""
        bottom, count = 0.5 - len(self.curves), len(self.curves)
        for item, times, top in (
            (self._marks, plain, bottom + 0.05 * count),
            (self._target_marks, stressed, 0.5),
        ):
            item.setData(np.repeat(times, 2), np.tile([bottom, top], len(times)))


def trace_colour(index: int) -> str:
    return (SERIES[0], SERIES[5], SERIES[3], NEUTRAL)[index % 4]


class _Labels(QWidget):
    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self._plot = plot
        self.names: list[str] = []
        self.health: list[tuple[Level, str]] = []
        self.setFixedWidth(118)
        plot.item.getViewBox().sigResized.connect(lambda: self.update())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self._plot.item.getViewBox().sceneBoundingRect()
        height = area.height() / max(len(self.names), 1)
        size, middle = max(min(int(height) - 1, FONT_PX), 8), Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(size)
            painter.setFont(font)
            for index, (name, (level, word)) in enumerate(
                zip(self.names, self.health, strict=False)
            ):
                top = round(area.top() + (index + 0.5) * height) - 8
                painter.setPen(QColor(colours().text))
                painter.drawText(QRect(0, top, 44, 16), middle, name)
                level.icon().paint(painter, QRect(46, top + (14 - size) // 2, size + 2, size + 2))
                painter.setPen(QColor(colours().muted))
                painter.drawText(QRect(66, top, 52, 16), middle, word)
