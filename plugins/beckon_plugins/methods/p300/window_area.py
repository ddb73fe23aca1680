"""Laport and others, 2021."""

from dataclasses import replace

import numpy as np

from beckon.api import Arrays, BeckonError, Fit, Flags, Floats, Settings, Training, find_window, tr
from beckon_plugins.methods.p300.epoch_method import EpochMethod, Scorer

RESPONSE_S = 0.6


class WindowArea(EpochMethod[Settings]):
    """The largest area at Cz within this person's P300 window (Laport 2021).

    Area is linear, so the key with the largest sum of areas has the largest area in its ensemble
    average, which is the paper's rule.

    Run forwards only, the paper's 16th-order filter would push the P300 out of its 600 ms epoch.
    So half of it runs forwards, and half backwards from 400 ms past the epoch, which shifts
    nothing.
    """

    title = "Area in the P300 window"
    sites = ("Cz",)
    uses_window = True
    band_hz = (1.0, 15.0)
    filter_order = 4
    epoch_s = RESPONSE_S + 0.4

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        rate_hz = training.stream.rate_hz
        times = np.arange(epochs.shape[-1]) / rate_hz
        difference = epochs[is_target].mean(axis=(0, 1)) - epochs[~is_target].mean(axis=(0, 1))
        unshifted, early = self._filter(difference[::-1], rate_hz)[::-1], times < RESPONSE_S
        start_s, end_s = training.window_s or find_window(unshifted[early], times[early])
        inside = (times >= start_s) & (times <= end_s) & early
        if not inside.any():
            raise BeckonError(tr("This method reads only the first 600 ms. Move the window there."))
        # Summing a backward-filtered epoch over the window is the same as weighting it by the
        # forward-filtered window.
        weights = self._filter(inside / rate_hz, rate_hz)
        return {"window_s": np.array([start_s, min(end_s, RESPONSE_S)]), "weights": weights}

    def fit(self, training: Training) -> Fit:
        fitted = super().fit(training)
        start_s, end_s = fitted.arrays["window_s"].tolist()
        return replace(fitted, window_s=(start_s, end_s))

    def scorer(self, arrays: Arrays) -> Scorer:
        weights = arrays["weights"]
        return lambda epochs: epochs.mean(axis=1) @ weights

    def _filter(self, wave: Floats, rate_hz: float) -> Floats:
        """From rest."""
        return self.band(rate_hz)(np.r_[0.0, wave][None])[0, 1:]
