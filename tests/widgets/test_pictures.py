import base64

import numpy as np
import pytest
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage

from beckon_widgets.pictures import safe_picture


def drawn(colour):
    image, buffer = QImage(8, 8, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor(colour))
    image.save(buffer, "PNG")
    return safe_picture(base64.b64encode(buffer.data().data()).decode()).pixelColor(0, 0)


@pytest.mark.parametrize("colour", ["#ff0000", "#c01010", "#600000"])
def test_saturated_red_is_made_paler(qapp, colour):
    light = np.array(drawn(colour).getRgbF()[:3]) ** 2.2
    assert 0.5 < light[0] / light.sum() < 0.7


def test_other_colours_and_rubbish_are_harmless(qapp):
    assert drawn("#3080c0").name() == "#3080c0"
    assert (safe_picture("a").isNull(), safe_picture("AAAA").isNull()) == (True, True)
