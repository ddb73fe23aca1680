"""The default method."""

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from beckon.api import Arrays, Flags, Floats, Settings, Training, bin_means
from beckon_plugins.methods.epoch_method import EpochMethod, Scorer

BINS = 20


class Auto(EpochMethod[Settings]):
    """Learns this patient's whole response on every electrode."""

    title = "Automatic"
    band_hz = (1.0, 20.0)
    filter_order = 4
    epoch_s = 0.8

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        features = bin_means(epochs, BINS).reshape(len(epochs), -1)
        lda = LinearDiscriminantAnalysis("lsqr", "auto").fit(features, is_target)
        return {"weights": lda.coef_[0].reshape(-1, BINS)}

    def scorer(self, arrays: Arrays) -> Scorer:
        return lambda epochs: np.tensordot(bin_means(epochs, BINS), arrays["weights"])
