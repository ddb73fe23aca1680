"""The LSL device, on real outlets that only this machine can find."""

import os
import subprocess
import sys
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.acquisition.link import DeviceLink
from beckon.api import BeckonError, Role
from beckon.clock import SteppedClock
from beckon.registry import DEVICES
from beckon_plugins.devices.lsl import library
from beckon_plugins.devices.lsl.gaps import Gaps
from beckon_plugins.devices.lsl.layout import Described, lay_out, uv_per
from surroundings import need_namespace, wait_for

RATE = 250
CONFINED = f"""
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
[tuning]
MulticastMinRTT = 0.05
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = beckon-tests-{os.getpid()}
"""


@pytest.fixture
def outlets(tmp_path, monkeypatch):
    """`outlets.start(...)` publishes a stream, which lasts while it is in this list.

    A search lasts until all of them have answered, since a busy machine can miss a timed one.
    """
    need_namespace()
    (tmp_path / "lsl_api.cfg").write_text(CONFINED)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    pylsl = library.load()

    class Outlets(list):
        def start(self, name="amp", kind="EEG", rate=RATE, form="double64", source="1", **words):
            words = {"labels": ["Cz", "Pz"], "units": "microvolts"} | words
            info = pylsl.StreamInfo(name, kind, len(words["labels"] or "12"), rate, form, source)
            for part, value in words.items():
                if value:
                    getattr(info, f"set_channel_{part}")(value)
            self.append(pylsl.StreamOutlet(info))

    def search(seconds):
        return pylsl.resolve_bypred("true()", len(started), 30) if started else timed(seconds)

    started, timed = Outlets(), pylsl.resolve_streams
    monkeypatch.setattr(pylsl, "resolve_streams", search)
    yield started
    started.clear()


def lsl(**settings):
    """With a shorter search than a user may set, which the tuning above allows."""
    device = DEVICES.create("lsl", settings)
    device.settings = device.settings.model_copy(update={"search_s": 0.25})
    return closing(device)


def refusal(device):
    with pytest.raises(BeckonError) as raised:
        device.open()
    return str(raised.value)


def take(device, samples, now=0.0):
    parts = []
    wait_for(lambda: parts.append(device.read(now).data) or np.hstack(parts).shape[1] >= samples)
    return np.hstack(parts)


def test_the_one_eeg_stream_is_read_in_microvolts_with_its_losses(outlets):
    outlets.start("g.USBamp", labels=["EEG CZ-REF", "T3"], units=["mV", "Volts"])
    outlets.start("g.USBamp-Markers", "Markers", rate=0, form="string")
    with lsl() as device:
        device.open()
        assert device.read(0).data.shape == (2, 0)
        sent = np.delete(np.arange(1.0, 801), np.s_[600:603])
        outlets[0].push_chunk(np.column_stack([sent, -sent]), (50 + sent / RATE).tolist())
        wanted = np.where(np.isin(np.arange(1, 801), sent), np.arange(1, 801), np.nan)
        parts = [np.empty((2, 0))]

        def read_as_time_passes():
            parts.append(device.read(4.0 * len(parts)).data)
            return np.hstack(parts).shape[1] >= 800

        wait_for(read_as_time_passes)
        np.testing.assert_equal(np.hstack(parts), [wanted * 1e3, wanted * -1e6])


def test_a_bare_stream_asks_for_labels_and_a_unit_and_takes_them(outlets):
    outlets.start(form="int16", labels=None, units=None)
    with lsl() as device:
        words = refusal(device)
    assert "2 channels each need a label" in words
    assert "Choose one under Unit" in words
    with lsl(labels="fp1; Cz,", unit="millivolts") as device:
        stream = device.open()
        assert (stream.rate_hz, stream.names) == (RATE, ["Fp1", "Cz"])
        outlets[0].push_sample([3, -4])
        assert take(device, 1).tolist() == [[3000], [-4000]]


def test_emotivs_bookkeeping_is_switched_off_and_its_filled_samples_are_lost(outlets):
    labels = ["Timestamp", "Counter", "Interpolate", "AF3", "O1", "HardwareMarker", "Markers"]
    outlets.start("EmotivDataStream-EEG", labels=labels, types="EEG")
    with lsl() as device:
        stream = device.open()
        assert [each.name for each in stream.channels if each.role != Role.OFF] == ["AF3", "O1"]
        outlets[0].push_chunk([[1.7e9, n, n == 1, 4100, 4200, 0, np.nan] for n in range(3)])
        assert np.isnan(take(device, 3)).any(axis=0).tolist() == [False, True, False]


def test_several_streams_are_offered_and_never_guessed_between(outlets):
    outlets.start(source="left", labels=["C3", "P3"])
    outlets.start(source="right", labels=["C4", "P4"])
    outlets.start("cues", "Markers", rate=0, form="string")
    with lsl() as device:
        offered = device.suggest("stream")
    assert len(offered) == 2
    assert "2 channels at 250 Hz" in offered[0].label
    for name in ("", "amp"):
        with lsl(stream=name) as device:
            assert "Several LSL streams" in refusal(device)
    with lsl(stream=offered[1].value) as device:
        assert device.open().names == ["C4", "P4"]


@pytest.mark.parametrize(
    ("stream", "words"),
    [({"form": "string"}, "text"), ({"rate": 0}, "no regular"), ({"rate": 10}, "runs at 10 Hz")],
)
def test_a_stream_that_is_no_signal_is_refused(outlets, stream, words):
    outlets.start(**stream)
    with lsl(stream="amp") as device:
        assert words in refusal(device)


def test_muse_lsl_is_told_from_its_accelerometer_and_from_a_neighbours(outlets):
    sites = ["TP9", "AF7", "AF8", "TP10", "Right AUX"]
    outlets.start("Muse", rate=256, source="Muse00:55:01", labels=sites)
    outlets.start("Muse", "ACC", rate=52, source="Muse00:55:01", labels=list("XYZ"), units="g")
    with lsl() as device:
        [offered] = device.suggest("stream")
    with lsl(stream=offered.value) as device:
        assert device.open().range_uv == 1000
        remembered = device.identity()
    outlets.start("Muse", rate=256, source="Muse00:55:02", labels=sites[:4])
    with lsl(**remembered) as device:
        assert device.open().names == sites
    del outlets[:2]
    with lsl(**remembered) as device:
        assert "There is no LSL stream Muse [Muse00:55:01" in refusal(device)


@pytest.mark.parametrize(
    ("name", "settings", "sent", "microvolts", "range_uv"),
    [
        ("UN-2021.05.01", {}, 600_000, 600_000, 750_000),
        ("BioSemi", {}, 200_000, 200_000, 262_144),
        ("amp", {}, 0.25, 0.25, 1e6),
        ("amp", {"range_mv": 3.2}, 10, 10, 3200),
        ("eegoSports 000625", {}, 0.25, 250_000, 1e6),
        ("eegoSports 000625", {}, 2500, 2500, 1e6),  # a version that converts
        ("eegoSports 000625", {"unit": "microvolts"}, 0.25, 0.25, 1e6),
    ],
)
def test_each_sender_has_its_own_range_and_true_unit(
    outlets, name, settings, sent, microvolts, range_uv
):
    outlets.start(name)
    with lsl(**settings) as device:
        assert device.open().range_uv == range_uv
        outlets[0].push_sample([sent, 0])
        assert take(device, 1)[0, 0] == microvolts


def test_a_sender_that_vanishes_is_taken_back_and_no_other_is(outlets):
    outlets.start()
    with lsl() as device:
        clock = SteppedClock()
        link = DeviceLink(device, (), clock)
        outlets.clear()
        wait_for(lambda: link.poll() and link.trouble)
        assert "has ended" in link.trouble
        outlets.start("a neighbour's")
        clock.now += 3
        link.poll()
        assert "There is no LSL stream amp" in link.trouble
        outlets.start(source="new at each start")

        def back():
            clock.now += 0.5
            outlets[1].push_sample([1, 2])
            return link.poll() and not link.trouble

        wait_for(back)


def test_liblsl_is_silent_and_keeps_the_labs_configuration(outlets):
    outlets.start()  # in a session that only the configuration file names
    program = (
        "from beckon_plugins.devices.lsl import Lsl\n"
        "device = Lsl(Lsl.settings_model(search_s=2))\n"
        "print(device.open().names); device.read(0); device.close()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (done.stdout.strip(), done.stderr) == (b"['Cz', 'Pz']", b"")


def test_a_users_own_log_settings_stand():
    assert library.quiet("[log]\nlevel = 2\n") == "[log]\nlevel = 2\n"


@pytest.mark.parametrize(
    ("spellings", "microvolts"),
    [
        (["uV", "\u00b5V", "\u03bcV", "microvolts", " Micro-Volt", "[uV]", "uvolts", "-6"], 1),
        (["mV", "millivolts", "-3"], 1e3),
        (["V", "volts"], 1e6),
        (["", "counts", "0", "uV^2", "6"], None),
    ],
)
def test_units_may_be_loosely_spelled(spellings, microvolts):
    assert {uv_per(spelling) for spelling in spellings} == {microvolts}


def test_only_channels_on_the_head_need_a_unit():
    described = [("Ch1", "", "uV"), ("VEOG", "eeg", "uV"), ("Right AUX", "EEG"), ("X", "Mocap")]
    layout = lay_out([Described(*each) for each in described], 4, "", "")
    assert [each.role for each in layout.channels] == [Role.EEG, Role.EOG, Role.AUX, Role.AUX]


@pytest.mark.parametrize(
    ("described", "labels", "words"),
    [(["Cz", "CZ"], "", "of their own"), (["Cz"], "", "of their own"), ([], "Cz", "that many")],
)
def test_labels_that_do_not_fit_are_refused(described, labels, words):
    with pytest.raises(BeckonError, match=words):
        lay_out([Described(label) for label in described], 2, labels, "uV")


TIMES = np.arange(60 * RATE) / RATE
JITTER = np.random.default_rng(0).exponential(0.006, len(TIMES))
BURSTS = np.ceil(TIMES / 0.48) * 0.48
BY_CHUNK = TIMES + np.repeat(JITTER[:125], 120)
LATE = np.where((TIMES > 20) & (TIMES < 21.2), 21.2, TIMES + JITTER / 20)


def filled(stamps, arrivals):
    """Which samples come out as lost, when the stream is read every 20 ms."""
    gaps, reads = Gaps(RATE), np.ceil(np.maximum.accumulate(arrivals) / 0.02)
    starts = np.flatnonzero(np.diff(reads)) + 1
    parts = zip(np.split(stamps, starts), reads[[0, *starts]] * 0.02, strict=True)
    return np.isnan(np.hstack([gaps.fill(np.ones((1, len(s))), s, now) for s, now in parts])[0])


@pytest.mark.parametrize(
    ("stamps", "arrivals"),
    [
        pytest.param(TIMES, BURSTS, id="exact stamps in bursts"),
        pytest.param(TIMES * 1.001, TIMES * 1.001, id="slow crystal"),
        pytest.param(TIMES + JITTER, TIMES + JITTER, id="jitter"),
        pytest.param(BURSTS, BURSTS, id="bursts stamped on arrival"),
        pytest.param(BY_CHUNK, np.repeat(BY_CHUNK[119::120], 120), id="a stamp for each chunk"),
        pytest.param(LATE, LATE, id="one late burst"),
        *(
            pytest.param(TIMES + step * (TIMES > 20), TIMES, id=f"clock step of {step} s")
            for step in (1, -1, 3600)
        ),
    ],
)
def test_uneven_stamps_are_no_loss(stamps, arrivals):
    assert filled(stamps, arrivals).tolist() == [False] * len(TIMES)


def test_exact_stamps_place_each_loss():
    lost = [1000, 1001, 1005, *range(7000, 7200)]
    found = filled(np.delete(TIMES * 1.001, lost), np.delete(BURSTS * 1.001, lost))
    assert np.flatnonzero(found).tolist() == lost


@pytest.mark.parametrize("stamps", [TIMES + JITTER, BURSTS])
def test_a_loss_among_uneven_stamps_is_made_up_for(stamps):
    kept = np.delete(stamps, np.s_[5041:5161])
    assert filled(kept, kept).sum() == pytest.approx(120, abs=3)


@given(st.lists(st.lists(st.floats() | st.floats(0, 30), max_size=6), max_size=8))
def test_no_stamps_lose_a_sample_or_make_a_flood(reads):
    gaps = Gaps(RATE)
    gaps.fill(np.ones((1, 750)), TIMES[:750], 3)
    for now, stamps in enumerate(reads, 4):
        data = gaps.fill(np.ones((1, len(stamps))), np.array(stamps), now)
        assert np.nansum(data) == len(stamps)
        assert data.shape[1] <= (len(stamps) + 1) * 10 * RATE


loose = st.text(max_size=6) | st.sampled_from(["Cz", "uV", "V", "EEG", "Interpolate", "aux"])


@given(st.lists(st.builds(Described, loose, loose, loose), max_size=3), loose, loose, st.floats())
def test_any_description_gives_a_layout_or_a_sentence(described, labels, unit, value):
    count = len(described) or 1
    for users in ((labels, unit), ("", "volts")):
        with suppress(BeckonError):
            layout = lay_out(described, count, *users)
            assert layout.convert(np.full((count, 2), value)).shape == (len(layout.channels), 2)
