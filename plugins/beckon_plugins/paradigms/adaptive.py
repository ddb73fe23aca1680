"""Flashes that follow the evidence (after Kalika and others, 2017, arXiv 1707.00375).

Each flash is the group that best tells apart the keys that are still in question. The measure is
the Bhattacharyya bound on the chance of a mistake,

    sum over pairs of sqrt(p_i p_j) exp(-d'^2 n_ij / 8)

in which "nobody" counts as a key that never lights, and n_ij counts the flashes that lit one of the
two and whose scores are still to come. Unlike mutual information, it is a sum over pairs, so a
group can be built one key at a time.
"""

import math
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from statistics import fmean, variance
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from beckon.api import (
    Belief,
    Board,
    FlashScore,
    Floats,
    Frame,
    Group,
    News,
    Paradigm,
    Phase,
    Settings,
    Shown,
    Stopping,
    Tally,
    Traits,
    Trial,
    recovered,
    tr,
)

# What a person can follow. A frame that is presented late may be cut short by `LATE_S`.
MIN_INTERVAL_S, MIN_REST_S, LATE_S = 0.125, 0.5, 0.01
REST_SPREAD_S = 0.3  # a key's rest is longer by up to this, at random, so that it is not foreseen
LONGEST_REST_S = 2.0  # after which even an unlikely key goes first
AHEAD = 3  # flashes planned beyond the one on screen, so that a busy moment keeps the beat
NEIGHBOUR_SIZE = 0.1  # of the response to a neighbour's flash, as real recordings show it
# In natural-log odds, on top of the dial's: at rest, noise tries its luck on over twice the flashes
# that one key at a time would give it.
UNASKED_MARGIN = 1.5
# Signs of attention to the board can win that back; less so after a rest, when it may be idle.
IDLE_CREDIT = 2.0
MEMORY, CALIBRATION_WEIGHT = 1000, 200  # in flashes
TRUSTED = 0.9  # of the calibration's response, since a day is seldom as good
MIN_SEPARATION = 0.25  # d'², so that even a response at chance is looked for
USUAL_KEYS = 9


class AdaptiveTiming(Settings):
    preview_s: float = Field(
        0.8, ge=0.5, le=30, title="Preview (s)", description="Time to find the key."
    )
    reading_s: float = Field(
        0.2,
        ge=0,
        le=3,
        title="Reading (s)",
        description="The preview is this much longer for each suggested word.",
    )
    flash_ms: int = Field(70, ge=30, le=1000, title="Flash (ms)")
    gap_ms: int = Field(65, ge=20, le=2000, title="Gap (ms)")
    longest_s: float = Field(
        30,
        ge=10,
        le=300,
        title="Longest try (s)",
        description="After this, the board is shown whole again. Larger boards get longer.",
    )
    calibration_s: float = Field(16, ge=4, le=60, title="Flashing for each cue (s)")
    rest_s: float = Field(
        0, ge=0, le=120, title="Rest (s)", description="The pause after a selection."
    )

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        least_ms = round(1000 * (MIN_INTERVAL_S + LATE_S))
        if self.flash_ms + self.gap_ms < least_ms:
            words = tr("the flash and the gap must add up to {least} ms or more")
            raise ValueError(words.format(least=least_ms))
        return self


class Adaptive(Paradigm[AdaptiveTiming]):
    """Scattered keys flash, chosen from the evidence so far. The fastest, on any board."""

    title = "Adaptive groups"
    settings_model = AdaptiveTiming
    response_settings = ("flash_ms", "gap_ms")

    @cached_property
    def _baseline(self) -> "_Baseline":
        return _Baseline(self.traits)

    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        stakes = stopping.stakes or [0.0] * len(board.keys)
        wary = stopping.changed(stakes=[each + UNASKED_MARGIN for each in stakes])
        return _AdaptiveTrial(board, self.settings, wary, self._baseline, rng)

    def calibration_frames(self, board: Board, rng: np.random.Generator) -> Sequence[Frame]:
        """As a trial begins, while every key is still as likely as any other."""
        planner = _Planner(board, self.settings, _Baseline(Traits()).separation, rng)
        level = np.ones(len(board.keys) + 1)
        frames = [Frame(Phase.PREVIEW, self.settings.preview_s)]
        for flash in range(round(self.settings.calibration_s / planner.interval_s)):
            frames += planner.next_flash(level)
            if flash > 2 * AHEAD:
                planner.scored()
        return frames


class _Baseline:
    """How flashes score while nobody attends, which the odds must be fair against.

    A flash just before or after a target scores low, so while somebody attends the other flashes
    score less than they would at rest. What stays the same is the mean of all flashes. Following
    that, and the variance, also allows for a day that is noisier than the calibration.
    """

    def __init__(self, traits: Traits) -> None:
        self._mean, self._variance = traits.mean_score, max(traits.score_variance, 1e-9)
        self._calibrated_variance = self._variance
        self._response = TRUSTED * max(traits.target_score - traits.mean_score, 0)
        self._flashes = self._resting_flashes = CALIBRATION_WEIGHT

    @property
    def separation(self) -> float:
        """d'² of one whole response. Scores that spread more are noisier, and scores that spread
        less are ones that the method trusts less, so it falls either way."""
        change = self._variance / self._calibrated_variance
        calibrated = self._response**2 / self._calibrated_variance
        return max(calibrated * min(change, 1 / change), MIN_SEPARATION)

    def gains(self, score: float, sizes: Floats) -> Floats:
        """Log-likelihood ratios for responses of these `sizes`, against none."""
        d_primes = sizes * math.sqrt(self.separation)
        deviation = (score - self._mean) / math.sqrt(self._variance)
        return d_primes * deviation - d_primes**2 / 2

    def learn(self, scores: Sequence[float], resting: bool) -> None:
        """From one trial."""
        if len(scores) < 2:
            return
        self._flashes = min(self._flashes, MEMORY) + len(scores)
        self._mean += (fmean(scores) - self._mean) * len(scores) / self._flashes
        if resting:
            self._resting_flashes = min(self._resting_flashes, MEMORY) + len(scores)
            self._variance += (
                (variance(scores) - self._variance) * len(scores) / self._resting_flashes
            )


class _AdaptiveTrial(Trial):
    def __init__(
        self,
        board: Board,
        timing: AdaptiveTiming,
        stopping: Stopping,
        baseline: _Baseline,
        rng: np.random.Generator,
    ) -> None:
        keys, self._baseline, self._scores = len(board.keys), baseline, list[float]()
        self._planner = _Planner(board, timing, baseline.separation, rng)
        longest_s = timing.longest_s * math.sqrt(keys / USUAL_KEYS)
        self._to_plan = round(longest_s / self._planner.interval_s)
        credit = IDLE_CREDIT / 2 if stopping.after_silence else IDLE_CREDIT
        self._tally = Tally(keys, self._to_plan, stopping, credit)
        self._lit_at = np.full(keys, -math.inf)
        self._chances = np.append(np.exp(stopping.prior or np.zeros(keys)), keys)
        suggested = (k.label for k in board.keys if k.action and k.action.command == "word")
        reading_s = timing.reading_s * sum(len(label.split()) for label in suggested)
        preview = Frame(Phase.PREVIEW, timing.preview_s + reading_s)
        self.frames = [preview, *(frame for _ in range(AHEAD) for frame in self._plan())]
        self.rest_s = timing.rest_s

    def weigh(self, news: News) -> Belief | None:
        if isinstance(news, Shown) and news.frame.lit and self._to_plan:
            return Belief(more=self._plan())
        if not isinstance(news, FlashScore):
            return None
        self._planner.scored()
        belief = self._tally.add(news, self._gains(news))
        self._chances = np.array([*belief.keys, belief.nobody])
        if belief.final:
            self._baseline.learn(self._scores, resting=belief.item is None)
        return belief

    def _plan(self) -> list[Frame]:
        self._to_plan -= 1
        return self._planner.next_flash(self._chances)

    def _gains(self, evidence: FlashScore) -> Floats:
        """Each key's log-likelihood ratio, given the size of response that it would draw."""
        lit, onset = list(evidence.flash.items), evidence.flash.onset
        sizes = np.zeros(len(self._lit_at))
        sizes[lit] = recovered(onset - self._lit_at[lit])
        self._lit_at[lit] = onset
        if not evidence.score:  # it was lost, or drowned in noise
            return 0 * sizes
        self._scores.append(evidence.score)
        beside = NEIGHBOUR_SIZE * (self._planner.neighbours[lit].any(axis=0) & (sizes == 0))
        nearby = self._baseline.gains(evidence.score, beside)
        # So faint a response tells keys apart a little, but is no sign that anybody attends.
        nearby -= np.average(nearby, weights=self._chances[:-1] + 1e-12)
        return self._baseline.gains(evidence.score, sizes) + nearby


class _Planner:
    """Chooses one flash after another, on a steady beat."""

    def __init__(
        self, board: Board, timing: AdaptiveTiming, separation: float, rng: np.random.Generator
    ) -> None:
        """`separation` is d'² of one flash."""
        self._separation = separation
        keys, self._rng, self._flash_s = len(board.keys), rng, timing.flash_ms / 1000
        cells = np.array(board.cells())
        self.neighbours = np.abs(cells[:, None] - cells).max(axis=2) == 1
        # On a small board the beat slows, so that there are always two rested keys to draw from.
        rest_s = MIN_REST_S + LATE_S
        self.interval_s = max(self._flash_s + timing.gap_ms / 1000, rest_s / (keys - 1))
        self._rest = math.ceil(rest_s / self.interval_s - 1e-9)  # in beats, as are all below
        self._spread = round(REST_SPREAD_S / self.interval_s)
        self._most = max(min(keys // 3, (keys - 2) // max(self._rest - 1, 1)), 1)
        self._since = np.full(keys, self._rest + self._spread)
        self._due_after = self._since + rng.integers(self._rest, size=keys)
        self._unscored: deque[Floats] = deque()

    def scored(self) -> None:
        if self._unscored:
            self._unscored.popleft()

    def next_flash(self, chances: Floats) -> list[Frame]:
        """`chances` is in proportion to each key's probability, and ends with nobody's."""
        group = self._choose(chances)
        lit = np.zeros(len(chances))
        lit[list(group)] = 1
        self._unscored.append(lit)
        self._since[list(group)] = 0
        self._due_after[list(group)] = self._rest + self._rng.integers(
            self._spread + 1, size=len(group)
        )
        self._since += 1
        return [
            Frame(Phase.DARK, self._flash_s, lit=group),
            Frame(Phase.DARK, self.interval_s - self._flash_s),
        ]

    def _choose(self, chances: Floats) -> Group:
        doubt = self._doubt(chances)
        free = self._since >= self._due_after
        if not free.any():
            return (int(self._rng.choice(np.flatnonzero(self._since >= self._rest))),)
        # Lighting a key settles its doubt with every key outside the group, and none within it.
        gains, group = doubt.sum(axis=1)[:-1], list[int]()
        urgency = self._since * self._rng.uniform(1, 1.5, len(free))
        overdue = self._since * self.interval_s > LONGEST_REST_S
        while len(group) < self._most and (free := free & (overdue | (gains > 0))).any():
            waiting = free & overdue
            key = int(np.argmax(urgency * (waiting if waiting.any() else free * gains)))
            group.append(key)
            gains = gains - 2 * doubt[key, :-1]
            free &= ~self.neighbours[key]
            free[key] = False
        return tuple(sorted(group))

    def _doubt(self, chances: Floats) -> Floats:
        """(keys + 1, keys + 1): each pair's term of the bound."""
        roots = np.sqrt(chances / chances.sum() + 1e-6)
        lit = np.array(self._unscored).reshape(-1, len(chances))
        apart = lit.T @ (1 - lit)
        doubt: Floats = np.outer(roots, roots) * np.exp(-self._separation / 8 * (apart + apart.T))
        np.fill_diagonal(doubt, 0)
        return doubt
