"""Finds how many samples are missing after each one, from a file's counter or its clock."""

import numpy as np

from beckon.errors import BeckonError
from beckon.signals.stream import Floats
from beckon_resources import tr

SHORTEST_S = 0.04  # that a clock can show; one Muse packet lasts 0.047 s
LONGEST_S = 60.0
CATCH_UP_S = 2.0  # samples that were only held up have arrived within this time
DRIFT_S = 0.01  # the most that an amplifier's clock strays in that time
RATE_TOLERANCE = 0.015  # clocks differ by a tenth of this; 250 Hz and 256 Hz by more
LOST_UNSEEN = 0.1  # the share of samples that a headset may lose without a trace
USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)


def by_counter(counter: Floats, period: int, rate_hz: float, stamps: Floats | None) -> Floats:
    """The counter wraps at `period`; `stamps`, in seconds, tell how often it did in a long gap."""
    steps = np.nan_to_num(np.diff(counter) % period, nan=0.0)
    stride = np.median(steps) if len(steps) else 0
    if stride >= max(period - 2, 3):
        raise _out_of_order()
    if stride not in (1, 2):  # a Daisy counts in twos; anything else is no counter of samples
        return np.zeros(len(counter)) if stamps is None else by_clock(stamps, rate_hz)
    missing, turn = np.maximum(steps // stride - 1, 0), period / stride
    if stamps is not None:
        timed = np.nan_to_num(np.diff(stamps)) * rate_hz - 1
        turns = np.maximum(np.round((timed - missing) / turn), 0)
        # A board starts again from 0 when its stream does, and then only the clock knows.
        size = np.where(counter[1:] == 0, np.maximum(timed, 1), missing + turns * turn)
        missing = np.where(missing > 0, size, 0)
    return np.append(missing, 0)


def by_clock(stamps: Floats, rate_hz: float) -> Floats:
    """Samples come in bursts, so only a delay that is never caught up counts as a loss."""
    missing = np.zeros(len(stamps))
    if not np.isfinite(stamps).all():
        known = np.flatnonzero(np.isfinite(stamps))
        if not len(known):
            return missing
        stamps = np.interp(np.arange(len(stamps)), known, stamps[known])
    if 2 * (np.diff(stamps) < 0).sum() > len(stamps):
        raise _out_of_order()
    if not (np.diff(stamps) > SHORTEST_S).any():
        return missing
    from scipy.ndimage import minimum_filter1d

    width = int(np.clip(CATCH_UP_S * rate_hz, 1, len(stamps)))
    lag = stamps - np.arange(len(stamps)) / rate_hz
    lasting = np.diff(minimum_filter1d(lag, width, mode="nearest", origin=-(width // 2)))
    # Where times are smooth the step itself is better, since it holds none of the clock's drift.
    lasting = np.where(np.abs(np.diff(lag) - lasting) < DRIFT_S, np.diff(lag), lasting)
    # The last burst may be unfinished, so that it never has the chance to catch up.
    least = np.where(np.arange(len(lasting))[::-1] < rate_hz / 2, 0.5, SHORTEST_S)
    missing[:-1] = np.where(lasting > least, lasting * rate_hz, 0)
    return missing


def rows_a_second(stamps: Floats, nominal_hz: float) -> float:
    """Typical over a second or so, which neither bursts nor a few gaps disturb.

    It serves to check a rate, never to set one.
    """
    stamps = stamps[np.isfinite(stamps)]
    apart = min(round(nominal_hz), len(stamps) - 1)
    if apart < 1:
        raise BeckonError(tr("It holds too few samples. Check that the whole file was copied."))
    seconds = float(np.median(stamps[apart:] - stamps[:-apart]))
    if not seconds > 0:
        raise _out_of_order()
    return apart / seconds


def checked_rate(
    stamps: Floats | None,
    stated_hz: float,
    warnings: list[str],
    counter: tuple[Floats, int] | None = None,
    trusted: float = 0.0,
) -> float:
    """The stated rate, unless the times contradict it by more than the share `trusted`.

    Any contradiction gives a warning. `counter` is a column that counts samples, and its period.
    """
    stated_hz = stated_hz if 0 < stated_hz < np.inf else 0.0
    counted = np.zeros(0 if stamps is None else len(stamps))
    if counter:
        counted = by_counter(*counter, stated_hz, None)
    if stamps is None or not (measured := _measured_rates(stamps, counted)):
        return stated_hz
    *rates, doubt = measured
    if min(rates) / (1 + doubt) <= stated_hz <= max(rates) * (1 + doubt):
        return stated_hz
    nearest = min(USUAL_RATES_HZ, key=lambda usual: abs(usual - rates[0]))
    is_usual = abs(nearest / rates[0] - 1) < max(doubt - RATE_TOLERANCE, 0.003)
    measured_hz = float(nearest) if is_usual else round(rates[0], 2)
    used = stated_hz if abs(measured_hz - stated_hz) < trusted * stated_hz else measured_hz
    words = tr(
        "Its rate should be {stated:g} Hz, but its times give {measured:g}. {used:g} is used."
    )
    if not stated_hz:
        words = tr("It states no rate. Its times give {measured:g} Hz, which is used.")
    warnings.append(words.format(stated=stated_hz, measured=measured_hz, used=used))
    return used


def _measured_rates(stamps: Floats, counted: Floats) -> tuple[float, float, float] | None:
    """The rate if long steps are losses, the rate if they are delays, and the share of doubt."""
    steps, samples = np.diff(stamps), 1 + counted[:-1]
    running = np.abs(steps) <= CATCH_UP_S  # not a pause, and not NaN
    steps, samples = steps[running], samples[running]
    if len(steps) < 2 or steps.sum() <= 0:
        return None
    # Half of the time passes in steps this long: a sample's, or a burst's.
    ordered = np.sort(steps[steps > 0])
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    steady = steps <= max(2.5 * usual, SHORTEST_S)
    times, index = np.cumsum(steps[steady]), np.cumsum(samples[steady])
    index -= index.mean()
    if not index @ times > 0:
        return None
    doubt = RATE_TOLERANCE + 2 * np.abs(steps[steady]).max() / steps.sum()
    return float(index @ index / (index @ times)), float(len(steps) / steps.sum()), float(doubt)


def placed(times: Floats, stamps: Floats, rate_hz: float) -> Floats:
    """Onsets among the samples, whose true rate is never quite the nominal one."""
    beyond = times - np.clip(times, stamps[0], stamps[-1])
    return np.asarray(np.interp(times, stamps, np.arange(len(stamps))) / rate_hz + beyond)


def bounded(missing: Floats, rate_hz: float) -> tuple[Floats, list[str]]:
    """Whole numbers, small enough that memory stays in proportion to the file; and warnings."""
    longest, warnings = LONGEST_S * rate_hz, []
    if (missing > longest).any():
        words = tr("Pauses are shortened to {limit:g} s, so later times differ from the clock's.")
        warnings.append(words.format(limit=LONGEST_S))
    missing = np.nan_to_num(missing).clip(0, longest).round()
    if missing.sum() > 4 * len(missing) + longest:
        raise BeckonError(
            tr(
                "Most of its samples are missing. If its rows were sorted or thinned, use the "
                "file as it was recorded."
            )
        )
    if missing.any():
        words = tr("Gaps in the signal: {n}, of {seconds:.2f} s in all. They count as lost.")
        warnings.append(words.format(n=np.count_nonzero(missing), seconds=missing.sum() / rate_hz))
    return missing, warnings


def _out_of_order() -> BeckonError:
    return BeckonError(
        tr(
            "Its times do not advance. A spreadsheet may have sorted or rounded them: use the "
            "file as it was recorded."
        )
    )
