"""Detectors for when the calibration has too few examples to learn from."""

from collections.abc import Collection

import numpy as np

from beckon.api import Floats, Role
from beckon_plugins.methods.gestures.auto.detector import Detector
from beckon_plugins.methods.gestures.auto.frames import MUSCLE, SLOW
from beckon_plugins.methods.gestures.auto.sites import Framed, background_uv, working
from beckon_plugins.methods.gestures.labels import BLINK, CLENCH

_NEAR_THE_EYES = ("fp", "veog", "af")  # the beginnings of channel names, the best first
_LEAST_BLINK_UV = 60.0
_BLINK_OVER_BACKGROUND = 6.0
_BLINK_AFTER = 18  # later than a learnt wink, which thus gets the first word
_LEAST_CLENCH_UV = 10.0
_CLENCH_OVER_BACKGROUND = 3.0
_CLENCH_AFTER = 27


def stand_ins(framed: Framed, kinds: Collection[str]) -> list[Detector]:
    blinks = _blink_detectors(framed) if BLINK in kinds else []
    return [*blinks, _clench_detector(framed)] if CLENCH in kinds else blinks


def _blink_detectors(framed: Framed) -> list[Detector]:
    """One for each polarity, on the channel that is likeliest to show blinks."""
    channels, alive = framed[0][0].stream.channels, working(framed)
    preferences = [
        *(
            [each.name.casefold().startswith(start) for each in channels]
            for start in _NEAR_THE_EYES
        ),
        [each.role == Role.EOG for each in channels],
        [True] * len(channels),
    ]
    allowed = next(alive * wanted for wanted in preferences if (alive * wanted).any())
    weights, background = _liveliest(framed, SLOW, allowed)
    least_uv = max(_LEAST_BLINK_UV, _BLINK_OVER_BACKGROUND * background)
    return [Detector(BLINK, sign * weights, _BLINK_AFTER, least_uv) for sign in (1, -1)]


def _clench_detector(framed: Framed) -> Detector:
    weights, background = _liveliest(framed, MUSCLE, working(framed))
    least_uv = max(_LEAST_CLENCH_UV, _CLENCH_OVER_BACKGROUND * background)
    return Detector(CLENCH, weights, _CLENCH_AFTER, least_uv, (least_uv + background) / 2)


def _liveliest(framed: Framed, measure: int, allowed: Floats) -> tuple[Floats, float]:
    """Weights that pick the channel whose peaks stand out most, and its background in µV."""
    background = background_uv(framed, measure)
    values = np.abs(np.hstack([frames[measure] for _, frames in framed]))
    best = ((np.quantile(values, 0.99, axis=1) / background + 1) * allowed).argmax()
    return np.eye(len(allowed))[best], float(background[best])
