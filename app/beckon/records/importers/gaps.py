"""Finds how many samples are missing after each one, from a file's counter or its clock."""

import numpy as np

from beckon.errors import BeckonError
from beckon.signals.stream import Floats
from beckon_resources import tr

SHORTEST_S = 0.04  # that a clock can show; one Muse packet lasts 0.047 s
LONGEST_S = 60.0
CATCH_UP_S = 2.0  # samples that were only held up have arrived within this time
DRIFT_S = 0.01  # the most that an amplifier's clock strays in that time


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
