"""Windows that a fault of the electrodes or the link could explain.

A calibration seldom holds a fault, so these are rules and are not left to the trees.
"""

import numpy as np

from beckon.api import Flags, Floats
from beckon_plugins.methods.gestures.auto.candidates import RISE
from beckon_plugins.methods.gestures.auto.features import rise_and_fall
from beckon_plugins.methods.gestures.auto.frames import BEFORE, DEAD, JUMP, MUSCLE, SLOW, mix
from beckon_plugins.methods.gestures.labels import CLENCH

MOST_DEAD_FRAMES = 2.5  # a radio link often drops a few samples, which does no harm
_RECOVERY = 35  # frames for which a signal that has come back is not yet trusted
_STEEPEST = 0.5  # no lid or eye makes this share of its wave in one sample
_SPIKIEST = 30.0  # the largest step in a burst of muscle, over the burst's median level
_FADING = 12.0  # frames in which the filters' memory of a pop falls to a third


def is_faulty(kind: str, windows: Floats, weights: Floats) -> Flags:
    """(windows,). Any dead channel counts: with one side missing, a blink looks like a wink."""
    dead_frames = windows[:, DEAD, :, BEFORE - _RECOVERY :].sum(axis=2).max(axis=1)
    jumps = mix(windows, JUMP, weights)
    jumps -= np.median(jumps, axis=1, keepdims=True)  # steady noise is no pop
    age = BEFORE - RISE - np.arange(windows.shape[-1])
    largest = (jumps * np.exp(-age.clip(0) / _FADING)).max(axis=1)
    if kind == CLENCH:
        muscle = mix(windows, MUSCLE, weights)[:, BEFORE : BEFORE + RISE]
        allowed = _SPIKIEST * np.median(muscle, axis=1)
    else:
        allowed = _STEEPEST * rise_and_fall(mix(windows, SLOW, weights))[0]
    return np.asarray((dead_frames > MOST_DEAD_FRAMES) | (largest > allowed))
