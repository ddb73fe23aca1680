import numpy as np
import pytest

from beckon.signals.screen_timing import delay_of, pacing_of

RATE_HZ = 250.0
TIMES = np.arange(0, 32, 1 / RATE_HZ)
STAMPS = 1 + np.cumsum(np.random.default_rng(0).uniform(1.2, 1.7, 20))
NOISE = np.random.default_rng(1).normal(size=len(TIMES))


def lit(onsets):
    """Half a second of light, which is half way up at each onset."""
    return sum(np.clip((TIMES - at) / 0.012 + 0.5, 0, 1) * (at + 0.5 > TIMES) for at in onsets)


@pytest.mark.parametrize("gain", [300, -300])
def test_the_delay_is_found_through_hum_and_with_either_wiring(gain):
    hum = 8 * np.sin(2 * np.pi * 50 * TIMES)
    found = delay_of(5000 + gain * lit(STAMPS + 0.043) + hum + NOISE, RATE_HZ, STAMPS)
    assert (found.seen, found.median_s) == (20, pytest.approx(0.043, abs=0.001))
    assert found.spread_s < 0.002


def test_an_uneven_delay_shows_in_the_spread():
    found = delay_of(lit(STAMPS + np.tile([0.02, 0.08], 10)), RATE_HZ, STAMPS)
    assert found.spread_s == pytest.approx(0.03, abs=0.001)


def test_a_flash_with_lost_samples_or_past_the_end_is_left_out():
    light = lit(STAMPS + 0.03)[: int(STAMPS[-1] * RATE_HZ)]
    light[int(STAMPS[3] * RATE_HZ)] = np.nan
    assert delay_of(light, RATE_HZ, STAMPS).seen == 18


@pytest.mark.parametrize(
    "signal", [0 * TIMES, NOISE, NOISE.cumsum(), 100 * TIMES, lit(STAMPS[:5]), lit(STAMPS + 0.6)]
)
def test_silence_noise_drift_and_stray_light_give_no_delay(signal):
    assert delay_of(signal, RATE_HZ, STAMPS) is None


def test_a_few_late_frames_show_in_the_percentile_and_not_the_median():
    found = pacing_of([0.001] * 97 + [0.05] * 3)
    assert (found.frames, found.median_s, found.percentile_99_s) == (100, 0.001, 0.05)
