"""Help for the views that paint themselves."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

SMALLEST_PX = 8


def draw_text(
    painter: QPainter,
    area: QRectF,
    text: str,
    size_px: float,
    colour: str,
    bold: bool = False,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> None:
    """One line, shrunk by up to a third to fit and then cut short."""
    font = painter.font()
    font.setBold(bold)
    font.setPixelSize(max(round(size_px), SMALLEST_PX))
    if (width := QFontMetricsF(font).horizontalAdvance(text)) > area.width():
        font.setPixelSize(max(int(size_px * max(0.96 * area.width() / width, 0.67)), SMALLEST_PX))
    painter.setFont(font)
    painter.setPen(QColor(colour))
    fitted = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, area.width() + 1)
    flags = int(align | Qt.AlignmentFlag.AlignVCenter) | Qt.TextFlag.TextDontClip
    painter.drawText(area, flags, fitted)


def square(x: float, y: float, side: float) -> QRectF:
    """Centred on (x, y)."""
    return QRectF(x - side / 2, y - side / 2, side, side)
