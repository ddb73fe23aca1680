"""Paints one key. A flash changes its symbol and its label, and nothing else."""

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from beckon_widgets.board_style import Theme
from beckon_widgets.key_layout import SIDE, KeyFace, KeyLayout, unit_of
from beckon_widgets.painting import square
from beckon_widgets.pictures import safe_picture
from beckon_widgets.theme import icon
from beckon_widgets.wrapping import shortened

_BADGES = {"cue": "eye", "chosen": "check-bold", "failed": "alert"}
_BADGE = 0.2  # of a key's height
_CORNER = 0.05
_BAND_SLANTS = 4


def paint_tile(
    painter: QPainter, tile: QRectF, kind: str, theme: Theme, key_colours: str, asleep: bool
) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    unit = unit_of(tile)
    if kind == "sos":
        painter.setOpacity(0.45 if asleep else 1)
        _paint_sos(painter, tile, theme)
        painter.setOpacity(1)
    elif not asleep:
        if theme.edge != theme.tile:
            painter.setPen(QPen(QColor(theme.edge), 1.5))
        tint = theme.tints.get(kind) if key_colours == "tints" else None
        painter.setBrush(QColor(tint or theme.tile))
        painter.drawRoundedRect(tile.adjusted(1, 1, -1, -1), _CORNER * unit, _CORNER * unit)
        if key_colours == "stripes" and kind in theme.stripes:
            stripe = QRectF(0.045 * unit, 0.1 * unit, 0.05 * unit, tile.height() - 0.2 * unit)
            painter.fillRect(stripe, QColor(theme.stripes[kind]))


def _paint_sos(painter: QPainter, tile: QRectF, theme: Theme) -> None:
    """Hazard bands, so that it is found without colour or sharp sight.

    It has no outline, which would look like the frame of a key on offer.
    """
    band, width, height = 0.9 * SIDE * unit_of(tile), tile.width(), tile.height()
    step = (height - band) / (2 * _BAND_SLANTS - 1)
    painter.fillRect(tile, QColor(theme.sos_tile))
    painter.setBrush(QColor(theme.sos_bands))
    for outer, inner in ((0, band), (width, width - band)):
        for top in (2 * step * slant for slant in range(_BAND_SLANTS)):
            low = top + step
            corners = (inner, top), (outer, top + band), (outer, low + band), (inner, low)
            painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))


def paint_frame(painter: QPainter, tile: QRectF, colour: str) -> None:
    unit = unit_of(tile)
    edge = max(0.025 * unit, 2)
    painter.setPen(QPen(QColor(colour), edge))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(tile.adjusted(edge, edge, -edge, -edge), 0.04 * unit, 0.04 * unit)


def paint_symbol(
    painter: QPainter, area: QRectF, face: KeyFace, colour: str, strength: float
) -> None:
    """A picture has colours of its own, so in any theme it darkens to `strength`, from 0 to 1."""
    image = safe_picture(face.picture) if face.picture else None
    if image is None or image.isNull():
        icon(face.symbol, colour).paint(painter, area.toRect())
        return
    fitted = QRectF(
        QPointF(), QSizeF(image.size()).scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
    )
    fitted.moveCenter(area.center())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.fillRect(fitted, Qt.GlobalColor.white)  # symbols are mostly black lines on nothing
    painter.drawImage(fitted, image)
    painter.fillRect(fitted, QColor.fromRgbF(0, 0, 0, 1 - strength))


def paint_state(
    painter: QPainter, tile: QRectF, face: KeyFace, layout: KeyLayout, theme: Theme, mark: str
) -> None:
    """The line under the label, with the badge of a `mark` at its end."""
    unit, area = unit_of(tile), layout.state_area
    side, y = _BADGE * unit, tile.height() - 0.16 * unit
    if mark:
        corner = square(area.right() - side / 2, y, side)
        icon(_BADGES[mark], getattr(theme, mark)).paint(painter, corner.toRect())
    if face.unavailable:
        corner = square(area.left() + side / 2, y, 0.8 * side)
        icon("cancel", theme.quiet).paint(painter, corner.toRect())
    if mark or face.unavailable:
        area = area.adjusted(side, 0, -side, 0)
    if face.state:
        words, px = f"● {face.state}" if face.active else face.state, area.height() / 1.2
        text = shortened(words, area.width(), area.height(), px, 2, False, False)
        text.draw(painter, area, theme.active if face.active else theme.quiet)
