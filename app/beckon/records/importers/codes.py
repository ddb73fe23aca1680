"""Finds the markers in a channel or column of codes, and in BCI2000's states."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.signals.recording import Marker
from beckon.signals.stream import Flags, Floats
from beckon_resources import tr

MOST_CHANGES_A_SECOND = 60  # twice the fastest flashing; noise changes at nearly every sample
SAME_EVENT_S = 0.02  # two records of one event differ by less, and two flashes by more
STATES = ("stimulusbegin", "stimuluscode", "stimulustype")
_CODE_NAME = re.compile(
    r"(eeg|edf|pol|dig|digital|hardware|hw|software|manual)?"
    r"(status|(trig(ger)?|trg|mark(er)?|mrk|sti|stim(ulus)?|event|ttl)s?)+"
    r"(codes?|values?|id|channel|chan|ch|line|in|input|hardware)?\d*(ref)?"
)


def bare(label: str) -> str:
    return re.sub(r"[\W_]", "", label.casefold())


def names_codes(label: str) -> bool:
    """Whether a label or a type is one such as `STI 014`, `Trigger` or `Event marker`."""
    return len(label) < 40 and bool(_CODE_NAME.fullmatch(bare(label)))


def markers_in(
    levels: Floats, rate_hz: float, name: str, warnings: list[str], whole: bool = False
) -> list[Marker]:
    """A marker wherever a code begins. `whole` rounds away what a file's scaling has added."""
    levels = np.nan_to_num(levels)
    noisy = _noisy(levels, rate_hz)
    if noisy.any():
        words = tr("{name} holds noise in place of codes, and gives no markers where it does.")
        warnings.append(words.format(name=name))
    if whole and not _are_fractions(levels):
        levels = levels.round() + 0.0
    starts = code_starts(levels)
    return [Marker(at / rate_hz, f"{levels[at]:.12g}") for at in starts[~noisy[starts]].tolist()]


def _are_fractions(levels: Floats) -> bool:
    """Whether a line that rests at exactly 0 has codes, such as 0.1, that rounding would lose."""
    distinct = np.unique(levels)
    return bool((levels == 0).mean() > 0.5 and len(np.unique(distinct.round())) < len(distinct))


def code_starts(levels: Floats) -> NDArray[np.intp]:
    """The samples at which a line takes a code: any level but that at which it rests."""
    starts = np.flatnonzero(np.diff(levels, prepend=np.nan))
    if len(starts) < 2:
        return starts[:0]
    values, lengths = levels[starts], np.diff(starts, append=len(levels))
    rest = _resting_level(values, lengths)
    active = values != rest
    # A line that rests high is cleared to 0 when its program ends, which is no code either.
    active[-1] &= values[-1] != 0
    # What it holds from the start may be left over from before, unless it is as brief as a code.
    active[0] &= lengths[0] <= lengths[1:][active[1:]].max(initial=1)
    if active.any() and np.median(lengths[active]) >= 3:  # its bits need not all change at once
        beside = np.pad(active & (lengths > 1), 1)
        active &= ~((lengths == 1) & (beside[:-2] | beside[2:]))
    # A button pressed during a code adds its bit, and then leaves the same code again.
    bits = np.clip(values, 0, 2**31).astype(np.int64)
    again = (values[:-3] == rest) & (values[3:] == values[1:-2]) & (bits[3:] & ~bits[2:-1] == 0)
    active[3:] &= ~(again & (values[2:-1] != rest))
    return np.compress(active, starts)


def _resting_level(values: Floats, lengths: NDArray[np.intp]) -> float:
    """The level to which a line keeps returning, or else 0. It takes each run's value."""
    [(level, visits)] = Counter(values.tolist()).most_common(1)
    mostly = 3 * lengths[values == level].sum() > 2 * lengths.sum()
    alternates = values[0] == level and visits >= 0.45 * len(values)
    return level if mostly or alternates else 0.0


def _noisy(levels: Floats, rate_hz: float) -> Flags:
    """The samples at which it changes, among more changes than codes could make."""
    changes, half = np.flatnonzero(np.diff(levels)) + 1, rate_hz / 2
    near = np.searchsorted(changes, changes + half) - np.searchsorted(changes, changes - half)
    crowded = near > min(MOST_CHANGES_A_SECOND, 0.4 * rate_hz)
    noisy_s = len(np.unique(changes[crowded] // rate_hz))
    noisy = np.full(len(levels), 2 * noisy_s * rate_hz > len(levels))  # then the rest is noise too
    noisy[changes[crowded]] = True
    return noisy


def flashes_in(states: Mapping[str, tuple[Floats, float]]) -> list[Marker]:
    """From those of `STATES` that a file has, each with its rate."""
    lines = [states[name] for name in STATES[:2] if name in states and states[name][0].any()]
    if not lines:
        return []
    rate_hz = max(rate for _, rate in lines)
    count = max(len(values) for values, _ in lines)

    def level(values: Floats, rate: float) -> Floats:
        at = (np.arange(count) * (rate / rate_hz)).astype(int)
        return np.asarray(np.nan_to_num(values).round()[np.minimum(at, len(values) - 1)])

    # StimulusBegin is also set before a run, while there is no code yet.
    lit = np.prod([level(*line) for line in lines], axis=0)
    starts = np.flatnonzero((np.diff(lit, prepend=0) != 0) & (lit != 0))
    lengths = np.diff(np.flatnonzero(np.diff(lit, prepend=np.nan, append=np.nan)))
    if len(lines) == 1 and lit[0] and lengths[0] > lengths[2::2].max(initial=0):
        starts = starts[1:]
    if "stimulustype" not in states:
        return [Marker(at / rate_hz, "flash") for at in starts.tolist()]
    attended = level(*states["stimulustype"])
    return [
        Marker(at / rate_hz, "target" if attended[at] else "nontarget") for at in starts.tolist()
    ]


def merged(lines: Mapping[str, Sequence[Marker]], others: Sequence[Marker]) -> list[Marker]:
    """The markers of several lines, and `others`, without those that a line merely repeats.

    The line with the most codes keeps them bare. The rest bear their names, since a 1 on one line
    is not a 1 on another.
    """
    markers, named = list(others), False
    for name, line in sorted(lines.items(), key=lambda each: -len({m.text for m in each[1]})):
        known = {(m.text, round(m.onset / SAME_EVENT_S * 2, 0)) for m in markers}
        new = [
            Marker(m.onset, f"{name} {m.text}") if named else m
            for m in line
            if not any((m.text, round(m.onset / SAME_EVENT_S * 2) + n) in known for n in (-1, 0, 1))
        ]
        markers, named = markers + new, named or bool(line)
    return markers
