"""The BrainFlow plugin with no serial port: the synthetic board, a fake Ganglion, and its parts."""

import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.api import BeckonError, Contact, Source
from beckon.registry import DEVICES
from beckon_plugins import serial_ports
from beckon_plugins.devices.brainflow import boards, driver, latency
from beckon_plugins.devices.brainflow.counter import Counter, Packets
from beckon_plugins.devices.brainflow.driver import sentence
from surroundings import wait_for


@pytest.fixture
def plugin():
    made = []

    def make(**settings):
        made.append(DEVICES.create("brainflow", settings))
        return made[-1]

    yield make
    for device in made:
        device.close()


def test_the_synthetic_board_streams_is_never_live_and_is_not_taken_from_its_owner(plugin):
    device, rival = plugin(board="synthetic"), plugin(board="other", board_id=-1)
    stream = device.open()
    assert (stream.rate_hz, stream.names[:3]) == (250, ["Fz", "C3", "Cz"])
    assert (device.source, device.measures_contact) == (Source.SIMULATED, False)
    assert device.burst_remedy() is None
    with pytest.raises(BeckonError, match="already in use"):
        rival.open()
    assert rival.source == Source.SIMULATED
    del rival
    device.read(0.0)
    [data] = wait_for(lambda: [data] if (data := device.read(60.0).data).size else None)
    assert len(data) == 16
    assert np.isfinite(data).all()


def test_a_board_left_open_is_released_at_exit():
    script = (
        "import atexit; from beckon.registry import DEVICES;"
        "atexit.register(lambda: print(shim.is_prepared()));"
        "device = DEVICES.create('brainflow', {'board': 'synthetic'}); device.open();"
        "shim = device._amplifier.driver._shim; print(shim.is_prepared())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, ["True", "False"], "")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"board": "cyton"}, "Choose a serial port"),
        ({"board": "other"}, "Enter the board id"),
        ({"board": "other", "board_id": -3}, "not an amplifier"),
        ({"board": "other", "board_id": -2}, "not an amplifier"),
        ({"board": "other", "board_id": 900}, "no such board"),
        ({"board": "other", "board_id": 11}, "no EEG inputs"),
    ],
)
def test_wrong_settings_are_refused_in_words(plugin, settings, words):
    with pytest.raises(BeckonError, match=words):
        plugin(**settings).open()


def test_each_exit_code_of_a_board_has_its_own_sentence():
    codes = [code.value for code in driver.library().BrainFlowExitCodes if 0 < code <= 20]
    assert len(codes) == 20
    assert not [code for code in codes if "code" in sentence(code)]
    assert "code 99" in sentence(99)


def test_only_boards_with_fixed_electrodes_name_their_sites():
    def names(board_id):
        description = driver.library().BoardShim.get_board_descr(board_id)
        return boards.stream_of(board_id, description).names

    first = {model.value: names(board_id)[0] for model, board_id in boards.IDS.items()}
    assert set(first) == set(boards.BoardModel) - {"other"}
    assert {name for model, name in first.items() if "muse" in model} == {"TP9"}
    assert {first[model] for model in first if model[:5] in ("cyton", "gangl")} == {"Input 1"}
    assert first["unicorn"] == "Fz"
    assert names(7) == ["T7", "T8", "O1", "O2"]  # a BrainBit, which uses the old names


def test_ports_are_suggested_by_name(plugin, monkeypatch):
    port = SimpleNamespace(device="COM3", description="FT231X USB UART", vid=0x403)
    monkeypatch.setattr(serial_ports.list_ports, "comports", lambda: [port])
    assert [each.label for each in plugin().suggest("port")] == ["FT231X USB UART (COM3)"]


@pytest.fixture
def ganglion(plugin, monkeypatch):
    """An open plugin, and the stand-in for BrainFlow's object behind it."""
    library = driver.library()

    class Shim:
        get_board_descr = library.BoardShim.get_board_descr
        measuring = broken = released = False
        packets = (201, 202, 203, 204, 205)

        def prepare_session(self): ...

        def start_stream(self): ...

        def release_session(self):
            self.released = True

        def config_board(self, command):
            if self.broken:
                raise library.BrainFlowError("unable to config board", 4)
            self.measuring = {"z": True, "Z": False, "get_firmware_version": False}[command]
            return "3"

        def get_board_data(self):
            table = np.zeros((15, len(self.packets) if self.measuring else 100))
            if self.measuring:
                table[0], table[8:13] = self.packets, [[10], [100], [2000], [30], [8]]
            else:
                table[0], table[1:5] = 100 + np.arange(100) // 2, 42.0
            return table

    shim = Shim()
    monkeypatch.setattr(library, "BoardShim", lambda *_: shim)
    device = plugin(board="ganglion_by_bluetooth", address="aa:bb")
    device.open()
    return device, shim


def test_a_ganglion_reports_its_own_impedances_and_goes_back_to_eeg(ganglion):
    device, shim = ganglion
    assert device.measures_contact
    assert device.check_contact(0, 0.0) is None
    assert np.isnan(device.read(0.0).data).all()
    assert [device.check_contact(row, 0.0) for row in range(4)] == [
        Contact(kohm) for kohm in (5, 50, 1000, 15)
    ]
    assert device.check_contact(0, 0.0) is None  # no reading is given twice
    device.end_contact_check()
    assert not shim.measuring
    np.testing.assert_array_equal(device.read(9.0).data, np.full((4, 100), 42.0))


def test_a_check_that_gets_no_reading_gives_up_and_restores(ganglion):
    device, shim = ganglion
    shim.packets = (201,)
    device.check_contact(1, 0.0)
    device.read(1.0)
    with pytest.raises(BeckonError, match="gave no impedance"):
        device.check_contact(1, 31.0)
    assert not shim.measuring


def test_a_board_that_cannot_be_restored_is_released_and_gives_no_more_signal(ganglion):
    device, shim = ganglion
    device.check_contact(0, 0.0)
    shim.broken = True
    device.end_contact_check()
    assert shim.released
    with pytest.raises(BeckonError, match="stopped answering"):
        device.read(0.0)


def counted(arrivals):
    """What a Cyton's counter makes of (host time, sample indices). Each value is its own index."""
    counter = Counter(250, 256)
    arrivals = [(now, np.array(index, dtype=np.int64)) for now, index in arrivals]
    return np.hstack([counter.fill(i[None] * 1.0, i % 256, now)[0] for now, i in arrivals])


def on_time(start, end, size=10):
    return [((first + size) / 250, range(first, first + size)) for first in range(start, end, size)]


@given(st.integers(1, 2000), st.sampled_from([4, 120]), st.floats(0, 0.6))
def test_any_loss_is_counted_exactly(missing, size, late_s):
    back = 1200 + missing
    later = [(now + late_s, index) for now, index in on_time(back, back + 1200, size)]
    values = counted(on_time(0, 1200, size) + later)
    assert (len(values), values[-1]) == (back + 1200, back + 1199)
    if missing % 256 not in (0, 255):  # which the counter hides
        assert np.isnan(values).sum() == missing


@pytest.mark.parametrize("missing", [255, 256, 512])
def test_a_loss_that_the_counter_hides_is_found_from_the_time(missing):
    values = counted(on_time(0, 1000) + on_time(1000 + missing, 2000 + missing))
    assert len(values) == 2000 + missing
    arrived = np.flatnonzero(np.isfinite(values))
    assert values[arrived].tolist() == arrived.tolist()  # none was handed on a turn out of place
    assert len(arrived) >= 2000 - 2.1 * 250


def test_samples_keep_their_places_in_packets_that_reads_split_or_that_come_twice():
    packets, reads = Packets(3), ([7, 7, 8], [], [8, 8, 10], [10, 10, 10, 10, 10, 11])
    places = np.hstack([packets.places(np.array(each, dtype=np.int64)) for each in reads])
    assert places.tolist() == [1, 2, 0, 1, 2, 0, 1, 2, 2, 2, 2, 0]


def test_an_eego_is_read_in_microvolts_with_its_losses(plugin, monkeypatch):
    library = driver.library()
    description = library.BoardShim.get_board_descr(36)
    table = np.full((description["num_rows"], 2000), 0.25)  # volts
    table[description["package_num_channel"]] = np.delete(np.arange(2003), [5, 6, 7])
    shim = Mock(get_board_descr=lambda _: description, get_board_data=table.copy)
    monkeypatch.setattr(library, "BoardShim", lambda *_: shim)
    device = plugin(board="other", board_id=36)
    assert device.open().range_uv == 1e6
    np.testing.assert_equal(device.read(0.0).data[0, 4:9], [250_000, *[np.nan] * 3, 250_000])


def test_a_late_burst_is_no_loss():
    # Held up for 1.4 s, the backlog drains only as fast as the serial line can carry it.
    drained = [(max(now, 5.4 + (now - 4) * 250 / 349), i) for now, i in on_time(1000, 3000)]
    np.testing.assert_array_equal(counted(on_time(0, 1000) + drained), np.arange(3000))


def test_a_stall_between_reading_the_clock_and_the_board_is_no_loss():
    stalled = [(4.01, range(1000, 1500))]
    values = counted(on_time(0, 1000) + stalled + on_time(1500, 3000))
    np.testing.assert_array_equal(values, np.arange(3000))


def test_a_corrupt_count_is_no_loss():
    assert len(counted([*on_time(0, 1000), (4.02, [1000, 1001, 77, 1003, 1004])])) == 1005


@pytest.mark.skipif(sys.platform == "win32", reason="needs a symbolic link")
def test_the_latency_timer_is_set_where_it_can_be_and_explained_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(latency, "USB_SERIAL", tmp_path)
    timer, port = tmp_path / "ttyUSB3" / "latency_timer", tmp_path / "by-id"
    timer.parent.mkdir()
    timer.write_text("16\n")
    port.symlink_to(timer.parent)

    windows = latency.remedy("COM3", "win32")
    assert (windows.apply, "Device Manager, open COM3" in windows.words) == (None, True)
    with monkeypatch.context() as patch:  # since root may write anything
        patch.setattr(latency.os, "access", lambda *_: False)
        barred = latency.remedy(str(port), "linux")
    assert (barred.apply, barred.words.endswith(f"sudo tee {timer}")) == (None, True)

    offered = latency.remedy(str(port), "linux")
    assert timer.read_text() == "16\n"
    offered.apply()
    assert timer.read_text() == "1"
    again = latency.remedy(str(port), "linux")
    assert (again.apply, "not a hub" in again.words) == (None, True)

    timer.unlink()
    timer.parent.rmdir()
    with pytest.raises(BeckonError, match="cannot set"):
        offered.apply()


def test_a_cyton_offers_a_remedy_for_bursts(plugin, tmp_path):
    assert "dongle" in plugin(board="cyton", port=str(tmp_path / "port")).burst_remedy().words
