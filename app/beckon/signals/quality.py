"""The health of each channel, judged from the last two seconds of raw signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from beckon.signals.contact import Grade
from beckon.signals.recording import Recording
from beckon.signals.stream import Chunk, Flags, Floats, Role, Stream

WINDOW_S = 2.0
EVERY_S = 1.0
FLAT_UV = 0.1  # peak to peak
RAILED_SHARE = 0.9  # of the amplifier's range
BLINK_UV = 2000.0  # a range under this is one that a blink can reach
CLIPPED_SHARE = 0.2  # of a window; more than blinks spend at the rail
MAINS_UV = 30.0  # root mean square
NOISY_UV = 60.0  # robust standard deviation within 2-40 Hz, which a blink hardly moves


class Health(StrEnum):
    GOOD = "good"
    MAINS = "mains"
    NOISY = "noisy"
    FLAT = "flat"
    RAILED = "railed"

    @property
    def dead(self) -> bool:
        return self in (Health.FLAT, Health.RAILED)

    @property
    def grade(self) -> Grade:
        return Grade.GOOD if self == Health.GOOD else Grade.POOR if self.dead else Grade.FAIR


@dataclass(frozen=True)
class Levels:
    """Each is (channels,), but for `lost`: the share of the last second's samples.

    `noise_uv` is a robust standard deviation within 2-40 Hz, and `fast_uv` within 15-40 Hz, which
    neither blinks nor the alpha of closed eyes reach. `hum_uv` is a root mean square.
    """

    railed: Flags
    flat: Flags
    hum_uv: Floats
    noise_uv: Floats
    fast_uv: Floats
    lost: float = 0.0

    @property
    def dead(self) -> Flags:
        return self.railed | self.flat

    def health(self, stream: Stream, poor: Flags | bool = False) -> tuple[Health, ...]:
        """`poor` is the device's own word on each contact."""
        faults = {
            Health.RAILED: self.railed,
            Health.FLAT: self.flat,
            Health.MAINS: self.hum_uv > MAINS_UV,
            Health.NOISY: (self.noise_uv > NOISY_UV) | poor,
        }
        return tuple(
            next((each for each, found in faults.items() if found[row] and judged), Health.GOOD)
            for row, judged in enumerate(channel.role != Role.AUX for channel in stream.channels)
        )


def assess(window: Floats, stream: Stream) -> tuple[Health, ...]:
    return measure(window, stream).health(stream)


def usual_uv(recordings: Sequence[Recording]) -> list[tuple[float, float]]:
    """Each channel's median `fast_uv` and `hum_uv`."""
    size = round(WINDOW_S * recordings[0].stream.rate_hz)
    windows = (chunk.data for each in recordings for chunk in each.chunks(size))
    levels = [measure(each, recordings[0].stream) for each in windows if each.shape[1] == size]
    medians = np.median([(each.fast_uv, each.hum_uv) for each in levels], axis=0) if levels else ()
    return [(noise, hum) for noise, hum in np.round(medians, 2).T.tolist()]


def measure(window: Floats, stream: Stream) -> Levels:
    """`window` is (channels, samples) in µV."""
    samples = window.shape[1]
    # Without its end-to-end slope, a drifting window has no step where the transform joins it.
    level = window - np.linspace(window[:, 0], window[:, -1], samples, axis=1)
    spectrum, hertz = np.fft.rfft(level), np.fft.rfftfreq(samples, 1 / stream.rate_hz)
    hum = (np.abs(hertz - 50) <= 1) | (np.abs(hertz - 60) <= 1)
    power = 2 * np.abs(spectrum / samples) ** 2
    # Only what stands above the spectrum around it is hum; muscle noise is broad.
    floor = np.median(power[:, hertz >= min(40, hertz[-1])], axis=1) / np.log(2)
    mains = np.sqrt(np.maximum(power[:, hum].sum(axis=1) - 2 * hum.sum() * floor, 0))
    bands = np.array([(hertz >= low) & (hertz <= 40) for low in (2, 15)])[:, None]
    noise, fast = 1.4826 * np.median(np.abs(np.fft.irfft(spectrum * bands, samples)), axis=2)
    clipped = (np.abs(window) > RAILED_SHARE * stream.range_uv).mean(axis=1)
    railed = clipped > (CLIPPED_SHARE if stream.range_uv < BLINK_UV else 0)
    return Levels(railed, np.ptp(window, axis=1) < FLAT_UV, mains, noise, fast)


class HealthWatch:
    """Measures a running stream about once a second."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._recent = np.empty((len(stream.channels), 0))
        self._fresh = self._lost = 0

    def feed(self, chunk: Chunk) -> Levels | None:
        size = round(WINDOW_S * self._stream.rate_hz)
        self._recent = np.hstack([self._recent, chunk.data])[:, -size:]
        self._fresh += len(chunk.lost)
        self._lost += int(chunk.lost.sum())
        if self._fresh < EVERY_S * self._stream.rate_hz:
            return None
        lost, self._fresh, self._lost = self._lost / self._fresh, 0, 0
        return replace(measure(self._recent, self._stream), lost=lost)
