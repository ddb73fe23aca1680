"""The spellings of volts, and the check that a file's unit gives EEG a size that it can have."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from beckon.errors import BeckonError
from beckon.signals.stream import Floats
from beckon_resources import tr

LARGEST_UV = 1e9  # a kilovolt: no sample, but damaged bytes
USUAL_SPREAD_UV = 30.0
POSSIBLE_SPREAD_UV = (0.05, 5000.0)
_PREFIXES = {
    "": 1e6,
    **dict.fromkeys(("m", "milli", "1e3", "103"), 1e3),
    **dict.fromkeys(("u", "mu", "mc", "mk", "micro", "mikro", "1e6", "106"), 1.0),
    **dict.fromkeys(("n", "nano"), 1e-3),
}
_NAMES = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
# What the letter mu becomes in another code page, or where it could not be written.
_LOST_MU = re.compile(r"^([^\x00-\x7f]{1,3}|[.?_]{1,2})(?=v)")


def microvolts_in(unit: str) -> float | None:
    """None if it is not a unit of volts."""
    plain = _LOST_MU.sub("u", unit.strip(" \t\0()[]").casefold())
    found = re.fullmatch(r"(.*?)v(olts?)?", re.sub(r"[\s_]|(?<=[a-z])-(?=v)|\^?-(?=\d)", "", plain))
    return _PREFIXES.get(found[1]) if found else None


def corrected(
    data: Floats, rate_hz: float, stated: Sequence[float], head: Sequence[bool], given: str
) -> list[str]:
    """Rescales the rows whose unit fits EEG worse than the `given` one does, and gives warnings.

    `stated` is the microvolts in each row's unit, or 0 where the row already has the given one.
    """
    warnings, wanted = [], microvolts_in(given) if given else None
    used = 0 in stated
    for scale in dict.fromkeys(compress(stated, head)):
        rows = [row for row, each in enumerate(stated) if each == scale and head[row]]
        spread, unit = _spread(data, rows, rate_hz), _NAMES.get(scale, given)
        if not spread:
            continue
        if wanted and scale and _misfit(spread * wanted / scale) < _misfit(spread):
            for row in rows:
                data[row] *= wanted / scale
            used = True
            words = tr("It cannot be in {stated}, and is read in {given}.")
            warnings.append(words.format(stated=unit, given=given))
        elif not POSSIBLE_SPREAD_UV[0] < spread < POSSIBLE_SPREAD_UV[1] and scale:
            words = tr(
                "Read in {stated}, it varies by {spread:.2g} µV, which is not the size of EEG. If "
                "that unit is wrong, give the right one (--unit)."
            ).format(stated=unit, spread=spread)
            if np.nanmedian(np.abs(data[rows[0]])) >= LARGEST_UV:
                raise BeckonError(words)
            warnings.append(words)
    if wanted and not used and wanted not in stated:
        words = tr("The unit {given} was not used, since the file's own fits its values better.")
        warnings.append(words.format(given=given))
    return warnings


def _spread(data: Floats, rows: list[int], rate_hz: float) -> float:
    """The usual standard deviation within a second, which offsets and drift do not enter."""
    size = max(min(round(rate_hz), data.shape[1]), 1)
    starts = np.unique(np.linspace(0, data.shape[1] - size, 30).astype(int))
    seconds = [data[rows, start : start + size] for start in starts]
    spreads = np.array([(second - second[:, :1]).std(axis=1) for second in seconds])
    alive = spreads[np.isfinite(spreads) & (spreads > 0)]
    return float(np.median(alive)) if alive.size else 0.0


def _misfit(spread_uv: float) -> float:
    return abs(float(np.log(spread_uv / USUAL_SPREAD_UV)))
