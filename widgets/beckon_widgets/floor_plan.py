"""A drawing of the virtual home, in which every appliance shows its state."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QRadialGradient
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_resources.flat import DOORWAYS, ROOMS
from beckon_widgets.painting import draw_text, square
from beckon_widgets.theme import NEUTRAL, SERIES, Level, colours, icon

WIDTH, HEIGHT = 600, 380  # the drawing's own units
_LAMPLIGHT = "#d99a00"
_FURNITURE = (
    QRectF(112, 150, 34, 68),
    QRectF(500, 110, 80, 110),
    QRectF(508, 192, 64, 22),
    QRectF(18, 335, 174, 13),
)
_APPLIANCES = {  # id: x, y, name, symbols when inactive and active, colour when active
    "living-light": (185, 100, "Lamp", "lightbulb-outline", "lightbulb-on", _LAMPLIGHT),
    "tv": (58, 165, "TV", "television-off", "television-play", SERIES[0]),
    "blinds": (290, 52, "Blinds", "blinds", "blinds-open", SERIES[0]),
    "heating": (290, 165, "Heating", "radiator-disabled", "radiator", SERIES[1]),
    "radio": (58, 72, "Radio", "radio", "music", SERIES[0]),
    "bedroom-light": (430, 140, "Light", "lightbulb-outline", "lightbulb-on", _LAMPLIGHT),
    "fan": (535, 52, "Fan", "fan-off", "fan", SERIES[0]),
    "kitchen-light": (125, 272, "Light", "lightbulb-outline", "lightbulb-on", _LAMPLIGHT),
    "bathroom-light": (525, 290, "Light", "lightbulb-outline", "lightbulb-on", _LAMPLIGHT),
    "phone": (245, 290, "Phone", "phone", "phone-in-talk", Level.GOOD.colour),
    "door": (330, 290, "Door", "lock", "lock-open-variant", SERIES[1]),
    "help": (415, 290, "SOS", "alarm-light-outline", "alarm-light", Level.BAD.colour),
}


class FloorPlan(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Floor plan of the virtual home"))
        self.setMinimumSize(300, 190)
        self.pose: tuple[float, float, float] | None = None  # the chair's x, y and heading
        self.states: Mapping[str, tuple[str, bool]] = {}

    def set_states(self, states: Mapping[str, tuple[str, bool]]) -> None:
        """By appliance id: its state in words, and whether it is on, open or unlocked."""
        self.states = states
        self.setAccessibleDescription(", ".join(f"{k}: {v[0]}" for k, v in states.items()))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = min(self.width() / WIDTH, self.height() / HEIGHT)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(
                (self.width() - scale * WIDTH) / 2, (self.height() - scale * HEIGHT) / 2
            )
            painter.scale(scale, scale)
            self._paint_rooms(painter)
            self._paint_openings(painter)
            for name in _APPLIANCES:
                self._paint_appliance(painter, name)
            self._paint_patient(painter)
            garden = [name for name in self.states if name.startswith("garden") and self._on(name)]
            if garden:
                words = tr("Also on: {names}").format(names=", ".join(garden))
                draw_text(painter, QRectF(10, 362, 580, 18), words, 13, colours().text)

    def _on(self, name: str) -> bool:
        return name in self.states and self.states[name][1]

    def _paint_rooms(self, painter: QPainter) -> None:
        for room, (name, sides) in ROOMS.items():
            outline, light = QRectF(*sides), f"{room}-light"
            painter.fillRect(outline, QColor(colours().sunken))
            if self._on(light):
                glow = QRadialGradient(QPointF(*_APPLIANCES[light][:2]), outline.width())
                # A dark room takes a weaker glow, or its pale lettering is lost.
                strength = 150 if QColor(colours().sunken).lightness() > 128 else 70
                glow.setColorAt(0, QColor(255, 214, 90, strength))
                glow.setColorAt(1, QColor(255, 214, 90, strength // 3))
                painter.fillRect(outline, glow)
            caption = QRectF(outline.left() + 10, outline.top() + 8, 120, 18)
            draw_text(
                painter, caption, tr(name), 13, colours().muted, True, Qt.AlignmentFlag.AlignLeft
            )
        painter.setPen(QPen(QColor(colours().border), 2))
        for piece in _FURNITURE:
            painter.drawRoundedRect(piece, 5, 5)
        painter.setPen(QPen(QColor(NEUTRAL), 4, j=Qt.PenJoinStyle.MiterJoin))
        painter.drawRects([QRectF(*sides) for _, sides in ROOMS.values()])

    def _paint_patient(self, painter: QPainter) -> None:
        if not self.pose:
            return
        x, y, heading_deg = self.pose
        painter.setPen(QPen(QColor("#ffffff"), 2))
        painter.setBrush(QColor(SERIES[3]))
        painter.save()
        painter.translate(x, y)
        painter.rotate(heading_deg)
        painter.drawPolygon([QPointF(-9, -9), QPointF(0, -22), QPointF(9, -9)])
        painter.restore()
        painter.drawEllipse(square(x, y, 27))
        icon("wheelchair-accessibility", "#ffffff").paint(painter, square(x, y, 19).toRect())

    def _paint_openings(self, painter: QPainter) -> None:
        flat = Qt.PenCapStyle.FlatCap
        painter.setPen(QPen(QColor(colours().sunken), 5, c=flat))
        for doorway in DOORWAYS:
            painter.drawLine(*doorway)
        # The window is sky blue while the blinds are open, and slatted while they are closed.
        painter.setPen(QPen(QColor("#8ecdf7"), 9, c=flat))
        painter.drawLine(240, 10, 336, 10)
        if not self._on("blinds"):
            painter.setPen(QPen(QColor("#4a5561"), 9, c=flat))
            for x in range(240, 336, 8):
                painter.drawLine(x, 10, x + 7, 10)
        painter.setPen(QPen(QColor(SERIES[1] if self._on("door") else colours().text), 9, c=flat))
        painter.drawLine(302, 355, 358, 355)

    def _paint_appliance(self, painter: QPainter, name: str) -> None:
        x, y, title, *symbols, colour = _APPLIANCES[name]
        state, active = self.states.get(name, ("", False))
        painter.setPen(QPen(QColor(colour if active else colours().border), 2))
        painter.setBrush(QColor(colour if active else colours().surface))
        painter.drawEllipse(square(x, y, 42))
        icon(symbols[active], "#ffffff" if active else NEUTRAL).paint(
            painter, square(x, y, 28).toRect()
        )
        line = QRectF(x - 42, y + 23, 84, 15)
        draw_text(painter, line, tr(title), 13, colours().text, bold=active)
        draw_text(
            painter,
            line.translated(0, 15),
            state,
            12,
            colours().text if active else colours().muted,
        )
