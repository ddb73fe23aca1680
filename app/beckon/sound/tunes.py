"""The few sounds that Beckon makes."""

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 48_000
FADE_S = 0.01
_SOFT, _LOUD = 0.35, 0.9
_NOTES = {  # pitch in Hz, seconds and loudness of each
    "cue": [(660, 0.15, _SOFT)],
    "done": [(660, 0.1, _SOFT), (990, 0.18, _SOFT)],
    "failed": [(392, 0.18, _SOFT), (262, 0.3, _SOFT)],
    "notice": [(523, 0.15, _SOFT), (0, 0.08, 0), (523, 0.15, _SOFT)],
    "ring": [(784, 0.12, _SOFT), (988, 0.12, _SOFT)] * 3,
    "alarm": [(880, 0.25, _LOUD), (660, 0.25, _LOUD)] * 3,
}
SILENCE = np.zeros(0, np.int16), RATE_HZ


def tune(name: str) -> tuple[NDArray[np.int16], int]:
    """Mono samples and their rate in Hz."""
    parts = []
    for pitch_hz, seconds, loudness in _NOTES[name]:
        times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        fade = np.minimum(np.minimum(times, seconds - times) / FADE_S, 1)
        parts.append(32767 * loudness * fade * np.sin(2 * np.pi * pitch_hz * times))
    return np.array(np.concatenate(parts), np.int16), RATE_HZ
