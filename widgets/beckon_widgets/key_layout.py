"""Where each key's symbol and words go, and how large they are. All in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF, QSizeF

from beckon_widgets.board_style import Sizes
from beckon_widgets.painting import square
from beckon_widgets.wrapping import Text, largest, whole

SIDE = 0.13  # of a key's height, left clear at each side for its stripe or bands
_PAD = 0.04
_SYMBOL = 0.5
_LEGIBLE = 0.021  # of the screen's height. One long label shrinks the others no further.
_BESIDE_GAIN = 1.15  # symbols go beside the labels only if that makes them so much larger
_WIDE = 2.6  # or if keys are this many times as wide as high, and it makes them no smaller
_BESIDE_SYMBOL = 0.2  # of the width, at most
_WORD_EMS = 5.2  # across a key, so that most suggested words have the same size
_INK_MARGIN = 0.9  # wrapped text is smoothed a little differently from text on one line


@dataclass(frozen=True)
class KeyFace:
    """A key's symbol and words. `active` shows its appliance as on.

    `cell` is its row and column. A `picture` (PNG in base64) takes the symbol's place. `kind` is
    `sos`, or one that the themes have a colour for. A `suggestion` is only its label, which may
    change without changing the size of any other.
    """

    label: str
    symbol: str
    state: str = ""
    active: bool = False
    cell: tuple[int, int] | None = None
    picture: str = ""
    unavailable: bool = False
    kind: str = ""
    suggestion: bool = False

    @property
    def pictured(self) -> bool:
        return bool(self.symbol or self.picture) and not self.suggestion

    @property
    def is_letter(self) -> bool:
        return len(self.label) == 1 and not (self.pictured or self.suggestion)


@dataclass(frozen=True)
class KeyLayout:
    """Measured from the tile's top left corner."""

    symbol: QRectF | None
    label: Text
    label_area: QRectF
    state_area: QRectF


def unit_of(tile: QRectF | QSizeF) -> float:
    """A key's height, or less if it is narrow."""
    return min(tile.height(), 0.9 * tile.width())


def lay_out(
    faces: Sequence[KeyFace], tile: QSizeF, sizes: Sizes, screen_height: float, most_lit: float
) -> list[KeyLayout]:
    """Labels share one size, and so do letters. No symbol and label cover more than `most_lit`."""
    unit, legible = unit_of(tile), _LEGIBLE * screen_height
    above, beside = (_Room(tile, sizes, legible, most_lit, each) for each in (False, True))
    labelled = [face for face in faces if not (face.suggestion or face.is_letter)]
    wanted = sizes.labels * max(0.135 * unit, min(0.22 * unit, 1.35 * legible))
    if not any(face.pictured for face in labelled):
        wanted *= 1.5
    gain = beside.shared_px(labelled, wanted) / above.shared_px(labelled, wanted)
    room = beside if gain >= (1 if tile.width() > _WIDE * unit else _BESIDE_GAIN) else above
    label_px = max(room.shared_px(labelled, wanted), int(min(legible, 0.2 * unit)))
    if label_px < sizes.words_first * wanted:
        bare_px = room.shared_px(list(map(_unpictured, labelled)), sizes.words_first * wanted)
        if bare_px > label_px:
            label_px = bare_px
            faces = [face if room.holds(face, label_px) else _unpictured(face) for face in faces]
    letter_px = room.shared_px([face for face in faces if face.is_letter], sizes.letter * unit)
    word_px = min(0.8 * sizes.letter * unit, max(tile.width() / _WORD_EMS, 1.2 * label_px))
    labels = [
        room.label(face, word_px if face.suggestion else letter_px if face.is_letter else label_px)
        for face in faces
    ]
    return room.place(faces, labels)


def _unpictured(face: KeyFace) -> KeyFace:
    """A letter is the large thing on its key, so a label of one letter keeps its symbol."""
    return face if len(face.label) == 1 else replace(face, symbol="", picture="")


class _Room:
    """The inside of a tile, with symbols above their labels or `beside` them."""

    def __init__(
        self, tile: QSizeF, sizes: Sizes, legible: float, most_lit: float, beside: bool
    ) -> None:
        unit = unit_of(tile)
        side, self._pad, self._beside = SIDE * unit, _PAD * unit, beside
        height = max(sizes.state * unit, min(0.2 * unit, 1.15 * sizes.labels * legible))
        width = tile.width() - 2 * side
        self._state = QRectF(side, tile.height() - self._pad - height, width, height)
        self._area = QRectF(side, self._pad, width, self._state.top() - self._pad)
        self._symbol, self._least_symbol = _SYMBOL * unit, sizes.least_symbol * unit
        if beside:
            self._symbol = min(self._symbol, _BESIDE_SYMBOL * width)
        self._ink = _INK_MARGIN * most_lit

    def holds(self, face: KeyFace, px: int) -> bool:
        (width, height, ink), text = self._limits(face), Text(face.label, px, True)
        return text.fits(width, height) and text.inked() <= ink

    def shared_px(self, faces: Sequence[KeyFace], wanted: float) -> int:
        return largest(0, wanted, lambda px: all(self.holds(face, px) for face in faces))

    def label(self, face: KeyFace, px: float) -> Text:
        width, height, ink = self._limits(face)
        return whole(face.label, width, height, px, True, ink)

    def place(self, faces: Sequence[KeyFace], labels: Sequence[Text]) -> list[KeyLayout]:
        """Symbols above labels all give way to the tallest label."""
        area, middle, keys = self._area, self._area.center(), list(zip(faces, labels, strict=True))
        heights = [text.size(area.width()).height() for face, text in keys if face.pictured]
        spare = area.height() - max(heights, default=0)
        length = self._symbol if self._beside else max(min(spare, self._symbol), 0)

        def placed(face: KeyFace, text: Text) -> KeyLayout:
            if not face.pictured:
                return KeyLayout(None, text, self._bare(face), self._state)
            size = text.size(self._limits(face)[0])
            if self._beside:
                symbol = square(middle.x() - (self._pad + size.width()) / 2, middle.y(), length)
                words = QRectF(symbol.right() + self._pad, area.top(), size.width(), area.height())
            else:
                top = area.top() + 0.7 * (spare - length)
                symbol = square(middle.x(), top + length / 2, length)
                words = QRectF(area.left(), symbol.bottom(), area.width(), size.height())
            return KeyLayout(symbol, text, words, self._state)

        return [placed(*key) for key in keys]

    def _bare(self, face: KeyFace) -> QRectF:
        """For a key with no symbol. A capital leaves the state's line clear by itself."""
        all_of_it = face.is_letter or (face.suggestion and not face.state)
        return self._area.united(self._state) if all_of_it else self._area

    def _limits(self, face: KeyFace) -> tuple[float, float, float]:
        """The width, height and ink that its label may have."""
        width, height = self._area.width(), self._area.height()
        if not face.pictured:
            return width, self._bare(face).height(), self._ink
        ink = self._ink - self._symbol**2
        if self._beside:
            return width - self._symbol - self._pad, height, ink
        return width, height - self._least_symbol, ink
