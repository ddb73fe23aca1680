"""The NeuroSky device, on a pseudo-terminal."""

import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.acquisition.link import DeviceLink
from beckon.api import BeckonError, Chunk, Contact, Grade, Recording, Span, Training
from beckon.clock import SteppedClock
from beckon.engine.events import Delivery, LinkChanged
from beckon.registry import DEVICES
from beckon.signals.quality import Health, HealthWatch
from beckon_plugins.devices.neurosky.thinkgear import LOST_SAMPLE, RAW, DataRow, Parser
from beckon_plugins.devices.shortfall import Shortfall
from beckon_plugins.methods.gestures.auto import AutoGestures
from surroundings import wait_for

pytest.importorskip("termios", reason="needs pseudo-terminals")

from emulators.thinkgear import Headset, packet, raw, summary

RATE = 512
UV = 0.2197265625
MARK = 1234  # a value that no chatter has


@pytest.fixture
def plug(tmp_path):
    """Gives an emulated headset and a closed device on its port."""
    made = []

    def plug(chatter=None, dongle=False, wait_s=30):
        headset = Headset(tmp_path / "port", chatter, dongle)
        model = "usb_dongle" if dongle else "mobile"
        settings = {"port": str(headset.port), "model": model, "wait_s": wait_s}
        made.append((headset, DEVICES.create("neurosky", settings)))
        return made[-1]

    yield plug
    for headset, device in made:
        device.close()
        headset.unplug()


def past_the_chatter(headset, device):
    headset.hush()
    headset.send(raw(MARK))
    wait_for(lambda: MARK * UV in device.read(0).data.round(10))


@pytest.fixture
def opened(plug):
    headset, device = plug()
    stream = device.open()
    past_the_chatter(headset, device)
    return headset, device, stream


def deliver(headset, device, data, samples, now=0.0):
    """Send, and read until that many samples have come."""
    headset.send(data)
    got, end = [], time.monotonic() + 30
    while len(got) < samples:
        got += device.read(now).data[0].tolist()
        assert time.monotonic() < end
    return got


def through(headset, device, microvolts):
    """A signal as the headset's converter and the device give it."""
    counts = np.clip(np.round(microvolts / UV), -2048, 2047)
    parts = np.array_split(counts, len(counts) // 200)
    return np.array([np.hstack([deliver(headset, device, raw(*p), len(p)) for p in parts])])


def test_the_published_packets_are_read():
    rows = Parser().feed(bytes.fromhex("AAAA0480020064 19 AAAAAA048002FF9C E2 AAAA0202C8 35"))
    assert rows == [(0x80, b"\x00\x64"), (0x80, b"\xff\x9c"), (0x02, b"\xc8")]


def test_extended_and_overlong_rows_are_passed_over():
    rows = Parser().feed(packet(b"\x55\x02\xc8" + b"\x80\x02\x00\x07" + b"\x80\x09\x00"))
    assert rows == [(RAW, b"\x00\x07")]


@pytest.mark.parametrize("place", range(8))
def test_one_wrong_byte_anywhere_in_a_packet_costs_that_sample_alone(place):
    damaged = bytearray(raw(2))
    damaged[place] ^= 0x40
    rows = Parser().feed(raw(1) + damaged + raw(*range(3, 20)))
    assert rows == [LOST_SAMPLE if n == 2 else DataRow(RAW, bytes([0, n])) for n in range(1, 20)]


def test_a_damaged_summary_costs_no_sample():
    assert LOST_SAMPLE not in Parser().feed(raw(1) + summary()[:-1] + b"\x00" + raw(2))


pieces = st.binary(max_size=40) | st.binary(max_size=12).map(packet) | st.just(b"\xaa\xaa")


@given(st.lists(pieces, max_size=30).map(b"".join), st.integers(1, 50))
def test_the_parser_recovers_from_any_bytes_however_they_are_split(junk, size):
    data, parser = junk + raw(*range(40)), Parser()
    rows = [row for at in range(0, len(data), size) for row in parser.feed(data[at : at + size])]
    assert rows == Parser().feed(data)
    assert rows[-10:] == [DataRow(RAW, bytes([0, n])) for n in range(30, 40)]


def test_samples_come_in_microvolts_from_fp1_with_nan_for_a_bad_checksum(opened):
    headset, device, stream = opened
    assert (stream.rate_hz, stream.names) == (RATE, ["Fp1"])
    data = raw(100) + raw(5)[:-1] + b"\x00" + summary() + packet(b"\x80\x01\x00") + raw(-100)
    got = deliver(headset, device, data, 4)
    np.testing.assert_allclose(got, [21.97, np.nan, np.nan, -21.97], atol=0.01)
    assert device.read(0).data.shape == (1, 0)


@pytest.mark.parametrize(
    ("poor_signal", "rating"),
    [(0, Grade.GOOD), (26, Grade.FAIR), (80, Grade.POOR), (200, Grade.POOR)],
)
def test_the_poor_signal_byte_is_a_rating_and_never_ohms(opened, poor_signal, rating):
    headset, device, _ = opened
    [sample] = deliver(headset, device, summary(poor_signal) + raw(9), 1)
    assert np.isnan(sample) == (poor_signal == 200)
    assert device.check_contact(0, 0) == Contact(kohm=None, rating=rating)
    assert device.check_contact(0, 0) is None  # an old reading is not given as a new one


def test_off_the_skin_is_a_dead_channel_on_a_live_link(plug):
    headset, device = plug()
    clock, random = SteppedClock(), np.random.default_rng(0)
    link = DeviceLink(device, (), clock)
    past_the_chatter(headset, device)
    watch = HealthWatch(link.stream)

    def wear(poor_signal):
        events, verdict = [], None
        for _ in range(16):
            headset.send(summary(poor_signal) + raw(*random.normal(0, 100, RATE // 4)))
            clock.now += 0.25
            end = link.count + RATE // 4
            wait_for(lambda end=end: events.extend(link.poll()) or link.count >= end)
        events = [event for event in events if not isinstance(event, Delivery)]
        assert all(isinstance(event, Chunk) for event in events)
        for chunk in events:
            verdict = watch.feed(chunk) or verdict
        return verdict.health(link.stream), np.hstack([chunk.lost for chunk in events]).mean()

    assert wear(200) == ((Health.FLAT,), 1)
    assert wear(0) == ((Health.GOOD,), 0)


def test_clipped_blinks_are_found_and_only_a_stuck_input_is_dead(opened):
    headset, device, stream = opened
    random = np.random.default_rng(1)

    def blinking(peaks, seconds):
        times = np.arange(seconds * RATE) / RATE
        waves = sum(np.exp(-0.5 * ((times - peak) / 0.07).clip(-9, 9) ** 2) for peak in peaks)
        return through(headset, device, 900 * waves + random.normal(0, 8, len(times)))

    def dead(data):
        watch = HealthWatch(stream)
        seconds = np.split(data, data.shape[1] // RATE, axis=1)
        return [watch.feed(Chunk(0, second, np.zeros(RATE, bool))).dead[0] for second in seconds]

    cued = blinking(np.arange(2.6, 32, 3), 42)
    spans = (*(Span(onset, 2, "blink") for onset in range(2, 32, 3)), Span(32, 10, "neutral"))
    calibration = Recording("cued", stream, cued, np.zeros(cued.shape[1], bool), spans=spans)
    method = AutoGestures(AutoGestures.settings_model())
    decoder = method.decoder(stream, method.fit(Training("gestures", [calibration])).arrays)
    used = blinking([3, 5, 7], 9)
    assert (used > 449).sum() > 0.4 * RATE
    found = decoder.feed(Chunk(0, used, np.zeros(used.shape[1], bool)), ())
    assert [(each.kind, round(each.peak)) for each in found] == [("blink", n) for n in (3, 5, 7)]
    assert not any(dead(cued))
    assert dead(through(headset, device, np.full(3 * RATE, 900)))[-1]


def test_samples_that_never_come_are_made_up_for(opened):
    headset, device, _ = opened
    got = []
    for quarter in range(1, 28):
        if quarter != 10:
            headset.send(raw(*[7] * 128))
            wait_for(lambda: device._port.in_waiting == 128 * 8)
            got += device.read(quarter / 4).data[0].tolist()
    assert np.isnan(got).sum() == pytest.approx(128, abs=3)


def added(arrivals):
    """What a shortfall adds, polled every 20 ms, to samples that arrive at these times."""
    shortfall, extra, before = Shortfall(RATE), 0, 0
    for now in np.cumsum(np.random.default_rng(0).uniform(0.02, 0.024, int(arrivals[-1] / 0.024))):
        if (count := np.searchsorted(arrivals, now)) > before:
            extra += np.isnan(shortfall.fill(np.ones((1, count - before)), now)).sum()
        before = count
    return extra


TIMES = np.arange(120 * RATE) / RATE


@pytest.mark.parametrize(
    "arrivals",
    [
        pytest.param(np.ceil(TIMES / 0.48) * 0.48, id="bursts"),
        pytest.param(TIMES * 1.003, id="slow crystal"),
        pytest.param(TIMES * 0.997, id="fast crystal"),
        pytest.param(np.where((TIMES > 9) & (TIMES < 10.4), 10.4, TIMES), id="late burst"),
        pytest.param(
            np.where(TIMES > 9, np.maximum(TIMES, 10.4 + (TIMES - 9) * 0.72), TIMES),
            id="backlog at the speed of the line",
        ),
        pytest.param(np.where(TIMES > 9, TIMES + 60, TIMES), id="sleeping computer"),
    ],
)
def test_lateness_is_no_loss(arrivals):
    assert added(arrivals) == 0


def test_a_steady_shortfall_is_kept_up_with():
    assert added(np.delete(TIMES, np.s_[::10])) == pytest.approx(0.1 * 110 * RATE, rel=0.04)


def test_a_loss_among_bursts_is_found():
    arrivals = np.ceil(TIMES / 0.48) * 0.48
    assert added(np.delete(arrivals, np.s_[5000:5100])) == pytest.approx(100, abs=10)


def test_the_dongle_is_told_to_connect_and_to_let_go(plug):
    headset, device = plug(dongle=True)
    device.open()
    past_the_chatter(headset, device)
    headset.send(packet(b"\xd2\x02\x12\x34"))
    with pytest.raises(BeckonError, match="lost the headset"):
        wait_for(lambda: device.read(0).last)
    device.close()
    wait_for(lambda: headset.listen() == b"\xc2\xc1")


def test_the_dongle_takes_back_its_own_headset_and_no_other(plug):
    headset, device = plug(dongle=True)
    device.open()
    assert device.identity() == {"headset": "1234"}
    device.close()
    headset.in_range = [b"\x56\x78"]
    with closing(device), pytest.raises(BeckonError, match="finds no headset"):
        device.open()
    wait_for(lambda: headset.heard.endswith(b"\xc0\x12\x34\xc1"))

    tomorrow = DEVICES.create("neurosky", vars(device.settings) | device.identity())
    headset.in_range.append(b"\x12\x34")
    headset.linked = b"\x56\x78"  # as another program left it
    with closing(tomorrow), pytest.raises(BeckonError, match="not connected to headset 1234"):
        tomorrow.open()
    with closing(tomorrow):
        tomorrow.open()
        assert headset.linked == b"\x12\x34"


@pytest.mark.parametrize(
    ("chatter", "dongle", "words"),
    [
        (b"", False, "Nothing comes"),
        (summary(), False, "summaries but no raw signal"),
        (b"\x00\x80\xf8\x78" * 4, False, "9600 baud"),
        (packet(b"\xd1\x00"), True, "finds no headset"),
    ],
)
def test_a_headset_without_a_signal_is_explained(plug, monkeypatch, chatter, dongle, words):
    headset, device = plug(chatter, dongle, wait_s=0.2)
    clock = SteppedClock()

    def sleep(seconds):
        """The device's time passes only once the emulator has spoken, however busy the machine."""
        before = headset.turns
        wait_for(lambda: headset.turns > before)
        clock.now += seconds

    paced = SimpleNamespace(monotonic=lambda: clock.now, sleep=sleep)
    monkeypatch.setattr("beckon_plugins.devices.neurosky.device.time", paced)
    with pytest.raises(BeckonError, match=words):
        device.open()


def test_an_unplugged_headset_is_reported_and_comes_back(plug):
    headset, device = plug()
    clock = SteppedClock()
    link = DeviceLink(device, (), clock)
    headset.unplug()
    wait_for(lambda: link.poll() and link.trouble)
    assert "has gone" in link.trouble
    headset.plug_in()
    clock.now += 3
    wait_for(lambda: any(isinstance(e, LinkChanged) and not e.trouble for e in link.poll()))
