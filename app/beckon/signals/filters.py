"""Causal filters that keep their state, so that chunk size never changes a result."""

from typing import Any, Self

import numpy as np

from beckon.signals.stream import Floats

_USABLE_SHARE_OF_RATE = 0.45


def _scipy() -> Any:
    """Imported on first use: it takes longer than a whole fit of the default method."""
    import scipy.signal

    return scipy.signal


class CausalFilter:
    """Second-order sections run along the last axis of (channels, samples) chunks."""

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._state: Floats | None = None

    @classmethod
    def band(cls, rate_hz: float, low_hz: float, high_hz: float, order: int = 2) -> Self:
        """A Butterworth band-pass with `order` poles at each edge."""
        edges = [low_hz, min(high_hz, _USABLE_SHARE_OF_RATE * rate_hz)]
        return cls(_scipy().butter(order, edges, "bandpass", fs=rate_hz, output="sos"))

    @classmethod
    def notch(cls, rate_hz: float, mains_hz: float) -> Self:
        """Removes mains hum; passes everything at a rate too low to carry it."""
        if mains_hz >= rate_hz / 2:
            return cls(np.array([[1.0, 0, 0, 1, 0, 0]]))
        return cls(_scipy().tf2sos(*_scipy().iirnotch(mains_hz, 20, fs=rate_hz)))

    def __call__(self, data: Floats) -> Floats:
        if data.shape[1] == 0:
            return data
        if self._state is None:
            # Offsets reach 100,000 µV: start as if the first sample had always been there.
            self._state = _scipy().sosfilt_zi(self._sections)[:, None, :] * data[None, :, :1]
        filtered, self._state = _scipy().sosfilt(self._sections, data, zi=self._state)
        return np.asarray(filtered)
