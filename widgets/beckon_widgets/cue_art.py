"""The drawn face that shows a gesture, and the dot that leads the gaze."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

_ACCENT = "#5aa9f0"


def paint_face(painter: QPainter, area: QRectF, gesture: str, ink: str, accent: str) -> None:
    """As in a mirror: the patient's left eye is on the left."""
    unit = 0.3 * min(area.width(), area.height())
    painter.save()
    painter.translate(area.center())
    painter.scale(unit, unit)
    plain, moving = (QPen(QColor(c), 0.05, c=Qt.PenCapStyle.RoundCap) for c in (ink, accent))
    painter.setPen(plain)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(QPointF(), 1.0, 1.15)
    for x, wink in ((-0.42, "wink_left"), (0.42, "wink_right")):
        if gesture in ("blink", wink):
            painter.setPen(moving)
            painter.drawArc(QRectF(x - 0.24, -0.42, 0.48, 0.3), 180 * 16, 180 * 16)
        else:
            painter.setPen(plain)
            painter.drawEllipse(QPointF(x, -0.25), 0.24, 0.15)
            painter.drawEllipse(QPointF(x, -0.25), 0.04, 0.04)
    if gesture == "jaw_clench":
        painter.setPen(moving)
        painter.drawRoundedRect(QRectF(-0.45, 0.35, 0.9, 0.36), 0.1, 0.1)
        painter.drawLine(QPointF(-0.45, 0.53), QPointF(0.45, 0.53))
        for x in (-0.22, 0.0, 0.22):
            painter.drawLine(QPointF(x, 0.35), QPointF(x, 0.71))
    else:
        painter.setPen(plain)
        painter.drawArc(QRectF(-0.35, 0.3, 0.7, 0.35), 200 * 16, 140 * 16)
    painter.restore()


def paint_dot(painter: QPainter, area: QRectF, x: float, y: float) -> None:
    """`x` and `y` run from -1 to 1, across and up."""
    centre = area.center() + QPointF(x * area.width() / 2, -y * area.height() / 2)
    radius = max(0.014 * area.height(), 4)
    painter.setPen(QPen(QColor(_ACCENT), 0.8 * radius))
    painter.setBrush(QColor("#ffffff"))
    painter.drawEllipse(centre, radius, radius)
