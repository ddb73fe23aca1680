"""Figures for a screen: how late its frames are drawn, and how late a sensor sees their light."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beckon.signals.stream import Floats

BEFORE_S = 0.25  # of darkness that each flash needs before it
EARLIEST_S = -0.05  # the stamp is taken after drawing, so light can come a little before it
LATEST_S = 0.4  # the patch must stay lit for longer than this
MIN_CONTRAST = 8.0  # in standard deviations of the darkness
MAX_RISE_S = 0.05  # from a quarter to three quarters; anything slower is drift
MIN_SHARE_SEEN = 0.75


@dataclass(frozen=True)
class Pacing:
    frames: int
    median_s: float
    percentile_99_s: float


@dataclass(frozen=True)
class Delay:
    """95 % of the `seen` flashes were within `spread_s` of the median."""

    flashes: int
    seen: int
    median_s: float
    spread_s: float


def pacing_of(lateness_s: Sequence[float]) -> Pacing:
    median, worst = np.percentile(lateness_s, [50, 99])
    return Pacing(len(lateness_s), float(median), float(worst))


def delay_of(light: Floats, rate_hz: float, stamps: Sequence[float]) -> Delay | None:
    """None if too few flashes were seen to trust.

    `light` is (samples,), wired either way round, with NaN for lost ones. `stamps` are seconds.
    """
    found = (_rise_after(light, rate_hz, stamp) for stamp in stamps)
    delays = np.array([delay for delay in found if delay is not None])
    if len(delays) < max(MIN_SHARE_SEEN * len(stamps), 1):
        return None
    median = float(np.median(delays))
    return Delay(len(stamps), len(delays), median, float(np.percentile(abs(delays - median), 95)))


def _rise_after(light: Floats, rate_hz: float, stamp: float) -> float | None:
    """Seconds from the stamp until the light is half way up."""
    first, start, end = (round((stamp + s) * rate_hz) for s in (-BEFORE_S, EARLIEST_S, LATEST_S))
    if not (0 <= first < start < end <= len(light) and np.isfinite(light[first:end]).all()):
        return None
    dark = light[first:start]
    change = light[start:end] - np.median(dark)
    peak = change[np.argmax(abs(change))]
    if abs(peak) <= MIN_CONTRAST * dark.std():
        return None
    share = change / peak
    quarter, half, most = (int(np.argmax(share >= level)) for level in (0.25, 0.5, 0.75))
    if half == 0 or (most - quarter) / rate_hz > MAX_RISE_S:
        return None
    crossing = half - (share[half] - 0.5) / (share[half] - share[half - 1])
    return float((start + crossing) / rate_hz - stamp)
