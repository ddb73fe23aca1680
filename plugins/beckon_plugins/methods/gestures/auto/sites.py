"""Finds the channels that show a gesture, and which way up."""

from collections.abc import Sequence

import numpy as np

from beckon.api import Floats, Recording
from beckon_plugins.methods.gestures.auto.frames import DEAD, FRAME_RATE_HZ, MUSCLE, SLOW
from beckon_plugins.methods.gestures.labels import CLENCH, stretches

Framed = Sequence[tuple[Recording, Floats]]  # each recording with its frames

_MOST_CHANNELS = 3
_LEAST_CLARITY = 0.6  # of the best channel's
_MOST_DEAD = 0.3  # of the calibration
_BLOCK = FRAME_RATE_HZ // 2


def working(framed: Framed) -> Floats:
    """(channels,): 1 where a channel was alive for most of the calibration, or else 0."""
    dead = np.hstack([frames[DEAD] for _, frames in framed]).mean(axis=1)
    return np.asarray(dead < _MOST_DEAD, float)


def background_uv(framed: Framed, measure: int) -> Floats:
    """(channels,): the RMS of a measure over half a second, in the calibration's quiet parts."""
    values = np.hstack([frames[measure] for _, frames in framed])
    blocks = values[:, values.shape[1] % _BLOCK :].reshape(len(values), -1, _BLOCK)
    quiet = np.quantile(np.sqrt((blocks**2).mean(axis=2)), 0.2, axis=1)
    return np.asarray(np.maximum(quiet, 0.1))


def choose_weights(kind: str, framed: Framed) -> Floats:
    """(channels,) weights whose sizes sum to 1, or all zero if no channel shows anything."""
    measure = MUSCLE if kind == CLENCH else SLOW
    background = background_uv(framed, measure)
    parts = [
        part
        for recording, frames in framed
        for part in stretches(frames[measure], FRAME_RATE_HZ, recording, kind)
    ]
    if not parts:
        return np.zeros_like(background)
    if kind == CLENCH:
        sizes = np.median([np.quantile(part, 0.8, axis=1) for part in parts], axis=0)
    else:
        up = np.median([part.max(axis=1) for part in parts], axis=0)
        down = np.median([part.min(axis=1) for part in parts], axis=0)
        sizes = np.where(up > -down, up, down)
    clarity = np.abs(sizes) / background * working(framed)
    if not clarity.any():
        return np.zeros_like(background)
    if kind != CLENCH:
        # A wave has two lobes: every channel takes its sign from the same one.
        best = clarity.argmax()
        peaks = [part[:, (part[best] * sizes[best]).argmax()] for part in parts]
        sizes = np.median(peaks, axis=0)
        clarity = np.abs(sizes) / background * working(framed)
    least = max(np.sort(clarity)[-_MOST_CHANNELS:][0], _LEAST_CLARITY * clarity.max())
    weights = np.where(clarity >= least, sizes / background**2, 0)
    return np.asarray(weights / max(np.abs(weights).sum(), 1e-12))
