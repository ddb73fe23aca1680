"""What held-out scores promise: accuracy against time, and the cost of each level of caution."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from beckon.decoding.evidence import FlashScore
from beckon.decoding.stopping import CAUTION_LEVELS, NO_KEY, Posterior, Stopping
from beckon.settings import Settings
from beckon.signals.recording import count_items
from beckon.signals.stream import Flags, Floats

Integers = NDArray[np.int64]

TRIALS = 200
MAX_ROUNDS = 40
ASSUMED_KEYS = 9  # for recordings that do not say which keys flashed


class AccuracyCurve(Settings):
    """The share of selections that the best key would get right after each round of flashes.

    The flashes of a recording without blocks are dealt into some.
    """

    seconds: tuple[float, ...]
    accuracy: tuple[float, ...]


class Outlook(Settings):
    """An estimate for one level of caution, from `TRIALS` trials of resampled scores.

    `right` and `wrong` are shares of attempts; the rest select nothing. `idle_per_hour` counts
    selections while nobody attends, over `idle_hours` of flashing.
    """

    caution: int
    seconds: float
    right: float
    wrong: float
    idle_per_hour: float
    idle_hours: float


@dataclass(frozen=True)
class _Block:
    """`scores` is (flashes,), `lit` is (flashes, keys), and a round is `round_size` flashes."""

    scores: Floats
    lit: Flags
    target: int
    round_size: int


class Forecast:
    def __init__(self, held_out: Sequence[Sequence[FlashScore]]) -> None:
        scores = [score for recording in held_out for score in recording]
        self._targets = _pairs([s for s in scores if s.flash.is_target])
        self._others = _pairs([s for s in scores if not (s.flash.is_target or s.flash.idle)])
        idle = _pairs([s for s in scores if s.flash.idle])
        self._idle = idle if len(idle) else self._others
        steps = np.concatenate([np.diff([s.flash.onset for s in part]) for part in held_out])
        self._interval_s = float(np.median(steps))
        self._delay_s = float(np.median([s.time - s.flash.onset for s in scores]))
        self._blocks = [block for part in held_out for block in _blocks(part)]
        self._rng = np.random.default_rng(0)

    def accuracy_curve(self) -> AccuracyCurve:
        blocks = self._blocks or self._dealt_blocks()
        # One size for all, since groups that follow no rounds tell keys apart sooner or later.
        right, size = defaultdict(list), int(median_low(block.round_size for block in blocks))
        for block in blocks:
            rounds = len(block.scores) // size
            gains = (block.scores[:, None] * block.lit)[: rounds * size]
            by_round = gains.reshape(rounds, size, block.lit.shape[1]).sum(axis=1)
            for first in range(rounds):  # starting from every round uses a short block fully
                totals = np.roll(by_round, -first, axis=0).cumsum(axis=0)
                best = totals == totals.max(axis=1, keepdims=True)
                for done, share in enumerate(best[:, block.target] / best.sum(axis=1), start=1):
                    right[done].append(share)
        return AccuracyCurve(
            seconds=tuple(self._seconds(done * size) for done in sorted(right)),
            accuracy=tuple(float(np.mean(right[done])) for done in sorted(right)),
        )

    def outlooks(self) -> tuple[Outlook, ...]:
        lit = self._pattern(MAX_ROUNDS)
        wanted = self._rng.integers(lit.shape[1], size=TRIALS)
        keys, flashes = _play(self._attended(lit, wanted), lit, Stopping())
        resting = self._rng.choice(self._idle, (TRIALS, len(lit)))
        idle_keys, idle_flashes = _play(resting, lit, Stopping(after_silence=True))
        idle_hours = idle_flashes.sum(axis=1) * self._interval_s / 3600
        return tuple(
            Outlook(
                caution=caution,
                seconds=self._seconds(float(flashes[level].mean())),
                right=float((keys[level] == wanted).mean()),
                wrong=float(((keys[level] != wanted) & (keys[level] != NO_KEY)).mean()),
                idle_per_hour=float((idle_keys[level] != NO_KEY).sum() / idle_hours[level]),
                idle_hours=float(idle_hours[level]),
            )
            for level, caution in enumerate(CAUTION_LEVELS)
        )

    def _seconds(self, flashes: float) -> float:
        return (flashes - 1) * self._interval_s + self._delay_s

    def _pattern(self, rounds: int) -> Flags:
        """Which keys each flash lights, (flashes, keys), as in the calibration."""
        if not self._blocks:
            return np.tile(np.eye(ASSUMED_KEYS, dtype=bool), (rounds, 1))
        block = self._blocks[0]
        return np.resize(block.lit, (rounds * block.round_size, block.lit.shape[1]))

    def _attended(self, lit: Flags, wanted: Integers) -> Floats:
        """Draw (trials, flashes, 2) scores for a patient who attends to the `wanted` keys."""
        size = (len(wanted), len(lit))
        hits, misses = (self._rng.choice(pool, size) for pool in (self._targets, self._others))
        return np.where(lit.T[wanted][..., None], hits, misses)

    def _dealt_blocks(self) -> list[_Block]:
        lit = self._pattern(rounds=15)
        drawn = self._attended(lit, np.zeros(TRIALS // 4, np.int64))
        return [_Block(pairs[:, 0], lit, 0, ASSUMED_KEYS) for pairs in drawn]


def _pairs(scores: Sequence[FlashScore]) -> Floats:
    return np.array([(score.score, score.idle) for score in scores]).reshape(-1, 2)


def _play(pairs: Floats, lit: Flags, stopping: Stopping) -> tuple[Integers, Integers]:
    """Run the live rule over (trials, flashes, 2) scores.

    Returns each trial's key and the flashes that it took, both (levels of caution, trials).
    """
    odds = Posterior(len(pairs), lit.shape[1], stopping)
    keys = np.full((len(CAUTION_LEVELS), len(pairs)), NO_KEY)
    flashes = np.zeros_like(keys)
    for index, keys_lit in enumerate(lit):
        if not (going := keys == NO_KEY).any():
            break
        odds.add(pairs[:, index, :1] * keys_lit, pairs[:, index, 1])
        flashes += going
        keys = np.where(going, [odds.decide(caution) for caution in CAUTION_LEVELS], keys)
    return keys, flashes


def _blocks(scores: Sequence[FlashScore]) -> list[_Block]:
    """The attended blocks of one recording in which every key was shown."""
    keys = count_items([score.flash for score in scores])
    grouped: dict[int, list[FlashScore]] = defaultdict(list)
    for score in scores:
        if score.flash.selection is not None and score.flash.items and not score.flash.idle:
            grouped[score.flash.selection].append(score)
    blocks = []
    for members in grouped.values():
        lit = np.zeros((len(members), keys), bool)
        for row, score in enumerate(members):
            lit[row, list(score.flash.items)] = True
        is_target = np.array([bool(score.flash.is_target) for score in members])
        [targets] = np.nonzero((lit == is_target[:, None]).all(axis=0))
        if len(targets) == 1 and lit.any(axis=0).all():
            values = np.array([score.score for score in members])
            blocks.append(_Block(values, lit, int(targets[0]), _round_size(lit)))
    return blocks


def _round_size(lit: Flags) -> int:
    """The flashes until every key has been lit and can be told from every other.

    Where the flashes come in rounds that light all keys equally often, it is one of those.
    """
    counts, keys = lit.cumsum(axis=0), lit.shape[1]
    sizes = 1 + np.flatnonzero(counts.min(axis=1) > 0)
    first = next((int(n) for n in sizes if len({*map(bytes, lit[:n].T)}) == keys), len(lit))
    even = (int(n) for n in sizes if first <= n < 2 * first and np.ptp(counts[n - 1]) == 0)
    return next(even, first)
