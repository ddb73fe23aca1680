"""Narayana and others, 2019: mental states."""

from functools import cache

import numpy as np
from scipy import signal

from beckon.api import POSITIONS, Arrays, Floats, Training
from beckon_plugins.methods.sliding import Window, working_rows
from beckon_plugins.methods.state.state_method import StateMethod

BANDS_HZ = ((8.0, 14.0), (14.0, 20.0))  # alpha, beta
BAND_OF_STATE = {"relaxed": 0, "concentrating": 1}
FILTER_ORDER = 3  # at each edge: the paper's sixth-order band-pass


class BandThreshold(StateMethod):
    """Alpha or beta on one frontal electrode, against the neutral state (Narayana 2019).

    Each state has a band and a threshold. The state furthest above its threshold wins, and
    neutral wins if none reaches it. Where neutral was not recorded, each state is set against
    the others instead. A state that the paper lacks takes the band in which it rises most.
    """

    title = "Alpha and beta thresholds"
    sites = ("Fp1",)

    def choose_rows(self, training: Training) -> list[int]:
        """The working electrode nearest to Fp1."""
        names = training.stream.names

        def distance(row: int) -> float:
            position = POSITIONS.get(names[row], (0.0, 0.0))
            return float(np.linalg.norm(np.subtract(position, POSITIONS["Fp1"])))

        return [min(working_rows(training), key=distance)]

    def features(self, window: Window, rate_hz: float) -> Floats:
        """The log of the summed spectral magnitudes that each band's filter passes."""
        _, power = signal.periodogram(
            window.data[0], rate_hz, "hann", detrend="linear", scaling="spectrum"
        )
        magnitudes: Floats = _filter_gains(rate_hz, len(window.lost)) @ np.sqrt(power)
        return np.log(magnitudes + 1e-9)

    def learn(self, features: dict[str, Floats]) -> Arrays:
        levels = {kind: np.median(each, axis=0) for kind, each in features.items()}
        bands, thresholds = np.zeros((len(levels), len(BANDS_HZ))), np.zeros(len(levels))
        for number, (kind, level) in enumerate(levels.items()):
            if kind == "neutral":
                continue  # with no band and no threshold, its margin is always zero
            others = np.mean([levels[other] for other in levels if other != kind], axis=0)
            reference = np.asarray(levels.get("neutral", others))
            band = BAND_OF_STATE.get(kind, int(np.argmax(level - reference)))
            bands[number, band] = 1.0
            thresholds[number] = (level[band] + reference[band]) / 2
        return {"bands": bands, "log_thresholds": thresholds}

    def classify(self, features: Floats, arrays: Arrays) -> int:
        return int(np.argmax(arrays["bands"] @ features - arrays["log_thresholds"]))


@cache
def _filter_gains(rate_hz: float, length: int) -> Floats:
    """(bands, frequencies): the Butterworth filters' gains at a window's spectral bins."""
    frequencies = np.fft.rfftfreq(length, 1 / rate_hz)
    filters = [
        signal.butter(FILTER_ORDER, band, "bandpass", fs=rate_hz, output="sos") for band in BANDS_HZ
    ]
    return np.array([np.abs(signal.sosfreqz(each, frequencies, fs=rate_hz)[1]) for each in filters])
