import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.errors import BeckonError
from beckon.signals import montage
from beckon.signals.contact import Contact, Electrode, Grade
from beckon.signals.filters import CausalFilter
from beckon.signals.montage import Placement
from beckon.signals.quality import Health, assess, measure
from beckon.signals.sample_clock import SampleClock
from beckon.signals.sites import POSITIONS, site_named
from beckon.signals.stream import Role, Stream
from made_up import stream_of

TIMES = np.arange(500) / 250


@given(st.lists(st.integers(0, 500), max_size=8))
def test_chunk_size_does_not_change_a_filter(cuts):
    data = np.random.default_rng(0).normal(0, 10, (2, 500))
    pieces = CausalFilter.band(250, 1, 20)
    in_pieces = np.hstack([pieces(part) for part in np.hsplit(data, sorted(cuts))])
    np.testing.assert_allclose(in_pieces, CausalFilter.band(250, 1, 20)(data), atol=1e-9)


def test_a_large_offset_causes_no_swing():
    assert np.abs(CausalFilter.band(250, 0.1, 25)(np.full((1, 500), 120_000.0))).max() < 0.01


@pytest.mark.parametrize(("hertz", "gain"), [(50, 0), (10, 1)])
def test_the_notch_takes_out_mains_alone(hertz, gain):
    out = CausalFilter.notch(250, 50)(np.sin(2 * np.pi * hertz * TIMES)[None])
    assert np.abs(out[0, 250:]).max() == pytest.approx(gain, abs=0.02)


@pytest.mark.parametrize("burst", [4, 120])
@pytest.mark.parametrize("true_rate", [250, 250.25, 249.75])
def test_the_sample_clock_sees_through_bursts_and_a_wrong_rate(burst, true_rate):
    rng, clock, errors = np.random.default_rng(0), SampleClock(250), []
    for count in range(burst, 250 * 300, burst):
        sampled = 1000 + count / true_rate
        clock.observe(count, sampled + 0.02 + rng.exponential(0.005))
        errors.append(clock.signal_time(sampled + 0.3) - (count + 0.3 * true_rate) / 250)
    assert np.percentile(np.abs(errors - np.median(errors)), 95) < 0.004


def test_health_names_each_fault_and_forgives_a_blink():
    rng = np.random.default_rng(0)
    eeg = rng.normal(0, 10, 500) + 40_000 + 500 * TIMES
    cases = {
        Health.GOOD: eeg + 200 * np.exp(-(((TIMES - 1) / 0.08) ** 2)),
        Health.FLAT: np.full(500, 12.0),
        Health.RAILED: np.full(500, -187_500.0),
        Health.MAINS: eeg + 80 * np.sin(2 * np.pi * 60 * TIMES),
        Health.NOISY: eeg + rng.normal(0, 200, 500),
    }
    assert assess(np.array(list(cases.values())), stream_of(*"abcde")) == tuple(cases)


def test_a_narrow_range_is_railed_by_a_slipped_band_but_not_by_clipped_blinks():
    eeg = np.random.default_rng(0).normal(0, 10, 500)
    blinks = sum(900 * np.exp(-(((TIMES - at) / 0.08) ** 2)) for at in (0.5, 1, 1.5))
    window = np.clip([eeg + blinks, eeg + 900 * np.sin(2 * np.pi * 50 * TIMES)], -725, 725)
    stream = Stream(250.0, stream_of(*"ab").channels, 725.0)
    assert measure(window, stream).railed.tolist() == [False, True]


@pytest.mark.parametrize(
    ("kohm", "electrode", "grade"),
    [
        (15, Electrode.GEL, Grade.GOOD),
        (16, Electrode.GEL, Grade.FAIR),
        (90, Electrode.GEL, Grade.POOR),
        (90, Electrode.DRY, Grade.GOOD),
        (None, Electrode.DRY, Grade.POOR),
    ],
)
def test_limits_go_by_electrode_type_and_every_bad_contact_has_advice(kohm, electrode, grade):
    assert Contact(kohm).grade(electrode) == grade
    assert bool(Contact(kohm).advice(electrode)) == (grade != Grade.GOOD)


@pytest.mark.parametrize(
    ("label", "site"), [("EEG FP1-REF", "Fp1"), ("Cz..", "Cz"), ("T5", "P7"), ("Status", None)]
)
def test_labels_are_read_as_sites(label, site):
    assert site_named(label) == site


def test_odd_sites_are_on_the_left_and_frontal_ones_in_front():
    assert POSITIONS["C3"] == pytest.approx((-0.4, 0))
    assert POSITIONS["Fz"] == pytest.approx((0, 0.4))
    assert POSITIONS["PO8"][0] > 0 > POSITIONS["PO8"][1]


def test_a_montage_renames_and_drops_inputs():
    placements = [
        Placement(input="1", site="1", role=Role.OFF),
        Placement(input="2", site="Fp2", role=Role.EOG),
    ]
    stream, rows = montage.apply(placements, stream_of("1", "2", "3"))
    assert (stream.names, rows, stream.channels[0].role) == (["Fp2", "3"], [1, 2], Role.EOG)


def test_two_inputs_cannot_share_a_site():
    with pytest.raises(BeckonError, match="Two inputs are placed at Cz"):
        montage.apply([Placement(input="Pz", site="Cz")], stream_of("Cz", "Pz"))
