"""Electrodes on a head seen from above, nose up."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.painting import draw_text, square
from beckon_widgets.theme import Level, colours


@dataclass(frozen=True)
class Site:
    """On a head of radius 1, with `x` towards the right ear and `y` towards the nose.

    One with a `duty`, such as being the reference, is drawn square and says so.
    """

    name: str
    x: float
    y: float
    level: Level = Level.NONE
    measuring: bool = False
    duty: str = ""


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Head map"))
        self.setMinimumSize(260, 260)
        self._sites: Sequence[Site] = ()

    def set_sites(self, sites: Sequence[Site]) -> None:
        self._sites = sites
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        radius = min(self.width(), self.height()) / 2.42
        pairs = itertools.combinations(self._sites, 2)
        nearest = min((math.dist((a.x, a.y), (b.x, b.y)) for a, b in pairs), default=1)
        size = radius * max(min(0.9 * nearest, 0.22), 0.13)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2 + 0.04 * radius)
            self._paint_head(painter, radius)
            for site in self._sites:
                self._paint_site(painter, site, site.x * radius, -site.y * radius, size)

    def _paint_head(self, painter: QPainter, radius: float) -> None:
        painter.setPen(QPen(QColor(colours().muted), 2))
        painter.setBrush(QColor(colours().window))
        nose = ((-0.12, -0.98), (0, -1.14), (0.12, -0.98))
        painter.drawPolygon([QPointF(x * radius, y * radius) for x, y in nose])
        for side in (-1, 1):
            painter.drawEllipse(QPointF(side * radius, 0), 0.08 * radius, 0.18 * radius)
        painter.drawEllipse(QPointF(), radius, radius)
        painter.setPen(QPen(QColor(colours().border), 1, Qt.PenStyle.DashLine))
        painter.drawEllipse(QPointF(), 0.8 * radius, 0.8 * radius)
        painter.drawLine(QPointF(-radius, 0), QPointF(radius, 0))
        painter.drawLine(QPointF(0, -radius), QPointF(0, radius))
        for side, word in ((-1, tr("Left")), (1, tr("Right"))):
            draw_text(
                painter, square(side * 0.95 * radius, -0.8 * radius, 60), word, 13, colours().muted
            )

    def _paint_site(self, painter: QPainter, site: Site, x: float, y: float, size: float) -> None:
        theme = colours()
        if site.duty:
            painter.setPen(QPen(QColor(theme.accent), 2))
            painter.setBrush(QColor(theme.surface))
            painter.drawRoundedRect(square(x, y, size), 5, 5)
            for words, down, bold in ((site.duty, -0.16, True), (site.name, 0.2, False)):
                place = square(x, y + down * size, 0.9 * size)
                draw_text(painter, place, words, 0.26 * size, theme.text, bold)
            return
        tints = {
            Level.GOOD: theme.good_tint,
            Level.WARNING: theme.warning_tint,
            Level.BAD: theme.bad_tint,
        }
        if site.measuring:
            painter.setPen(QPen(QColor(theme.accent), 2, Qt.PenStyle.DotLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(square(x, y, size + 10))
        painter.setPen(QPen(QColor(site.level.colour), 2))
        painter.setBrush(QColor(tints.get(site.level, theme.surface)))
        painter.drawEllipse(square(x, y, size))
        judged = site.level != Level.NONE
        name_y = y - 0.14 * size if judged else y
        draw_text(painter, square(x, name_y, 0.9 * size), site.name, 0.28 * size, theme.text, True)
        if judged:
            site.level.icon().paint(painter, square(x, y + 0.22 * size, 0.36 * size).toRect())
