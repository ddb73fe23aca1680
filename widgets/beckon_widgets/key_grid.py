"""The patient's board: dark and quiet, with large labelled symbols."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_widgets.cue_art import paint_dot, paint_face
from beckon_widgets.painting import draw_text, square
from beckon_widgets.pictures import safe_picture
from beckon_widgets.theme import icon

BACKGROUND = "#07090c"
LIT = "#ffffff"
_TILE = "#12161c"
_READABLE = "#aab4bf"
_DIM = "#4d5762"
_DIM_LABEL = "#78838f"
_ACTIVE = "#d8b24a"
_MARKS = {
    "cue": ("#5aa9f0", "eye"),
    "chosen": ("#4cc38a", "check-bold"),
    "failed": ("#e0a23c", "alert"),
}


@dataclass(frozen=True)
class KeyFace:
    """A key's symbol and words. `active` shows its appliance as on.

    `cell` is its row and column. A `picture` (PNG in base64) takes the symbol's place; with
    neither, the label is drawn large.
    """

    label: str
    symbol: str
    state: str = ""
    active: bool = False
    cell: tuple[int, int] | None = None
    picture: str = ""
    unavailable: bool = False


@dataclass(frozen=True)
class Picture:
    """`mark` is `cue`, `chosen` or `failed`, and applies to key number `marked`.

    `framed` puts a frame round the lit keys. A `face` or a `dot` is drawn in the keys' place,
    and `blank` leaves only the message. `asleep` keeps the keys small and faint. `patch` is a
    white square in the bottom left corner. `caption` stands in for a missing `message`, quietly.
    """

    dim: bool = False
    lit: tuple[int, ...] = ()
    marked: int | None = None
    mark: str = "cue"
    message: str = ""
    framed: bool = False
    face: str = ""
    dot: tuple[float, float] | None = None
    heading: str = ""
    asleep: bool = False
    blank: bool = False
    patch: bool = False
    caption: str = ""
    news: str = ""


class KeyGrid(QWidget):
    """Only a key's symbol and label flash, never its tile, which keeps the lit area small."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("The patient's board"))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(280, 170)
        self.picture = Picture()
        self.faces: Sequence[KeyFace] = ()
        self._rows = self._columns = 1
        self._split: int | None = None
        self._top_line = ("", "", "")

    def set_keys(
        self, rows: int, columns: int, faces: Sequence[KeyFace], split: int | None = None
    ) -> None:
        """With `split`, that many keys fill the left half of the screen, and the rest the right."""
        if (rows, columns, faces, split) != (self._rows, self._columns, self.faces, self._split):
            self._rows, self._columns, self.faces, self._split = rows, columns, faces, split
            self.update()

    def set_top_line(self, badge: str, status: str, small_print: str) -> None:
        if self._top_line != (badge, status, small_print):
            self._top_line = (badge, status, small_print)
            self.update()

    @property
    def status(self) -> str:
        return self._top_line[1]

    def present(self, picture: Picture, at_once: bool) -> None:
        """With `at_once`, the pixels have gone to the window system when this returns."""
        before, self.picture = self.picture, picture
        changed = QRegion(self.rect())
        if vars(before) | {"lit": picture.lit, "patch": picture.patch} == vars(picture):
            changed = QRegion(self._patch()) if before.patch != picture.patch else QRegion()
            for item in set(before.lit) ^ set(picture.lit):
                changed += self.tile(item).toAlignedRect()
        (self.repaint if at_once else self.update)(changed)

    def tile(self, item: int) -> QRectF:
        area = QRectF(self.rect())
        gap = 0.014 * area.height()
        area.adjust(gap, self._top() + self._heading(), -gap, -self._bottom())
        cell = self.faces[item].cell if item < len(self.faces) else None
        # One row of keys would otherwise be as tall as the screen.
        tallest = self._rows * area.width() / self._columns * (0.65 if self.picture.asleep else 1)
        spare = max(area.height() - tallest, 0) / 2
        area.adjust(0, spare, 0, -spare)
        if self._split is not None:
            pane = 0.46 * area.width()  # the gap between the panes keeps their gaze angles apart
            if item < self._split:
                area.setWidth(pane)
            else:
                item -= self._split
                area.setLeft(area.right() - pane)
        width, height = area.width() / self._columns, area.height() / self._rows
        down, across = cell or divmod(item, self._columns)
        tile = QRectF(area.left() + across * width, area.top() + down * height, width, height)
        return tile.adjusted(gap / 2, gap / 2, -gap / 2, -gap / 2)

    def item_at(self, point: QPointF) -> int | None:
        return next((i for i in range(len(self.faces)) if self.tile(i).contains(point)), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(BACKGROUND))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            picture = self.picture
            if picture.dot:
                paint_dot(painter, QRectF(self.rect()), *picture.dot)
            elif picture.face:
                paint_face(painter, QRectF(self.rect()), picture.face)
            hidden = picture.dot or picture.face or picture.blank
            for item, face in enumerate(() if hidden else self.faces):
                if event.region().intersects(self.tile(item).toAlignedRect()):
                    self._paint_key(painter, item, face)
            self._paint_words(painter)
            if picture.patch:
                painter.fillRect(self._patch(), QColor(LIT))

    def _paint_words(self, painter: QPainter) -> None:
        picture, (badge, status, small_print) = self.picture, self._top_line
        ink = _DIM_LABEL if picture.asleep else _READABLE
        top, size = QRectF(12, 2, self.width() - 24, self._top()), max(0.36 * self._top(), 10)
        draw_text(painter, top, badge, size, _ACTIVE, True, Qt.AlignmentFlag.AlignLeft)
        draw_text(painter, top, small_print, size, _DIM_LABEL, False, Qt.AlignmentFlag.AlignRight)
        margin = 0.17 * self.width()
        draw_text(painter, top.adjusted(margin, 0, -margin, 0), status, 1.8 * size, _ACTIVE, True)
        if picture.heading and not picture.blank:
            line = QRectF(12, self._top(), self.width() - 24, self._heading())
            words = picture.heading if len(picture.heading) < 60 else f"…{picture.heading[-58:]}"
            draw_text(painter, line, words, 0.55 * self._heading(), ink, not picture.asleep)
        line = QRectF(12, self.height() - self._bottom(), self.width() - 24, self._bottom())
        area = line if self.faces and not picture.blank else QRectF(self.rect())
        draw_text(painter, area, picture.message, 0.48 * self._bottom(), ink)

    def _patch(self) -> QRect:
        side = self.height() // 10
        return QRect(0, self.height() - side, side, side)

    def _top(self) -> float:
        return max(0.045 * self.height(), 16)

    def _heading(self) -> float:
        return 0.1 * self.height() if self.picture.heading else 0.0

    def _bottom(self) -> float:
        return max(0.085 * self.height(), 26)

    def _paint_key(self, painter: QPainter, item: int, face: KeyFace) -> None:
        picture, tile = self.picture, self.tile(item)
        unit, middle = min(tile.height(), 0.9 * tile.width()), tile.center()
        ink, words = (_DIM, _DIM_LABEL) if picture.dim else (_READABLE, _READABLE)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(BACKGROUND if picture.asleep else _TILE))
        painter.drawRoundedRect(tile, 0.05 * unit, 0.05 * unit)
        if item == picture.marked or (picture.framed and item in picture.lit):
            ink, badge = _MARKS[picture.mark]
            words, edge = ink, max(0.02 * unit, 2)
            painter.setPen(QPen(QColor(ink), edge))
            painter.drawRoundedRect(
                tile.adjusted(edge, edge, -edge, -edge), 0.04 * unit, 0.04 * unit
            )
            corner = square(tile.right() - 0.17 * unit, tile.top() + 0.17 * unit, 0.2 * unit)
            if item == picture.marked:
                icon(badge, ink).paint(painter, corner.toRect())
        if item in picture.lit:
            ink = words = LIT
        elif face.unavailable and item != picture.marked:
            ink = words = _DIM
        symbol = square(middle.x(), middle.y() - 0.15 * unit, 0.5 * unit)
        line = QRectF(tile.left() + 6, middle.y() + 0.13 * unit, tile.width() - 12, 0.16 * unit)
        if face.picture or face.symbol:
            _paint_symbol(painter, symbol, face, ink)
            widest = max(line.width() - 1.5 * unit, 0) / 2
            words_px = max(0.125 * unit, min(0.2 * unit, 17), 10)
            draw_text(
                painter, line.adjusted(widest, 0, -widest, 0), face.label, words_px, words, True
            )
        else:
            draw_text(
                painter, tile.adjusted(6, 0, -6, 0), face.label, _large_px(face, unit), words, True
            )
        if face.unavailable:
            corner = square(tile.left() + 0.14 * unit, tile.top() + 0.14 * unit, 0.16 * unit)
            icon("cancel", _DIM_LABEL).paint(painter, corner.toRect())
        state = f"● {face.state}" if face.active else face.state
        colour = _ACTIVE if face.active else _DIM_LABEL
        draw_text(painter, line.translated(0, 0.17 * unit), state, max(0.09 * unit, 9), colour)


def _large_px(face: KeyFace, unit: float) -> float:
    return max(unit * (0.55 if len(face.label) == 1 else 0.27), 10)


def _paint_symbol(painter: QPainter, area: QRectF, face: KeyFace, ink: str) -> None:
    image = safe_picture(face.picture) if face.picture else None
    if image is None or image.isNull():
        icon(face.symbol, ink).paint(painter, area.toRect())
        return
    fitted = QRectF(
        QPointF(), QSizeF(image.size()).scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
    )
    fitted.moveCenter(area.center())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.setOpacity(QColor(ink).lightnessF())
    painter.fillRect(fitted, QColor(LIT))  # symbols are mostly black lines on nothing
    painter.drawImage(fitted, image)
    painter.setOpacity(1)
