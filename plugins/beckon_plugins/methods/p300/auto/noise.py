"""Takes out what the recent past and the other electrodes predict, and turns down what is loud."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beckon.api import Flags, Floats

MAX_LAGS = 24
MAX_PREDICTORS = 192  # lags times channels
RIDGE = 3e-4  # the share of a channel's usual squared swing that is taken to be unpredictable
LAG_PENALTY = 30.0  # pulls predictors towards 0, the more the older they are
LOCAL_SHARE = 0.4  # of the flash's own spatial covariance, against the calibration's
TAIL_DEGREES = 1.0  # of the Student-t weights: with fewer, loud moments count for less
MOMENT_STEPS = 11


class Weighed(NamedTuple):
    """Whitened epochs, with the trust that each direction and each moment deserves."""

    signal: Floats  # (flashes, steps, channels), already multiplied by the other two
    precision: Floats  # (flashes, channels, channels)
    weight: Floats  # (flashes, steps)

    def take(self, which: Flags) -> "Weighed":
        return Weighed(*(part[which] for part in self))


def noise_covariance(background: Floats, usual_uv: Floats) -> Floats:
    """The robust (lags, channels, lags, channels) covariance of (steps, channels), in µV²."""
    channels = len(usual_uv)
    lags = 1 + int(np.clip(MAX_PREDICTORS // channels, 2, MAX_LAGS))
    rows = sliding_window_view(background, (lags, channels)).reshape(-1, lags * channels)
    scale = np.tile(usual_uv, lags)
    loudness = ((rows / scale) ** 2).mean(axis=1)
    for _ in range(3):
        weight = 1 / np.maximum(1, loudness / (2 * np.median(loudness[loudness > 0])))
        flat = (rows.T * weight) @ rows / weight.sum() + np.diag(RIDGE * scale**2)
        covariance: Floats = flat.reshape(lags, channels, lags, channels)
        power = ((rows @ whitening_filter(covariance).reshape(-1, channels)) ** 2).mean(axis=1)
        loudness = np.convolve(power, np.ones(MOMENT_STEPS) / MOMENT_STEPS, "same")
    unpredictable = np.linalg.inv(np.linalg.inv(flat)[-channels:, -channels:])
    penalty = LAG_PENALTY * channels * np.arange(lags)[::-1] ** 2 / len(rows)
    return covariance + np.kron(np.diag(penalty), unpredictable).reshape(covariance.shape)


def whitening_filter(covariance: Floats) -> Floats:
    """Taps (lags, channels, channels), oldest first, that leave white noise of variance 1."""
    lags, channels = covariance.shape[:2]
    flat = covariance.reshape(lags * channels, -1)
    prediction = np.linalg.solve(flat[:-channels, :-channels], flat[:-channels, -channels:])
    error = np.vstack([-prediction, np.eye(channels)])
    variances, axes = np.linalg.eigh(error.T @ flat @ error)
    taps: Floats = error @ (axes / np.sqrt(variances)) @ axes.T
    return taps.reshape(lags, channels, channels)


def whiten(signal: Floats, taps: Floats) -> Floats:
    """Filter (..., steps, channels). The first `len(taps) - 1` steps are used up."""
    steps = signal.shape[-2] - len(taps) + 1
    return np.asarray(sum(signal[..., lag : lag + steps, :] @ tap for lag, tap in enumerate(taps)))


def unwhiten(white: Floats, taps: Floats) -> Floats:
    """The microvolts, led by `len(taps) - 1` steps of silence, that `whiten` turns into `white`."""
    lead, inverse = len(taps) - 1, np.linalg.inv(taps[-1])
    signal = np.zeros((lead + len(white), white.shape[1]))
    for step, value in enumerate(white):
        predicted = np.einsum("lc,lcd->d", signal[step : step + lead], taps[:-1])
        signal[step + lead] = (value - predicted) @ inverse
    return signal


def weigh(windows: Floats, taps: Floats, steps: int) -> Weighed:
    """Whiten (flashes, context + steps, channels), and judge the noise around each flash."""
    white = whiten(windows, taps)
    local = white.transpose(0, 2, 1) @ white / white.shape[1]
    precision = np.linalg.inv(LOCAL_SHARE * local + (1 - LOCAL_SHARE) * np.eye(white.shape[2]))
    epoch = white[:, -steps:]
    signal = epoch @ precision
    near = np.abs(np.arange(steps)[:, None] - np.arange(steps)) <= MOMENT_STEPS // 2
    loudness = (signal * epoch).mean(axis=2) @ (near / near.sum(axis=0))
    weight = (TAIL_DEGREES + 1) / (TAIL_DEGREES + loudness)
    return Weighed(signal * weight[..., None], precision, weight)
