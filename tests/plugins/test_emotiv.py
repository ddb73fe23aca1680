"""The Emotiv device, against a mock of Cortex on loopback."""

import json
import logging
import ssl
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from beckon.acquisition.acquisition import Acquisition
from beckon.acquisition.link import DeviceLink
from beckon.api import BeckonError, Contact, Grade, NotYetError, Source
from beckon.clock import SteppedClock
from beckon.engine.events import HealthChanged
from beckon.registry import DEVICES
from beckon.signals.quality import Health, measure
from beckon.signals.usability import Tolerance, Usability
from beckon_plugins.devices.emotiv import cortex as cortex_module
from beckon_plugins.devices.emotiv.cortex import parse
from beckon_plugins.devices.emotiv.device import Eeg, grades
from emulators.cortex import DEV_COLUMNS, EEG_COLUMNS, RATE, SENSORS, Launcher, certify
from made_up import of_kind
from surroundings import free_port, wait_for


def emotiv(url, **more):
    known = {"url": url, "client_id": "our-id", "client_secret": "our-secret"}
    return DEVICES.create("emotiv", known | more)


@pytest.fixture
def launcher():
    launcher = Launcher()
    yield launcher
    launcher.stop()


@pytest.fixture
def device(launcher):
    with closing(emotiv(launcher.url)) as device:
        yield device


def refusal(device):
    """The error from an attempt to open, after which Beckon always closes."""
    with closing(device), pytest.raises(BeckonError) as raised:
        device.open()
    return raised.value


def take(device, samples, now=0.0):
    parts = []
    wait_for(lambda: parts.append(device.read(now).data) or np.hstack(parts).shape[1] >= samples)
    return np.hstack(parts)


@pytest.mark.parametrize("columns", [EEG_COLUMNS, EEG_COLUMNS[::-1]])
def test_sensors_are_read_by_their_column_names(launcher, device, columns):
    launcher.eeg_columns = columns
    stream = device.open()
    assert (stream.rate_hz, sorted(stream.names)) == (RATE, sorted(SENSORS))
    assert device.read(0).data.shape == (14, 0)
    for index in range(3):
        launcher.sample(index)
    data = take(device, 3)
    assert data[stream.rows(["AF3", "O1"])].tolist() == [[4000, 4001, 4002], [4600, 4601, 4602]]
    device.close()
    assert launcher.calls[-1] == "updateSession"


def test_skipped_interpolated_and_garbled_samples_are_lost(launcher, device):
    device.open()
    for index in (124, 125, 129):
        launcher.sample(index)
    launcher.sample(130, interpolated=1)
    for garbled in ('{"eeg": [3, 0, 41', b"\xff\xfe", {"eeg": [3, 0]}):
        launcher.send(garbled)
    launcher.sample(132)
    nan = np.nan
    np.testing.assert_equal(take(device, 9)[0] - 4000, [124, 125, *[nan] * 3, 129, nan, nan, 132])


def test_a_loss_of_over_a_second_is_told_from_a_step_of_the_clock(launcher, device):
    device.open()
    launcher.sample(0)
    take(device, 1)
    launcher.sample(140)
    assert take(device, 1, now=1.1).shape[1] == 140
    launcher.sample(141, clock_step=3600)
    launcher.sample(142, clock_step=-1)
    assert take(device, 2, now=2.5)[0].tolist() == [4141, 4142]


def test_contact_is_a_rating_and_never_ohms(launcher, device):
    device.open()
    assert device.measures_contact
    assert device.check_contact(0, 0) is None
    launcher.contact([4, 3, 2, 1, 0, *[4] * 9])
    launcher.sample(0)
    take(device, 1)
    ratings = [Grade.GOOD, Grade.FAIR, Grade.POOR, Grade.POOR, Grade.POOR]
    assert [device.check_contact(row, 0) for row in range(5)] == [Contact(None, r) for r in ratings]


def test_approval_is_asked_for_once_and_waited_for(launcher, device, monkeypatch):
    monkeypatch.setattr(cortex_module, "LISTEN_S", 0.01)
    launcher.approved = False
    for _ in range(3):
        error = refusal(device)
        assert isinstance(error, NotYetError)
        assert "Approve Beckon" in str(error)
        assert "Not granted so far." in str(error)
    assert launcher.calls.count("requestAccess") == 1
    assert "authorize" not in launcher.calls
    launcher.approved = True
    assert device.open().names == SENSORS
    assert launcher.debited == 0


def test_a_refused_approval_is_final_and_not_asked_for_again(launcher, device, monkeypatch):
    launcher.approved, launcher.verdict = False, (10, "The user said no.")
    for listen_s in (30, 0.01):
        monkeypatch.setattr(cortex_module, "LISTEN_S", listen_s)
        error = refusal(device)
        assert not isinstance(error, NotYetError)
        assert "was refused" in str(error)
        assert "The user said no." in str(error)
    assert launcher.calls.count("requestAccess") == 1


def test_a_licence_without_raw_eeg_is_explained_and_uses_one_session(launcher, device):
    launcher.licensed = False
    for _ in range(3):
        words = str(refusal(device))
        assert "licence" in words
        assert "The stream is unavailable." in words
    assert launcher.calls.count("createSession") == launcher.calls.count("updateSession") == 1


def test_sessions_are_held_in_reserve_and_last_while_the_internet_is_down(launcher, device):
    launcher.sessions_left = 11
    for debited in (0, 10, 10):
        device.open()
        device.close()
        assert launcher.debited == debited
    launcher.online = False
    for _ in range(18):
        device.open()
        device.close()
    assert "session limit" in str(refusal(device))
    launcher.online = True
    assert device.open().names == SENSORS


def test_the_last_sessions_of_a_licence_can_be_used(launcher, device):
    launcher.sessions_left, launcher.in_licence = 0, 3
    assert device.open().names == SENSORS


def test_a_short_silence_is_reported_and_spends_no_session(launcher, device):
    clock = SteppedClock()
    link = DeviceLink(device, (), clock)
    launcher.sample(0)
    wait_for(link.poll)
    for clock.now in range(1, 10):
        link.poll()
    assert "stopped sending" in link.trouble
    launcher.sample(9 * RATE + 50)
    wait_for(lambda: link.poll() and not link.trouble)
    assert (link.count, launcher.calls.count("createSession")) == (9 * RATE + 2, 1)
    for clock.now in range(10, 60):  # but it is not waited for without end
        link.poll()
    assert launcher.calls.count("createSession") == 2


@pytest.mark.parametrize(
    ("virtual", "source", "identity"),
    [(False, Source.LIVE, {"headset": "EPOCX-1"}), (True, Source.SIMULATED, {})],
)
def test_a_virtual_headset_is_no_patient(launcher, device, virtual, source, identity):
    launcher.virtual = virtual
    device.open()
    assert (device.source, device.identity()) == (source, identity)


def test_a_contact_that_fails_during_use_is_shown_and_not_relied_on(launcher, device, store):
    clock = SteppedClock()
    acquisition = Acquisition(link := DeviceLink(device, (), clock), store.sessions, clock, False)
    launcher.contact([0, *[4] * 13])
    events = []
    for index in range(2 * RATE):
        launcher.sample(index)
    wait_for(lambda: events.extend(acquisition.step()) or link.count == 2 * RATE)
    health = of_kind(HealthChanged, events)[-1].channels
    assert health == (Health.NOISY, *[Health.GOOD] * 13)
    usability = Usability([0, 1], (), Tolerance())
    levels = measure(np.random.default_rng(0).normal(0, 5, (14, 2 * RATE)), link.stream)
    for _ in range(3):
        usability.judge(levels, link.poor, clenching=False)
    assert usability.good == [False, True]


def test_a_debit_that_does_not_help_is_not_repeated(launcher, device):
    launcher.sessions_left = -50
    for _ in range(3):
        assert "session limit" in str(refusal(device))
    assert launcher.debited == cortex_module.RESERVE


def test_wrong_or_missing_credentials_are_explained(launcher):
    words = str(refusal(emotiv(launcher.url, client_secret="mistyped")))
    assert "Check the client ID" in words
    assert "Invalid client credentials." in words
    assert "Enter the client ID" in str(refusal(emotiv(launcher.url, client_id=" ")))


def test_the_secret_stays_out_of_the_log(device, caplog):
    caplog.set_level(logging.DEBUG)
    device.open()
    assert "clientSecret" not in caplog.text
    assert "hasAccessRight" not in caplog.text
    assert "our-secret" not in caplog.text + repr(device.settings)


def test_no_launcher_is_explained():
    assert "Start it and log in" in str(refusal(emotiv(f"ws://127.0.0.1:{free_port()}")))


def test_an_address_that_is_not_a_secure_websocket_is_refused(launcher):
    assert "wss://" in str(refusal(emotiv(launcher.url.replace("ws", "http"))))
    assert not launcher.calls


def test_a_headset_is_looked_for_once_and_connected_when_it_appears(launcher, device):
    launcher.headsets = {}
    for _ in range(3):
        assert "Switch it on" in str(refusal(device))
    assert launcher.calls.count("controlDevice") == 1
    assert "authorize" not in launcher.calls
    launcher.headsets = {"EPOCX-1": "discovered"}
    assert device.open().rate_hz == RATE


def test_one_of_several_headsets_must_be_chosen(launcher, device):
    launcher.headsets["INSIGHT-2"] = "connected"
    assert "EPOCX-1, INSIGHT-2" in str(refusal(device))
    assert [each.value for each in device.suggest("headset")] == ["EPOCX-1", "INSIGHT-2"]
    with closing(emotiv(launcher.url, headset="INSIGHT-2")) as chosen:
        chosen.open()
    assert launcher.in_use == "INSIGHT-2"


def test_a_lost_headset_is_reported_and_only_that_one_is_taken_back(launcher, device):
    clock = SteppedClock()
    link = DeviceLink(device, (), clock)
    launcher.warn(103, {"headsetId": "INSIGHT-2", "behavior": "Another one timed out."})
    launcher.headsets = {"INSIGHT-2": "connected"}
    launcher.warn(0, {"sessionId": "session", "behavior": "All streams were cancelled."})
    wait_for(lambda: link.poll() and link.trouble)
    assert "has been lost" in link.trouble
    assert "All streams were cancelled." in link.trouble
    clock.now += 3
    link.poll()
    assert "cannot find EPOCX-1" in link.trouble
    launcher.headsets["EPOCX-1"] = "connected"
    clock.now += 3
    link.poll()
    launcher.sample(0)
    wait_for(lambda: link.poll() and not link.trouble)
    assert launcher.in_use == "EPOCX-1"


def test_a_launcher_that_quits_is_reported(launcher, device):
    device.open()
    launcher.hang_up()
    with pytest.raises(BeckonError, match="closed the connection"):
        wait_for(lambda: device.read(0).last)


def test_tls_needs_the_right_authority(tmp_path, monkeypatch):
    def as_in_python_3_13(create=ssl.create_default_context, **given):
        context = create(**given)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    (tmp_path / "other").mkdir()
    (authority, context), (stranger, _) = certify(tmp_path), certify(tmp_path / "other")
    launcher = Launcher(context)
    try:
        for ca_file in ("", str(stranger)):
            assert "not trusted" in str(refusal(emotiv(launcher.url, ca_file=ca_file)))
        for ca_file in (tmp_path / "absent.pem", tmp_path / "ca.key"):
            assert "cannot be read" in str(refusal(emotiv(launcher.url, ca_file=str(ca_file))))
        assert not launcher.calls
        with closing(emotiv(launcher.url, ca_file=str(authority))) as device:
            device.open()
            launcher.sample(5)
            assert take(device, 1)[0, 0] == 4005
    finally:
        launcher.stop()


METHODS = ["queryHeadsets", "authorize", "getLicenseInfo", "createSession", "subscribe"]
KEYS = "eeg dev time id status settings eegRate success failure streamName cols message"
leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(KEYS.split())
anything = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(KEYS.split()), inner)
    ),
    max_leaves=10,
)
nearly_right = st.fixed_dictionaries(
    {
        "eeg": st.lists(leaves | st.just([]), min_size=19, max_size=19),
        "dev": st.tuples(leaves, leaves, st.lists(leaves | st.just([]), min_size=15, max_size=15)),
        "time": leaves,
    }
)


@given(st.lists(st.binary() | (anything | nearly_right).map(json.dumps), max_size=6))
def test_no_message_upsets_the_streams(texts):
    eeg = Eeg(EEG_COLUMNS, RATE)
    for message in map(parse, [*texts, "[" * 5000, "9" * 5000]):
        samples = eeg.samples(message, waited_s=1)
        assert len(samples) <= 2 * RATE
        assert all(len(sample) == len(SENSORS) for sample in samples)
        assert set(grades(DEV_COLUMNS, message).values()) <= set(Grade)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(METHODS), anything)
def test_no_reply_gives_anything_but_a_stream_or_a_sentence(launcher, monkeypatch, method, result):
    monkeypatch.setattr(cortex_module, "LISTEN_S", 0.01)
    launcher.results, launcher.sessions_left = {method: result}, 1
    with closing(emotiv(launcher.url)) as device, suppress(BeckonError):
        assert device.open().names == SENSORS
