"""BrainFlow's real Muse, Ganglion and Unicorn drivers over pretend radios.

The drivers sleep for a second to connect, and for up to four to let go.
"""

import os
import sys
import time

import numpy as np
import pytest

from beckon.acquisition.link import DeviceLink
from beckon.acquisition.worker import STEP_S
from beckon.api import BeckonError, Chunk, Contact
from beckon.clock import SteppedClock
from beckon.engine.events import LinkChanged
from beckon.registry import DEVICES
from beckon.signals.quality import Health, assess
from beckon_plugins.devices.brainflow import driver, nearby
from made_up import of_kind
from surroundings import wait_for

if sys.platform != "linux":
    pytest.skip("the pretend radios need Linux", allow_module_level=True)

from emulators import radio
from emulators.headbands import Athena, Ganglion, Muse

OURS, THEIRS = "00:55:da:b0:00:01", "00:55:da:b0:00:02"


@pytest.fixture
def plugin(monkeypatch):
    monkeypatch.setattr(nearby, "SCAN_S", 0.3)
    made = []

    def make(board, **settings):
        made.append(DEVICES.create("brainflow", {"board": board} | settings))
        return made[-1]

    yield make
    for device in made:
        device.close()
    with driver.taking_turn():
        pass


@pytest.fixture
def bluetooth():
    air = radio.Bluetooth()
    yield air
    air.empty()


@pytest.fixture
def dongle():
    stick = radio.Dongle()
    yield stick
    stick.unplug()


def play(band, link, clock, seconds):
    """Each packet arrives as its last sample is taken. Gives the signal, and each flash's error.

    The signal has NaN where it is lost. A flash is shown after each packet.
    """
    chunks, errors, first, began = [], [], band.samples, clock.now
    while clock.now < began + seconds:
        band.send(1)
        clock.now = began + (band.samples - first) / band.rate_hz
        chunks += of_kind(Chunk, link.poll())
        if link.count:
            errors.append(link.signal_time(clock.now) - (clock.now - began))
    assert not link.trouble
    return np.hstack([np.where(c.lost, np.nan, c.data) for c in chunks]), np.abs(errors)


def assert_in_place(band, data, first):
    """Every sample that is not called lost is the one that was taken at that moment."""
    true = np.array([band.signal(first + i) for i in range(data.shape[1])]).T * band.uv_per_count
    arrived = np.isfinite(data[0])
    np.testing.assert_allclose(data[:, arrived], true[:, arrived], rtol=1e-4, atol=0.06)


def test_a_muse_keeps_in_step_through_loss_and_its_dropout_is_no_freeze(bluetooth, plugin):
    band, clock = bluetooth.bring(Muse("Muse-0001", OURS)), SteppedClock()
    link = DeviceLink(plugin("muse_2"), (), clock)
    assert link.description().identity == (("address", OURS),)
    band.lost = {59, 60, *range(150, 171), *range(200, 640, 100)}  # at the wrap, a second, and 1 %
    first = band.samples
    data, errors = play(band, link, clock, 30)
    assert_in_place(band, data, first)
    assert (data.shape[1], np.isnan(data[0]).sum()) == (band.samples - first, 12 * len(band.lost))
    assert errors.max() < 0.008

    bluetooth.reach(band, False)
    clock.now += 1.6
    began = time.monotonic()
    assert of_kind(LinkChanged, link.poll()) == [LinkChanged("The device has stopped sending.")]
    link.poll()
    assert time.monotonic() - began < STEP_S - 1  # the driver takes 4 s to let go


def test_a_lost_muse_is_taken_back_and_a_neighbours_is_not(bluetooth, plugin):
    neighbour = bluetooth.bring(Athena("MuseS-0002", THEIRS))  # it is always heard first
    band, device = bluetooth.bring(Athena("MuseS-0001", OURS)), plugin("muse_s_athena")
    with pytest.raises(BeckonError, match="Several headsets are in range: MuseS-0001, MuseS-0002"):
        device.open()
    assert [each.value for each in device.suggest("address")] == [OURS, THEIRS]
    bluetooth.reach(neighbour, False)
    device.open()
    bluetooth.reach(band, False)
    device.close()
    band.packets = 0
    bluetooth.reach(neighbour, True)
    bluetooth.reach(band, True)
    device.open()
    assert (bluetooth.connected(band), neighbour.packets) == (True, 0)
    bluetooth.reach(band, False)


def test_an_athena_rails_at_its_own_range_and_its_losses_are_found(bluetooth, plugin):
    band, clock = bluetooth.bring(Athena("MuseS-0001", OURS)), SteppedClock()
    link = DeviceLink(plugin("muse_s_athena", address=OURS), (), clock)
    band.lost, first = {*range(300, 364), 700, 701, 702}, band.samples
    data, errors = play(band, link, clock, 14)
    assert (data.shape[1], np.isnan(data[0]).sum()) == (band.samples - first, 4 * len(band.lost))
    for after_a_loss in np.flatnonzero(np.diff(np.isnan(data[0]) * 1) == 1):
        data[:, after_a_loss - 1 : after_a_loss + 1] = np.nan  # the signs of life
    assert_in_place(band, data, first)
    assert errors.max() < 0.008

    band.signal = lambda index: np.array([12000, 0, 0, 0]) * np.sin(index * 1.2) + index % 9
    slipped = play(band, link, clock, 2)[0]
    assert [each == Health.RAILED for each in assess(slipped, link.stream)] == [1, 0, 0, 0]
    bluetooth.reach(band, False)


@pytest.mark.parametrize("firmware", [2, 3])
def test_a_ganglion_is_decoded_by_its_own_firmware_and_counted(bluetooth, plugin, firmware):
    band, clock = bluetooth.bring(Ganglion("0a01", OURS, firmware)), SteppedClock()
    link = DeviceLink(device := plugin("ganglion_by_bluetooth"), (), clock)
    turn = 101 if firmware == 2 else 100
    band.lost = {250, 303, *range(420, 470), *range(800, 800 + turn), *range(1300, 1430)}
    first = band.samples
    data, errors = play(band, link, clock, 18)
    assert_in_place(band, data, first)
    assert data.shape[1] == band.samples - first
    # A whole turn costs 2 s more, and firmware 2 loses all up to its next whole sample.
    assert np.isnan(data[0]).sum() / 2 == pytest.approx(755 if firmware == 2 else 482, abs=5)
    assert np.isfinite(data[:, -300:]).all()
    assert np.percentile(errors, 95) < 0.008

    assert device.check_contact(0, 0.0) is None
    assert np.isnan(device.read(0.0).data).all()
    assert [device.check_contact(row, 0.0) for row in range(4)] == [
        Contact(kohm) for kohm in (5, 50, 1000, 15)
    ]


@pytest.mark.parametrize("firmware", [2, 3])
def test_a_ganglion_connects_by_dongle_with_no_address(dongle, plugin, firmware):
    band = dongle.linked = dongle.bring(Ganglion("0a01", OURS, firmware))  # as it was last left
    device = plugin("ganglion_by_dongle", port=dongle.port)
    device.open()
    assert device.identity() == {"address": OURS}
    band.send(20)
    parts = []
    last = band.signal(band.samples - 1)[0] * band.uv_per_count
    wait_for(lambda: parts.extend(device.read(0.0).data.T) or np.isclose(parts, last).any())
    assert_in_place(band, np.array(parts).T, band.samples - len(parts))


@pytest.mark.parametrize(
    ("addresses", "words"),
    [
        ([], "not in range"),
        ([THEIRS], "not in range.* only the headset at 00:55:DA:B0:00:01"),
        ([THEIRS, OURS], "cannot keep to one"),
    ],
)
def test_a_dongle_takes_no_stranger_and_a_failure_closes_no_file(dongle, plugin, addresses, words):
    for address in addresses:
        dongle.bring(Ganglion(address[-2:] * 2, address, 3))
    settings = {"address": OURS.upper()} if addresses else {"other_info": "fw:2"}
    before = os.fstat(0)
    with pytest.raises(BeckonError, match=words):
        plugin("ganglion_by_dongle", port=dongle.port, **settings).open()
    assert (dongle.linked, os.fstat(0)) == (None, before)


def test_a_unicorns_skipped_made_up_and_stale_samples_are_lost(plugin):
    unicorn, device = radio.Unicorn(), plugin("unicorn")
    unicorn.send(range(1, 251))
    assert device.open().range_uv == 750_000
    given = []

    def read(now, until):
        wait_for(lambda: given.extend(device.read(now).data[0]) or until in given)

    unicorn.send(range(251, 301))
    read(1.2, 300)
    time.sleep(0.15)  # in which BrainFlow repeats its last sample
    unicorn.send([*range(551, 600), *range(602, 651)], made_up={620})
    read(2.6, 650)
    lost = [*range(301, 551), 600, 601, 620]
    np.testing.assert_equal(given[-400:], [np.nan if n in lost else n for n in range(251, 651)])
    unicorn.send([2**24])
    with pytest.raises(BeckonError, match="count of samples is full"):
        read(3.0, -1)
    device.close()
    unicorn.switch_off()
