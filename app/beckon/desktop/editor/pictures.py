"""Makes a key's picture from an image file. Safe to call off the Qt thread."""

import base64
import re
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QIODevice, Qt
from PySide6.QtGui import QImage, QImageReader, QImageWriter

from beckon.errors import BeckonError
from beckon_resources import tr
from beckon_widgets.pictures import SIDE_PX

MAX_MB = 10
MAX_MEGAPIXELS = 25
_FORMATS = (b"png", b"jpeg", b"gif", b"bmp", b"webp", b"svg")
# An SVG could otherwise draw other files of this computer, or expand without end.
_NOT_PLAIN_SVG = re.compile(rb"[<:](fe)?image\b|\x00", re.IGNORECASE)
# Illustrator abbreviates namespaces and styles so. Such a value holds no tag and no other entity.
_PLAIN_ENTITY = re.compile(rb"""<!ENTITY\s+[\w.-]+\s+("[^"<&%]*"|'[^'<&%]*')\s*>""")


def picture_from_file(path: Path) -> str:
    with path.open("rb") as file:
        return to_picture(file.read(MAX_MB * 1_000_000 + 1))


def to_picture(content: bytes) -> str:
    """A PNG in base64, at most `SIDE_PX` a side. Even noise then fits `MAX_PICTURE`."""
    if len(content) > MAX_MB * 1_000_000:
        raise _too_large()
    source = QBuffer()
    source.setData(QByteArray(content))
    reader = QImageReader(source)
    reader.setAutoTransform(True)
    kind = bytes(reader.format().data())
    if kind not in _FORMATS or (kind == b"svg" and not _is_plain(content)):
        raise _unreadable()
    size, fit = reader.size(), Qt.AspectRatioMode.KeepAspectRatio
    if size.isEmpty():
        raise _unreadable()
    if kind != b"svg" and size.width() * size.height() > MAX_MEGAPIXELS * 1_000_000:
        raise _too_large()
    if kind == b"svg" or max(size.width(), size.height()) > SIDE_PX:
        reader.setScaledSize(size.scaled(SIDE_PX, SIDE_PX, fit))
    image = reader.read().convertToFormat(QImage.Format.Format_ARGB32)
    if image.isNull() or max(image.width(), image.height()) > SIDE_PX:
        raise _unreadable()
    # Only the pixels are kept: a photograph's notes may say where it was taken.
    bare = QImage(image.constBits(), image.width(), image.height(), image.format())
    png = QBuffer()
    png.open(QIODevice.OpenModeFlag.WriteOnly)
    QImageWriter(png, b"png").write(bare)
    return base64.b64encode(png.data().data()).decode()


def _is_plain(svg: bytes) -> bool:
    values = _PLAIN_ENTITY.findall(svg)
    expanded = svg.count(b"&") * max(map(len, values), default=0)
    all_plain = len(values) == svg.lower().count(b"<!entity")
    return all_plain and expanded <= MAX_MB * 1_000_000 and not _NOT_PLAIN_SVG.search(svg)


def _too_large() -> BeckonError:
    words = tr("The picture is over {size} MB or {pixels} megapixels. Choose a smaller one.")
    return BeckonError(words.format(size=MAX_MB, pixels=MAX_MEGAPIXELS))


def _unreadable() -> BeckonError:
    return BeckonError(tr("The picture cannot be read. Choose a PNG, a JPEG or a plain SVG."))
