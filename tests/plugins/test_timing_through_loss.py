"""Where flashes land when a stream with no true counter loses samples. The arrivals are made up."""

import numpy as np
import pytest

from beckon.acquisition.link import DeviceLink
from beckon.acquisition.worker import POLL_S
from beckon.api import Chunk, Device, Packet, Settings
from beckon.clock import SteppedClock
from beckon_plugins.devices.lsl.gaps import Gaps, MuseGaps
from beckon_plugins.devices.shortfall import Shortfall
from made_up import of_kind, stream_of

RATE, TRUE_HZ, SECONDS = 256, 256.1, 80


def muse_lsl_stamps(numbers, arrivals):
    """As its `_handle_eeg` makes them: a skewed count, times a slope that is fitted as it goes."""
    excess = 2 * np.cumsum(np.diff(numbers, prepend=-1) > 1)
    indices = 12 * (numbers + excess)[:, None] + np.arange(12)
    gain, slope, stamps = 1e-4, 1 / RATE, []
    for row, elapsed in zip(indices, arrivals - arrivals[0], strict=True):
        last = float(row[-1])
        gain -= (gain * last) ** 2 / (1 - gain * last**2)
        slope += gain * last * (elapsed - last * slope)
        stamps.append(arrivals[0] + slope * row)
    return np.hstack(stamps)


class Lossy(Device):
    """Each sample's value is the time at which it was taken."""

    def __init__(self, kind, size, lost):
        super().__init__(Settings())
        numbers = np.delete(np.arange(SECONDS * RATE // size), lost)
        taken = (size * numbers[:, None] + np.arange(1, size + 1)) / TRUE_HZ
        delays = np.random.default_rng(0).uniform(0, 0.015, len(numbers))  # a Bluetooth interval
        arrivals = np.maximum.accumulate(taken[:, -1] + delays)
        self.taken, self.arrivals, self.sent = taken.ravel(), np.repeat(arrivals, size), 0
        self.stamps = muse_lsl_stamps(numbers, arrivals) if kind == "muse-lsl" else self.arrivals
        shortfall = Shortfall(RATE)
        self.fill = {
            "muse-lsl": MuseGaps(RATE).fill,
            "stamped on arrival": Gaps(RATE).fill,
            "no counter": lambda data, _, now: shortfall.fill(data, now),
        }[kind]

    def open(self):
        return stream_of("Cz", rate_hz=RATE)

    def read(self, now):
        new = slice(self.sent, int(np.searchsorted(self.arrivals, now)))
        self.sent = new.stop
        return Packet(self.fill(self.taken[None, new], self.stamps[new], now))


def flash_errors(device):
    """For each flash that lands on a sample that came: how far off that sample was taken.

    Also gives the share of samples that were called lost.
    """
    clock, rng, chunks, flashes = SteppedClock(), np.random.default_rng(1), [], []
    link = DeviceLink(device, (), clock)
    while clock.now < SECONDS - 1:
        clock.now += POLL_S + rng.exponential(0.002)
        chunks += of_kind(Chunk, link.poll())
        assert not link.trouble
        flashes.append((clock.now, link.signal_time(clock.now)))
    taken = np.hstack([np.where(each.lost, np.nan, each.data[0]) for each in chunks])
    shown, landed = np.array(flashes).T
    errors = np.interp(landed * RATE, np.arange(len(taken)), taken, np.nan, np.nan) - shown
    errors = errors[np.isfinite(errors)]
    return np.abs(errors - np.median(errors)), np.isnan(taken).mean()


PACKETS = SECONDS * RATE // 12


@pytest.mark.parametrize("kind", ["muse-lsl", "stamped on arrival", "no counter"])
@pytest.mark.parametrize(
    "lost",
    [
        pytest.param(np.arange(400, 421), id="a second"),
        pytest.param(np.random.default_rng(2).choice(PACKETS, PACKETS // 100, False), id="1 %"),
    ],
)
def test_flashes_land_within_8_ms_through_loss(kind, lost):
    errors, share = flash_errors(Lossy(kind, 12, lost))
    assert np.percentile(errors, 95) < 0.008
    assert np.percentile(errors, 99) < 0.015
    assert share == pytest.approx(len(lost) / PACKETS, abs=0.001)


def test_losses_too_small_to_be_seen_do_not_add_up():
    errors, _ = flash_errors(Lossy("no counter", 4, np.arange(50, 3 * PACKETS, 100)))
    assert np.percentile(errors, 95) < 0.035
