"""Stacked live traces, each with its name and health."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.parts import row
from beckon_widgets.plot import Floats, Plot
from beckon_widgets.theme import FONT_PX, NEUTRAL, SERIES, Level, colours

MAX_COLUMNS = 640  # more samples than this are drawn as each column's lowest and highest


class Scope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(tr("Live traces"), tr("Seconds ago"))
        # The axis changes only with the time base, so it need not be drawn for every frame.
        axis = self.plot.item.getAxis("bottom")
        axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        axis.tickStrings = lambda values, *_: [f"{abs(value):g}" for value in values]
        self._labels, self._ink = _Labels(self.plot), _Ink()
        self.plot.item.addItem(self._ink, ignoreBounds=True)
        self.setLayout(row(self._labels, (self.plot, 1), spacing=0))
        self.heights: Floats = np.empty((0, 0))  # as drawn, with baselines at 0, -1, -2...
        self._seconds = 0.0

    def set_channels(self, names: Sequence[str]) -> None:
        self._ink.traces, self._ink.marks = [], []
        self.plot.item.setYRange(0.5 - max(len(names), 1), 0.5, padding=0)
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
            low, high, falling = parts.min(axis=0), parts.max(axis=0), parts[0] > parts[-1]
            pairs = np.where(falling, [high, low], [low, high])
            data = pairs.transpose(1, 2, 0).reshape(len(data), -1)
        times = np.linspace(-seconds, 0, data.shape[1])
        self.heights = np.clip(data / spacing_uv, -1, 1) - np.arange(len(data))[:, None]
        self._ink.traces = [
            (trace_colour(index), pg.arrayToQPath(times, height, finiteCheck=False))
            for index, height in enumerate(self.heights)
        ]
        self._ink.update()

    def mark(self, plain: Sequence[float], stressed: Sequence[float]) -> None:
        """Event marks at these (negative) times: short ticks, and full lines for the stressed."""
        count = len(self._labels.names)
        bottom = 0.5 - count
        self._ink.marks = [
            (
                colour,
                pg.arrayToQPath(np.repeat(times, 2), np.tile([bottom, top], len(times)), "pairs"),
            )
            for colour, times, top in (
                (NEUTRAL, plain, bottom + 0.03 * count),
                (SERIES[1], stressed, 0.5),
            )
        ]
        self._ink.update()


class _Ink(pg.GraphicsObject):  # type: ignore[misc]
    """All lines as one item that fills the view, which spares measuring each for every frame."""

    def __init__(self) -> None:
        super().__init__()
        self.traces: list[tuple[str, QPainterPath]] = []
        self.marks: list[tuple[str, QPainterPath]] = []

    def boundingRect(self) -> QRectF:
        return QRectF(-1000, -1000, 2000, 2000)

    def paint(self, painter: QPainter, *_: object) -> None:
        for colour, path in self.marks + self.traces:
            painter.setPen(QPen(QColor(colour), 0))  # any wider is eight times slower to draw
            painter.drawPath(path)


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
