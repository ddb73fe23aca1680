import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.api import Chunk, EpochCutter, Flash, Recording, cut_recording, find_window
from beckon.decoding.erp import area_under_roc
from made_up import stream_of

STREAM = stream_of("a", "b", rate_hz=100.0)
RAMP = np.stack([np.arange(2000.0), -np.arange(2000.0)])


def cutter():
    return EpochCutter(STREAM, lambda data: data, -0.1, 0.5)


def recording(onsets, data=RAMP, lost=None):
    lost = np.zeros(2000, bool) if lost is None else lost
    return Recording("ramp", STREAM, data, lost, tuple(map(Flash, onsets)))


@given(st.integers(1, 700))
def test_epochs_hold_exactly_their_samples_at_any_chunk_size(size):
    ramp, cut, epochs = recording([1.0, 1.2, 12.0, 19.8]), cutter(), []
    for chunk in ramp.chunks(size):
        due = [f for f in ramp.flashes if chunk.start <= round(100 * f.onset) < chunk.end]
        epochs += cut.feed(chunk, due)
    assert [epoch.time for epoch in epochs] == [1.5, 1.7, 12.5]
    np.testing.assert_array_equal(epochs[2].data, RAMP[:, 1190:1250])


def test_lost_samples_and_a_stuck_channel_are_reported():
    data, lost = RAMP.copy(), np.zeros(2000, bool)
    data[1, 500:520], lost[1000:1030] = 7.0, True
    data[:, 1000:1030] = data[:, 999:1000]
    early, stuck, gap = cut_recording(recording([0.04, 5.0, 10.0], data, lost), cutter())
    assert early.data[0].tolist() == [0] * 6 + list(range(54))
    assert (stuck.dead.tolist(), stuck.lost) == ([False, True], 0)
    assert (gap.dead.tolist(), gap.lost) == ([False, False], 0.6)


def test_a_flash_reported_after_its_samples_are_gone_counts_as_lost():
    cut = cutter()
    for chunk in recording([]).chunks(100):
        cut.feed(chunk, [])
    [epoch] = cut.feed(Chunk(2000, RAMP[:, :1], np.zeros(1, bool)), [Flash(1.0)])
    assert epoch.lost == 1


@pytest.mark.parametrize("peak_s", [0.3, 0.45])
def test_the_window_surrounds_this_persons_peak(peak_s):
    times = np.arange(200) / 250
    early_wave = 9 * np.exp(-(((times - 0.1) / 0.02) ** 2))
    start, end = find_window(5 * 0.5 ** (((times - peak_s) / 0.06) ** 2) + early_wave, times)
    assert (start, end) == pytest.approx((peak_s - 0.06, peak_s + 0.06), abs=0.005)


def test_ties_count_half_in_the_auc():
    assert area_under_roc(np.array([2.0, 1, 1, 0]), [True, True, False, False]) == 0.875
