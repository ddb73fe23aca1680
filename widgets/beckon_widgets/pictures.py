"""Users' pictures, as they may be flashed."""

import base64
from functools import lru_cache

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

SIDE_PX = 256
RED_SHARE = 0.6  # WCAG calls a colour saturated red from 0.8, in linear light
GAMMA = 2.2


@lru_cache(maxsize=512)
def safe_picture(png_base64: str) -> QImage:
    """With its saturated reds made paler, since those provoke seizures most. Null if unreadable."""
    try:
        image = QImage.fromData(base64.b64decode(png_base64), "PNG")  # type: ignore[arg-type]
    except ValueError:
        return QImage()
    if image.isNull():
        return image
    smooth = Qt.TransformationMode.SmoothTransformation
    image = image.scaled(SIDE_PX, SIDE_PX, Qt.AspectRatioMode.KeepAspectRatio, smooth)
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.bits(), np.uint8).reshape(-1, 4)
    light = (pixels[:, :3] / 255) ** GAMMA
    grey = np.maximum(light[:, 0] / RED_SHARE - light.sum(axis=1), 0) / 2
    light[:, 1:] += grey[:, None]
    pixels[:, :3] = np.round(255 * np.minimum(light, 1) ** (1 / GAMMA))
    return image
