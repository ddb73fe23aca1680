"""The patient's board: large labelled symbols, with a few lines of text round them."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QRegion
from PySide6.QtWidgets import QWidget

from beckon_resources import tr
from beckon_resources.flash_area import most_lit
from beckon_widgets import key_art
from beckon_widgets.board_style import NIGHT, BoardStyle, Theme, load_theme
from beckon_widgets.cue_art import paint_dot, paint_face
from beckon_widgets.key_layout import KeyFace, KeyLayout, lay_out
from beckon_widgets.painting import square
from beckon_widgets.theme import icon
from beckon_widgets.wrapping import shortened, whole

# Shares of the height. News has its line even when there is none, so that it moves nothing.
_GAP = 0.014
_TOP = 0.045
_NEWS = 0.072
_HEADING = 0.095
_BOTTOM = 0.075


@dataclass(frozen=True)
class Picture:
    """`mark` is `cue`, `chosen` or `failed`, and applies to key number `marked`.

    `framed` puts a frame round the lit keys. A `face` or a `dot` is drawn in the keys' place,
    and `blank` leaves only the message. `asleep` keeps the keys small and faint. `patch` is a
    white square in the bottom left corner. `caption` stands in for a missing `message`, quietly.
    With `typing`, the heading is what the patient writes, and its start may give way to its end.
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
    typing: bool = False


@dataclass(frozen=True)
class _Plan:
    """Where everything goes. It is worked out once for a board and a size, never for a flash."""

    top: QRectF
    news: QRectF
    heading: QRectF
    middle: QRectF
    bottom: QRectF
    tiles: list[QRectF]
    keys: list[KeyLayout]


class KeyGrid(QWidget):
    """Only a key's symbol and label flash, and in any look they keep within `most_lit`."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("The patient's board"))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(280, 170)
        self.picture, self.look = Picture(), BoardStyle()
        self.faces: Sequence[KeyFace] = ()
        self._rows = self._columns = 1
        self._split: int | None = None
        self._top_line = ("", "", "")
        self._planned: tuple[object, _Plan] | None = None

    def set_keys(
        self, rows: int, columns: int, faces: Sequence[KeyFace], split: int | None = None
    ) -> None:
        """With `split`, that many keys fill the left half of the screen, and the rest the right."""
        if (rows, columns, faces, split) != (self._rows, self._columns, self.faces, self._split):
            self._rows, self._columns, self.faces, self._split = rows, columns, faces, split
            self._planned = None
            self.update()

    def set_look(self, look: BoardStyle) -> None:
        if look != self.look:
            self.look, self._planned = look, None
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
            switched = set(before.lit) ^ set(picture.lit)
            for item, tile in enumerate(self._plan().tiles):
                if item in switched:
                    changed += tile.toAlignedRect()
        (self.repaint if at_once else self.update)(changed)

    def tile(self, item: int) -> QRectF:
        return QRectF(self._plan().tiles[item])

    def key_layout(self, item: int) -> KeyLayout:
        return self._plan().keys[item]

    def item_at(self, point: QPointF) -> int | None:
        return next((i for i, tile in enumerate(self._plan().tiles) if tile.contains(point)), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        picture, plan, region = self.picture, self._plan(), event.region()
        theme = load_theme(NIGHT if picture.asleep or picture.blank else self.look.theme)
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme.background))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if picture.dot:
                paint_dot(painter, QRectF(self.rect()), *picture.dot)
            elif picture.face:
                paint_face(painter, QRectF(self.rect()), picture.face, theme.ink, theme.cue)
            hidden = picture.dot or picture.face or picture.blank
            for item, tile in enumerate(() if hidden else plan.tiles):
                if region.intersects(tile.toAlignedRect()):
                    painter.save()
                    painter.setClipRect(tile.toAlignedRect())  # stacked accents can be any height
                    painter.translate(tile.topLeft())
                    self._paint_key(painter, item, QRectF(QPointF(), tile.size()), theme)
                    painter.restore()
            if hidden or not (self.faces and plan.middle.toAlignedRect().contains(event.rect())):
                self._paint_top_line(painter, plan.top, theme)
                self._paint_news(painter, plan.news, theme)
                self._paint_words(painter, plan, theme)
            if picture.patch:
                painter.fillRect(self._patch(), Qt.GlobalColor.white)

    def _plan(self) -> _Plan:
        shape = self.size(), bool(self.picture.heading), self.picture.asleep
        if not self._planned or self._planned[0] != shape:
            self._planned = shape, self._make_plan()
        return self._planned[1]

    def _make_plan(self) -> _Plan:
        width, height, sizes = self.width(), self.height(), self.look.sizes
        gap, scale = _GAP * height, sizes.lines * height
        top = QRectF(gap, 0, width - 2 * gap, _TOP * scale)
        news = QRectF(gap, top.bottom(), top.width(), _NEWS * scale)
        heading = QRectF(gap, news.bottom(), top.width(), 0)
        heading.setHeight(_HEADING * scale if self.picture.heading else 0)
        bottom = QRectF(gap, height - _BOTTOM * scale, top.width(), _BOTTOM * scale)
        middle = QRectF(heading.bottomLeft(), bottom.topRight())
        tiles = [self._place(item, QRectF(middle)) for item in range(len(self.faces))]
        panes = 1 if self._split is None else 2
        lit = most_lit(width / panes / self._columns, height / self._rows)
        keys = lay_out(self.faces, tiles[0].size(), sizes, height, lit) if tiles else []
        return _Plan(top, news, heading, middle, bottom, tiles, keys)

    def _place(self, item: int, area: QRectF) -> QRectF:
        gap, cell = _GAP * self.height(), self.faces[item].cell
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

    def _patch(self) -> QRect:
        side = self.height() // 10
        return QRect(0, self.height() - side, side, side)

    def _paint_top_line(self, painter: QPainter, line: QRectF, theme: Theme) -> None:
        (badge, status, small_print), align = self._top_line, Qt.AlignmentFlag
        end, height = 0.17 * line.width(), line.height()
        small, rest = max(0.016 * self.height(), 10), line.width() - end
        for words, area, px, colour, bold, side in (
            (badge, line.adjusted(0, 0, -rest, 0), small, theme.active, True, align.AlignLeft),
            (
                small_print,
                line.adjusted(rest, 0, 0, 0),
                small,
                theme.quiet,
                False,
                align.AlignRight,
            ),
            (
                status,
                line.adjusted(end, 0, -end, 0),
                0.65 * height,
                theme.active,
                True,
                align.AlignHCenter,
            ),
        ):
            text = whole(words, area.width(), height, px, bold)
            text.draw(painter, area, colour, side | align.AlignVCenter)

    def _paint_news(self, painter: QPainter, line: QRectF, theme: Theme) -> None:
        if not self.picture.news:
            return
        height, asleep = line.height(), self.picture.asleep
        ink = theme.dim_label if asleep else theme.ink
        if not asleep:
            inset = _GAP * self.height() / 2
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.news))
            painter.drawRoundedRect(line.adjusted(inset, 0, -inset, 0), height / 4, height / 4)
        bell = square(line.left() + 0.65 * height, line.center().y(), 0.55 * height)
        icon("bell-outline", ink).paint(painter, bell.toRect())
        area = line.adjusted(1.15 * height, 0, -0.3 * height, 0)
        px = 0.48 * height * self.look.sizes.lines
        text = shortened(self.picture.news, area.width(), height, px, 3, False, False)
        text.draw(painter, area, ink, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)

    def _paint_words(self, painter: QPainter, plan: _Plan, theme: Theme) -> None:
        picture, scale = self.picture, self.look.sizes.lines
        ink = theme.dim_label if picture.asleep else theme.ink
        if picture.heading and not picture.blank:
            width, height, bold = plan.heading.width(), plan.heading.height(), not picture.asleep
            px = 0.56 * height * scale
            text = (
                shortened(picture.heading, width, height, px, 2, bold, True)
                if picture.typing
                else whole(picture.heading, width, height, px, bold)
            )
            text.draw(painter, plan.heading, ink)
        words, area, px = picture.message, plan.bottom, 0.54 * plan.bottom.height() * scale
        if not words:
            words, px, ink = picture.caption, 0.85 * px, ink if picture.asleep else theme.quiet
        elif picture.blank or not self.faces:
            area = plan.middle
        whole(words, area.width(), area.height(), px).draw(painter, area, ink)

    def _paint_key(self, painter: QPainter, item: int, tile: QRectF, theme: Theme) -> None:
        picture, face, layout = self.picture, self.faces[item], self.key_layout(item)
        lit, mark = item in picture.lit, picture.mark if item == picture.marked else ""
        key_art.paint_tile(painter, tile, face.kind, theme, self.look.key_colours, picture.asleep)
        if mark or (lit and picture.framed):
            key_art.paint_frame(painter, tile, getattr(theme, picture.mark))
        if lit:
            symbol, words, strength = theme.lit, theme.lit, 1.0
        elif mark:
            symbol, words, strength = getattr(theme, mark), getattr(theme, mark), 0.75
        elif picture.dim or face.unavailable:
            words = theme.dim_letter if face.is_letter else theme.dim_label
            symbol, strength = theme.dim_symbol, 0.3
        else:
            symbol, words, strength = theme.ink, theme.ink, 0.75
        if layout.symbol:
            key_art.paint_symbol(painter, layout.symbol, face, symbol, strength)
        layout.label.draw(painter, layout.label_area, words)
        key_art.paint_state(painter, tile, face, layout, theme, mark)
