"""When a selection ends, and with which key."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from beckon.decoding.evidence import Belief, FlashScore
from beckon.settings import Settings
from beckon.signals.stream import Flags, Floats

CAUTION_LEVELS = range(1, 6)
# The odds that a key must reach at each level of caution, against all other keys and nobody.
_ODDS = {1: 30, 2: 200, 3: 1_000, 4: 10_000, 5: 100_000}
MAX_FLASH_SCORE = 4.0  # so that one odd epoch cannot select a key alone
LOG_ODDS_FLOOR = -5.0


class Stopping(Settings):
    """`dynamic` stops once a key is certain enough, and may select nothing.

    `fixed` is the rule of the papers: the best key after the last flash, attended or not.
    """

    rule: Literal["dynamic", "fixed"] = "dynamic"
    caution: int = Field(3, ge=CAUTION_LEVELS[0], le=CAUTION_LEVELS[-1])

    def gains(self, scores: Floats, idle: Floats, lit: Flags) -> Floats:
        """What each flash adds to each key's log odds against nobody: (..., keys).

        `scores` and `idle` are (...,) and `lit` is (..., keys).
        """
        if self.rule == "fixed":
            return scores[..., None] * lit
        capped = np.clip(scores, -MAX_FLASH_SCORE, MAX_FLASH_SCORE)
        return capped[..., None] * lit - idle[..., None]

    def totals(self, gains: Floats, start: Floats | float = 0.0) -> Floats:
        """Running sums of (..., flashes, keys) gains.

        A key's odds never sink below a floor, so that a patient who starts to attend in the
        middle of a trial does not first have to undo all the evidence for nobody.
        """
        sums: Floats = start + gains.cumsum(axis=-2)
        if self.dynamic:
            sums -= np.minimum(np.minimum.accumulate(sums, axis=-2) - LOG_ODDS_FLOOR, 0)
        return sums

    def probabilities(self, totals: Floats) -> Floats:
        """Each key's probability from summed gains (..., keys). The rest belongs to nobody."""
        top = np.maximum(totals.max(axis=-1, keepdims=True), 0 if self.dynamic else -math.inf)
        weights = np.exp(totals - top)
        # Before any flash, nobody is as likely as all keys together.
        nobody = totals.shape[-1] * np.exp(-top) if self.dynamic else 0
        shares: Floats = weights / (weights.sum(axis=-1, keepdims=True) + nobody)
        return shares

    def certain(self, probabilities: Floats, times_lit: Floats) -> Flags:
        """Whether to stop early, from (..., keys) probabilities and counts of flashes."""
        odds = _ODDS[self.caution]
        likely = probabilities.max(axis=-1) >= odds / (1 + odds)
        return np.asarray(likely & (times_lit.min(axis=-1) >= 1) & self.dynamic)

    @property
    def dynamic(self) -> bool:
        return self.rule == "dynamic"


class Tally:
    """The evidence of one selection, which ends at the latest after `flashes` flashes."""

    def __init__(self, keys: int, flashes: int, stopping: Stopping) -> None:
        self._stopping, self._flashes_left = stopping, flashes
        self._totals = np.zeros(keys)
        self._times_lit = np.zeros(keys)

    def add(self, evidence: FlashScore) -> Belief:
        lit = np.zeros(len(self._totals), bool)
        lit[list(evidence.flash.items)] = True
        gains = self._stopping.gains(np.array([evidence.score]), np.array([evidence.idle]), lit)
        [self._totals] = self._stopping.totals(gains, self._totals)
        self._times_lit += lit
        self._flashes_left -= 1
        shares = self._stopping.probabilities(self._totals)
        last = self._flashes_left <= 0
        # Even the fixed rule needs a winner: with no signal at all, every key is level.
        forced = last and not self._stopping.dynamic and (shares == shares.max()).sum() == 1
        chosen = bool(forced or self._stopping.certain(shares, self._times_lit))
        item = int(shares.argmax()) if chosen else None
        return Belief(tuple(shares.tolist()), max(1 - float(shares.sum()), 0), chosen or last, item)
