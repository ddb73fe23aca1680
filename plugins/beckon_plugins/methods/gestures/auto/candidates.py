"""The moments at which a gesture might have happened, and how large it would be."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from beckon.api import Floats
from beckon_plugins.methods.gestures.auto.frames import MUSCLE, SLOW, mix
from beckon_plugins.methods.gestures.labels import CLENCH

RISE = 15  # frames over which a wave's rise is measured
_APART = 6  # a peak is the highest within this many frames; double blinks are 15 or more apart
_BURST = 8  # frames on each side of an onset whose muscle levels are compared
SETTLING = 8  # frames at the start of a signal that show the filters more than the patient
LOOKS_BACK = RISE + _APART
LOOKS_AHEAD = _BURST + _APART

_ONSET = np.repeat([-1.0, 1.0], _BURST) / _BURST


def find(kind: str, frames: Floats, weights: Floats, least_uv: float) -> tuple[list[int], Floats]:
    """The frames at which a wave peaks or a burst of muscle begins, and their rises in µV.

    Those within `LOOKS_BACK` of the first frame or `LOOKS_AHEAD` of the last are not to be trusted.
    """
    trace = mix(frames, MUSCLE if kind == CLENCH else SLOW, weights)
    if trace.max() - trace.min() < least_uv:  # nearly always so, and this keeps decoding cheap
        return [], np.empty(0)
    if kind == CLENCH:
        trace = rises = np.correlate(trace, _ONSET, "same")
    else:
        rises = trace - minimum_filter1d(trace, RISE, origin=RISE // 2)
    is_peak = (trace == maximum_filter1d(trace, 2 * _APART + 1)) & (rises >= least_uv)
    return is_peak.nonzero()[0].tolist(), rises[is_peak]
