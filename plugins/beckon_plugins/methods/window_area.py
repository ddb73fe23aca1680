"""Laport and others, 2021."""

from dataclasses import replace

import numpy as np

from beckon.api import Arrays, BeckonError, Fit, Flags, Floats, Settings, Training, find_window, tr
from beckon_plugins.methods.epoch_method import EpochMethod, Scorer


class WindowArea(EpochMethod[Settings]):
    """The largest area at Cz within this person's P300 window (Laport 2021).

    Area is linear, so the key with the largest sum of areas has the largest area in its
    ensemble average, which is the paper's rule.
    """

    title = "Area in the P300 window"
    sites = ("Cz",)
    uses_window = True
    band_hz = (1.0, 15.0)
    filter_order = 8  # at each edge: the paper's 16th-order band-pass
    epoch_s = 0.6

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        times = np.arange(epochs.shape[-1]) / training.stream.rate_hz
        difference = epochs[is_target].mean(axis=(0, 1)) - epochs[~is_target].mean(axis=(0, 1))
        start_s, end_s = training.window_s or find_window(difference, times)
        inside = (times >= start_s) & (times <= end_s)
        if not inside.any():
            raise BeckonError(
                tr("This method reads only the first 600 ms. Move the window earlier.")
            )
        window_s = np.array([start_s, min(end_s, self.epoch_s)])
        return {"window_s": window_s, "weights": inside / training.stream.rate_hz}

    def fit(self, training: Training) -> Fit:
        fitted = super().fit(training)
        start_s, end_s = fitted.arrays["window_s"].tolist()
        return replace(fitted, window_s=(start_s, end_s))

    def scorer(self, arrays: Arrays) -> Scorer:
        weights = arrays["weights"]
        return lambda epochs: epochs.mean(axis=1) @ weights
