"""Time from the sample count, when samples come late, in bursts and at the wrong rate."""

import time

import numpy as np
import pytest

from beckon.acquisition.link import DeviceLink
from beckon.acquisition.worker import POLL_S
from beckon.api import Contact, Device, Packet, Remedy, Settings
from beckon.clock import RealTime, SteppedClock
from beckon.engine.events import Delivery, LinkChanged
from made_up import of_kind, stream_of


class Bursty(Device):
    def __init__(self, burst_s, true_hz=250.0):
        super().__init__(Settings())
        self.burst_s, self.true_hz, self.sent = burst_s, true_hz, 0

    def open(self):
        return stream_of("Cz")

    def read(self, now):
        count = int(now // self.burst_s * self.burst_s * self.true_hz) - self.sent
        self.sent += count
        return Packet(np.zeros((1, count)))

    def burst_remedy(self):
        return Remedy("Set the latency timer.")


@pytest.mark.parametrize("true_hz", [249.75, 250.25])
@pytest.mark.parametrize("seed", range(3))
def test_flashes_land_within_8_ms_under_bursts_and_a_rate_error(true_hz, seed):
    clock, rng, errors = SteppedClock(), np.random.default_rng(seed), []
    link = DeviceLink(Bursty(0.48, true_hz), (), clock)
    while clock.now < 240:
        clock.now += POLL_S + rng.exponential(0.002) + 0.3 * (rng.random() < 0.001)
        link.poll()
        if link.count:
            errors.append(link.signal_time(clock.now) - clock.now * true_hz / 250)
    assert np.percentile(np.abs(errors - np.median(errors)), 95) < 0.008


@pytest.mark.parametrize("lost_s", [0.02, 1.0])
def test_a_loss_that_no_device_counted_is_out_of_step_for_seconds_only(lost_s):
    clock, rng, device = SteppedClock(), np.random.default_rng(0), Bursty(0.004, 250.25)
    link, wrong_s = DeviceLink(device, (), clock), 0.0
    while clock.now < 60:
        before, clock.now = clock.now, clock.now + POLL_S + rng.exponential(0.002)
        if before < 30 <= clock.now:
            device.sent += round(lost_s * 250)
        if device.sent < clock.now * 250.25 - 2:
            link.poll()
        true_s = clock.now * 1.001 - lost_s * (clock.now >= 30)
        wrong_s += (clock.now - before) * (abs(link.signal_time(clock.now) - true_s) > 0.008)
    assert wrong_s < lost_s + 4.5


def test_a_loss_is_reported_before_the_device_is_released():
    clock, device, closed = SteppedClock(), Bursty(1000), []
    device.close = lambda: closed.append(clock.now)
    link = DeviceLink(device, (), clock)
    link.poll()
    clock.now = 6
    assert (len(of_kind(LinkChanged, link.poll())), closed) == (1, [])
    link.poll()
    link.close()
    assert closed == [6]


def test_a_step_of_the_wall_clock_moves_nothing(monkeypatch):
    clock, wall = RealTime(), time.time
    before = clock()
    monkeypatch.setattr(time, "time", lambda: wall() - 3600)
    assert 0 <= clock() - before < 600


@pytest.mark.parametrize(("burst_s", "advised"), [(0.016, False), (0.48, True)])
def test_bursts_are_measured_once_and_long_ones_get_the_remedy(burst_s, advised):
    clock, events = SteppedClock(), []
    link = DeviceLink(Bursty(burst_s), (), clock)
    while clock.now < 20:
        clock.now += POLL_S
        events += link.poll()
    [delivery] = of_kind(Delivery, events)
    assert delivery.burst_s == pytest.approx(max(burst_s, POLL_S), abs=0.021)
    assert bool(delivery.remedy) == advised


def test_a_device_that_pauses_to_measure_contact_is_not_lost():
    clock, device = SteppedClock(), Bursty(0.016)
    link = DeviceLink(device, (), clock)

    def slowly(row, now):
        clock.now += 3
        device.sent = int(clock.now // 0.016 * 0.016 * 250)
        return Contact(5.0)

    device.check_contact, clock.now = slowly, 1
    link.poll()
    assert link.check_contact(0) == Contact(5.0)
    assert of_kind(LinkChanged, link.poll()) == []


def test_a_slow_start_of_our_own_is_not_the_devices_silence():
    clock = SteppedClock()
    link = DeviceLink(Bursty(1000), (), clock)
    clock.now = 20
    assert link.poll() == []
    clock.now = 26
    assert [each.trouble for each in of_kind(LinkChanged, link.poll())] == [
        "The device has stopped sending."
    ]
