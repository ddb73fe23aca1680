"""Learns which electrodes, in what combination, follow the eyes along each axis."""

from collections.abc import Sequence

import numpy as np

from beckon.api import Floats
from beckon_plugins.methods.gaze.auto.jumps import Jump

MIN_JUMPS = 3
MAX_CHANNELS = 4  # for each axis: a fault in any of them stops the tracking
MIN_GAIN = 0.1  # another channel must remove this share of the error
OUTLIER_FACTOR = 4.0  # times the median
BLINK_FACTOR = 3.0  # times the median wobble
MIN_VERTICAL_CORRELATION = 0.7
MAD_TO_SD = 1.4826


def robust_sd(values: Floats) -> Floats:
    """The spread about zero along the first axis, whatever the outliers."""
    spread: Floats = MAD_TO_SD * np.median(np.abs(values), axis=0)
    return spread


def learn_weights(jumps: Sequence[Jump]) -> Floats:
    """(2, channels), rising to the right and upwards, with 1 the largest weight of each row.

    The vertical row is zero where the calibration or the electrodes do not show that axis.
    """
    wobbles = np.array([jump.wobble for jump in jumps])
    blinked = (wobbles > BLINK_FACTOR * np.median(wobbles, axis=0)).any(axis=1)
    steps = np.array([jump.step for jump in jumps])
    degrees = np.array([jump.degrees for jump in jumps])
    noise = _noise_covariance(np.vstack([jump.jitter for jump in jumps]))
    weights = np.zeros((2, steps.shape[1]))
    for axis in range(2):
        known = np.isfinite(degrees[:, axis]) & ~blinked
        seen, wanted = steps[known], degrees[known, axis]
        if np.count_nonzero(wanted) < MIN_JUMPS:
            continue
        # Fit again without the jumps that the eyes did not follow.
        errors = np.abs(seen @ _select(seen, wanted, noise) - wanted)
        usual = errors <= OUTLIER_FACTOR * np.median(errors[wanted != 0])
        row = _select(seen[usual], wanted[usual], noise)
        found, wanted = seen[usual] @ row, wanted[usual]
        agreement = found @ wanted / (np.linalg.norm(found) * np.linalg.norm(wanted) + 1e-12)
        if row.any() and (axis == 0 or agreement >= MIN_VERTICAL_CORRELATION):
            weights[axis] = row / np.abs(row).max()
    return weights


def _noise_covariance(jitter: Floats) -> Floats:
    """Blinks are scaled down, so that they are avoided without deciding everything."""
    size = np.abs(jitter / (robust_sd(jitter) + 1e-9)).max(axis=1, keepdims=True)
    tamed = jitter / np.maximum(1, size / (OUTLIER_FACTOR * np.median(size) + 1e-9))
    covariance: Floats = tamed.T @ tamed / len(tamed)
    return covariance


def _select(steps: Floats, degrees: Floats, noise: Floats) -> Floats:
    """Least squares that turns steps into degrees and noise into nothing, a channel at a time."""
    power = steps.T @ steps / len(steps) + noise + 1e-6 * np.eye(len(noise))
    match = steps.T @ degrees / len(steps)
    total = float(np.mean(degrees**2))

    def solve(rows: list[int]) -> Floats:
        return np.asarray(np.linalg.solve(power[np.ix_(rows, rows)], match[rows]), float)

    def error(rows: list[int]) -> float:
        return total - float(solve(rows) @ match[rows])

    chosen: list[int] = []
    while len(chosen) < min(MAX_CHANNELS, len(noise)):
        best = min(([*chosen, row] for row in range(len(noise)) if row not in chosen), key=error)
        if chosen and error(best) > (1 - MIN_GAIN) * error(chosen):
            break
        chosen = best
    weights = np.zeros(len(noise))
    weights[chosen] = solve(chosen)
    return weights
