"""Plain text that wraps, at the largest size at which it fits. Sizes are in pixels."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QTextLayout, QTextOption

SMALLEST_PX = 4  # for the clinician's small copy of a crowded board
_BREAKS = dict.fromkeys(map(ord, "\t\n\v\f\r\x85\u2028\u2029"), " ")
_WHOLE_WORDS = QTextOption.WrapMode.WordWrap
_ANYWHERE = QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere


@dataclass(frozen=True)
class Text:
    words: str
    px: int
    bold: bool = False

    def fits(self, width: float, height: float, whole_words: bool = True) -> bool:
        across, down = _extent(self, width, _WHOLE_WORDS if whole_words else _ANYWHERE)
        return across <= width and down <= height

    def size(self, width: float) -> QSizeF:
        """The room that it takes when it wraps at `width`."""
        across, down = _extent(self, width, _ANYWHERE)
        return QSizeF(min(across + 1, width), down)

    def inked(self) -> int:
        """How many pixels it touches."""
        return _inked(self)

    def draw(
        self,
        painter: QPainter,
        area: QRectF,
        colour: str,
        align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignCenter,
    ) -> None:
        if self.words:
            option = QTextOption(align)
            option.setWrapMode(_ANYWHERE)
            painter.setFont(_font(self))
            painter.setPen(QColor(colour))
            painter.drawText(area, self.words.translate(_BREAKS), option)


def largest(least: float, most: float, holds: Callable[[int], bool]) -> int:
    """The largest size for which `holds`; `least` if there is none."""
    low, high = (max(int(px), SMALLEST_PX) for px in (min(least, most), most))
    if holds(high):
        return high
    return low + bisect_left(range(low + 1, high), True, key=lambda px: not holds(px))


@lru_cache(maxsize=512)
def whole(
    words: str, width: float, height: float, px: float, bold: bool = False, ink: float = math.inf
) -> Text:
    """All of it, at `px` or less, touching at most `ink` pixels.

    A word is broken only if keeping it whole would take under half that size. What cannot fit
    even at `SMALLEST_PX`, where nobody could read it, loses its middle.
    """

    def holds(part: str, size: int, whole_words: bool = False) -> bool:
        text = Text(part, size, bold)
        return text.fits(width, height, whole_words) and (math.isinf(ink) or text.inked() <= ink)

    def ends(kept: int) -> str:
        return f"{words[:kept]}…{words[len(words) - kept :]}"

    broken = largest(0, px, lambda size: holds(words, size))
    if words and not holds(words, broken):
        counts = range(1, len(words) // 2)
        kept = bisect_left(counts, True, key=lambda count: not holds(ends(count), broken))
        return Text(ends(kept), broken, bold)
    unbroken = largest(0, broken, lambda size: holds(words, size, whole_words=True))
    kept_whole = 2 * unbroken >= broken and holds(words, unbroken, whole_words=True)
    return Text(words, unbroken if kept_whole else broken, bold)


@lru_cache(maxsize=32)
def shortened(
    words: str, width: float, height: float, px: float, lines: int, bold: bool, keep_end: bool
) -> Text:
    """Shrunk no further than to the size at which so many `lines` fit, and then cut with "…"."""

    def fits(part: str, size: int) -> bool:
        return Text(part, size, bold).fits(width, height, whole_words=False)

    def cut(kept: int) -> str:
        return f"…{words[len(words) - kept :]}" if keep_end else f"{words[:kept]}…"

    least = largest(
        0, px, lambda size: lines * _extent(Text("x", size), width, _ANYWHERE)[1] <= height
    )
    if fits(words, least):
        return Text(words, largest(least, px, lambda size: fits(words, size)), bold)
    kept = bisect_left(range(1, len(words)), True, key=lambda count: not fits(cut(count), least))
    return Text(cut(kept), least, bold)


def _font(text: Text) -> QFont:
    font = QFont()
    font.setPixelSize(text.px)
    font.setBold(text.bold)
    return font


@lru_cache(maxsize=4096)
def _extent(text: Text, width: float, mode: QTextOption.WrapMode) -> tuple[float, float]:
    font, option = _font(text), QTextOption()
    option.setWrapMode(mode)
    layout = QTextLayout(text.words.translate(_BREAKS), font)
    layout.setTextOption(option)
    leading = QFontMetricsF(font).leading()
    across, down = 0.0, -leading
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        across, down = max(across, line.naturalTextWidth()), math.ceil(down + leading)
        down += line.height()
    layout.endLayout()
    return across, down


@lru_cache(maxsize=4096)
def _inked(text: Text) -> int:
    font, words = _font(text), text.words.translate(_BREAKS)
    width = math.ceil(QFontMetricsF(font).horizontalAdvance(words)) + 2 * text.px
    image = QImage(width, 2 * text.px, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.drawText(QPointF(text.px, 1.4 * text.px), words)
    return int(np.count_nonzero(np.frombuffer(image.constBits(), np.uint32)))
