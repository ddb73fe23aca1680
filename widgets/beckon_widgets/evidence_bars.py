"""How likely each key is, and how likely it is that nobody attends."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.painting import draw_text
from beckon_widgets.theme import FONT_PX, NEUTRAL, colours

ROW_PX = 20


class EvidenceBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Evidence for each key"))
        self.setMinimumHeight(5 * ROW_PX)
        self.bars: list[tuple[str, float]] = []

    def set_evidence(self, labels: Sequence[str], keys: Sequence[float], nobody: float) -> None:
        """Probabilities, from 0 to 1."""
        self.bars = [*zip(labels, keys, strict=True), (tr("Nobody"), nobody)]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        bars, room = self.bars, 2 * (self.height() // (ROW_PX - 4))
        if len(bars) > room:  # a large board: keep the likeliest keys
            bars = [*sorted(bars[:-1], key=lambda bar: -bar[1])[: room - 1], bars[-1]]
        rows = (len(bars) + 1) // 2
        width, height = (self.width() + 16) / 2, min(self.height() / max(rows, 1), 1.8 * ROW_PX)
        left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, (name, share) in enumerate(bars):
                x, y = width * (index // rows), height * (index % rows)
                draw_text(
                    painter, QRectF(x, y, 104, height), name, FONT_PX, colours().text, align=left
                )
                figure = QRectF(x + width - 60, y, 42, height)
                draw_text(painter, figure, f"{share:.0%}", FONT_PX, colours().muted, align=right)
                track = QRectF(x + 108, y + height / 2 - 4, width - 172, 8)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours().sunken))
                painter.drawRoundedRect(track, 3, 3)
                track.setWidth(track.width() * share)
                painter.setBrush(QColor(NEUTRAL if index == len(bars) - 1 else colours().accent))
                painter.drawRoundedRect(track, 3, 3)
