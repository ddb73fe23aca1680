"""The target and non-target ERP that the clinician is shown."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from beckon.decoding.epochs import EpochCutter, bin_means, cut_recording
from beckon.decoding.erp import PEAK_SEARCH_S, find_window
from beckon.settings import Settings
from beckon.signals.recording import Recording
from beckon.signals.stream import Floats

SPAN_S = (-0.1, 0.8)
POINTS = 90
BAND_HZ = (0.5, 20.0)  # a gentle low edge, since a steep one bends the P300 out of shape
OUTLIER_FACTOR = 3.0  # times the median epoch's swing
_P300_SITES = ("Cz", "CPz", "Pz", "P3", "P4", "POz", "FCz", "Fz")


class Erp(Settings):
    """`target` and `nontarget` are (channels, times) in µV. `channel` shows the P300 best."""

    times: tuple[float, ...]
    target: tuple[tuple[float, ...], ...]
    nontarget: tuple[tuple[float, ...], ...]
    channel: int
    found_window_s: tuple[float, float]

    def peak(self, channel: int, window_s: tuple[float, float]) -> tuple[float, float]:
        """Latency (s) and height (µV) of the largest difference within the window."""
        times = np.array(self.times)
        difference = np.subtract(self.target[channel], self.nontarget[channel])
        inside = (times >= window_s[0]) & (times <= window_s[1])
        if not inside.any():
            inside[np.abs(times - window_s[0]).argmin()] = True
        at = int(np.where(inside, difference, -np.inf).argmax())
        return float(times[at]), float(difference[at])


def _unshifted_band(data: Floats, rate_hz: float) -> Floats:
    """Filters a whole recording without shifting its phase, so that latencies are true."""
    samples = data.shape[1]
    level = data - np.linspace(data[:, 0], data[:, -1], samples, axis=1)
    padded = 1 << samples.bit_length()
    hertz = np.fft.rfftfreq(padded, 1 / rate_hz)
    gain = hertz**2 / (hertz**2 + BAND_HZ[0] ** 2) / (1 + (hertz / BAND_HZ[1]) ** 8)
    return np.fft.irfft(np.fft.rfft(level, padded) * gain)[:, :samples]


def average(recordings: Sequence[Recording]) -> Erp:
    """Average the attended blocks, leaving out epochs with large artefacts."""
    stream = recordings[0].stream
    band = partial(_unshifted_band, rate_hz=stream.rate_hz)
    epochs = [
        epoch
        for recording in recordings
        for epoch in cut_recording(recording, EpochCutter(stream, band, *SPAN_S))
        if not epoch.flash.idle
    ]
    data = np.stack([bin_means(epoch.data, POINTS) for epoch in epochs])
    times = SPAN_S[0] + (np.arange(POINTS) + 0.5) * (SPAN_S[1] - SPAN_S[0]) / POINTS
    data -= data[..., times < 0].mean(axis=-1, keepdims=True)
    swing = np.ptp(data, axis=-1, keepdims=True)
    clean = swing <= OUTLIER_FACTOR * np.median(swing, axis=0)
    is_target = np.array([bool(epoch.flash.is_target) for epoch in epochs])
    target, nontarget = (
        (data * clean)[group].sum(axis=0) / np.maximum(clean[group].sum(axis=0), 1)
        for group in (is_target, ~is_target)
    )
    searched = (times >= PEAK_SEARCH_S[0]) & (times <= PEAK_SEARCH_S[1])
    height = (target - nontarget)[:, searched].max(axis=1)
    clarity = height / np.maximum(np.median(swing, axis=0)[:, 0], 1e-9)
    # Sites over the visual cortex can show a larger wave, but it is not the P300.
    central = [row for row, name in enumerate(stream.names) if name in _P300_SITES]
    channel = max(central or range(len(clarity)), key=lambda row: clarity[row])
    return Erp(
        times=times.round(4).tolist(),
        target=target.round(3).tolist(),
        nontarget=nontarget.round(3).tolist(),
        channel=channel,
        found_window_s=find_window(target[channel] - nontarget[channel], times),
    )
