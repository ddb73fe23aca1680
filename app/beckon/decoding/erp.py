"""The average response to a flash, and where in it the P300 lies."""

from collections.abc import Sequence

import numpy as np

from beckon.signals.stream import Floats

PEAK_SEARCH_S = (0.22, 0.60)
MIN_HALF_WIDTH_S = 0.04
MAX_HALF_WIDTH_S = 0.15


def find_window(difference: Floats, times: Floats) -> tuple[float, float]:
    """The stretch, in seconds, where the positive peak is above half its height.

    `difference` (samples,) is the target less the non-target average, at `times`.
    """
    searched = (times >= PEAK_SEARCH_S[0]) & (times <= PEAK_SEARCH_S[1])
    peak = int(np.where(searched, difference, -np.inf).argmax())
    distance = np.abs(times - times[peak])
    low = (difference < difference[peak] / 2) & (distance >= MIN_HALF_WIDTH_S)
    outside = np.flatnonzero(low | (distance > MAX_HALF_WIDTH_S))
    first = outside[outside < peak].max(initial=-1) + 1
    last = outside[outside > peak].min(initial=len(times)) - 1
    return round(float(times[first]), 3), round(float(times[last]), 3)


def area_under_roc(scores: Floats, is_target: Sequence[bool]) -> float:
    """The chance that a target flash outscores a non-target one. Ties count half."""
    labels = np.asarray(is_target, bool)
    targets, others = scores[labels], np.sort(scores[~labels])
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))
