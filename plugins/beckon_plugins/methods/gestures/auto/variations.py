"""Makes more examples of few, so that the trees learn what may vary and what may not."""

import numpy as np

from beckon.api import Floats
from beckon_plugins.methods.gestures.auto.candidates import RISE
from beckon_plugins.methods.gestures.auto.frames import BEFORE, DEAD, JUMP, MUSCLE, SLOW
from beckon_plugins.methods.gestures.labels import BLINK, CLENCH, LIDS

_GESTURES = 300  # copies to make
_OTHERS = 900
_MOST_COPIES = 8

# Standard deviations of the logarithms of the factors by which copies differ.
_GAIN = 0.2
_PACE = 0.15
_GLANCE_PACE = 0.25  # a glance is held for as long as the patient likes
_NOISE = 0.4

_REPEATED = 0.4  # the share of blinks that get a neighbour on each side
_REPEAT_FRAMES = (13, 48)
_UNDERSHOOT_FRAMES = 15
_TOO_SMALL = (0.1, 0.3)  # a gesture scaled by this is an example of what to ignore


def multiply(kind: str, gestures: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Varied windows of the gesture, and of what is not the gesture."""
    random = np.random.default_rng(0)
    pace = _PACE if kind in (*LIDS, CLENCH) else _GLANCE_PACE
    copies = gestures[np.arange(_GESTURES) % len(gestures)]
    varied = _vary(copies, pace, random)
    if kind == BLINK:
        varied = _repeat(varied, random)
    faint = _vary(copies[: _GESTURES // 5], pace, random)
    measures = [MUSCLE, JUMP] if kind == CLENCH else [SLOW]
    faint[:, measures] *= random.uniform(*_TOO_SMALL, (len(faint), 1, 1, 1))
    more_others = _vary(
        np.repeat(others, min(_OTHERS // max(len(others), 1), _MOST_COPIES), axis=0), pace, random
    )
    return np.concatenate([gestures, varied]), np.concatenate([others, more_others, faint])


def _vary(windows: Floats, pace: float, random: np.random.Generator) -> Floats:
    """Larger or smaller, faster or slower, and with more or less muscle."""
    count, frames = len(windows), windows.shape[-1]
    paces = random.lognormal(0, pace, (count, 1))
    varied = _resample(windows, BEFORE + (np.arange(frames) - BEFORE) * paces)
    varied[:, :DEAD] *= random.lognormal(0, _GAIN, (count, 1, 1, 1))
    varied[:, MUSCLE : JUMP + 1] *= random.lognormal(0, _NOISE, (count, 1, 1, 1))
    return varied


def _repeat(blinks: Floats, random: np.random.Generator) -> Floats:
    """Give some blinks a neighbour, as in a double or triple blink. Waves simply add."""
    repeated = blinks.copy()
    places = np.arange(blinks.shape[-1], dtype=float)
    alone = blinks - blinks[..., BEFORE - RISE, None]
    alone[..., : BEFORE - RISE] = 0
    for side in (-1, 1):
        chosen = random.random(len(blinks)) < _REPEATED
        shifted = places - side * random.uniform(*_REPEAT_FRAMES, (chosen.sum(), 1))
        # Beyond its window, a blink's undershoot dies away.
        fading = np.exp(-(shifted - places[-1]).clip(0) / _UNDERSHOOT_FRAMES)[:, None]
        repeated[chosen, SLOW] += _resample(alone[chosen], shifted)[:, SLOW] * fading
    return repeated


def _resample(windows: Floats, places: Floats) -> Floats:
    """Each window at its own (windows, frames) fractional places, held at the ends."""
    places = places.clip(0, windows.shape[-1] - 1)[:, None, None, :]
    below = np.take_along_axis(windows, np.floor(places).astype(int), axis=3)
    above = np.take_along_axis(windows, np.ceil(places).astype(int), axis=3)
    return np.asarray(below + (above - below) * (places % 1))
