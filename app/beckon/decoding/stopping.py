"""Dynamic stopping with a non-control state: when a selection ends, and with which key."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from beckon.boards.schedule import RECOVERY_S
from beckon.decoding.evidence import Belief, FlashScore
from beckon.settings import Settings
from beckon.signals.stream import Floats

# The odds that a key must reach at each level of caution, against all other keys and nobody.
ODDS = {1: 50, 2: 99, 3: 500, 4: 5_000, 5: 50_000}
CAUTION_LEVELS = tuple(ODDS)
NO_KEY = -1

# The rest are in natural-log units. With a floor under each key and a ceiling over "nobody", a
# patient who starts to attend in the middle of a trial has only so much to undo.
KEY_FLOOR = -4.0
IDLE_CEILING = 2.0
IDLE_CREDIT = 1.0  # the most that signs of attention to the board may count in favour of a key


def recovered(since_s: Floats | float) -> Floats:
    """The size of a response that follows the last so soon, as real recordings show it."""
    return np.asarray(np.interp(since_s, (0.2, RECOVERY_S), (0.6, 1.0)))


class Stopping(Settings):
    """The stopping rule. `dynamic` stops once a key is certain enough, and may select nothing.

    `fixed` is the rule of the papers: the best key after the last flash, attended or not.
    Home mode sets `after_silence` when the last trial selected nothing: the patient is then
    probably not attending, so every key starts from the floor. `prior` gives each key a start
    in natural-log odds, as a likely letter has. `carried` is each key's total and best flash from
    the trial before, so that a weak response can add up over several. `stakes` is how much more
    certain than usual each key must be, in natural-log odds: less for what can be undone.
    """

    rule: Literal["dynamic", "fixed"] = "dynamic"
    caution: int = Field(2, ge=CAUTION_LEVELS[0], le=CAUTION_LEVELS[-1])
    after_silence: bool = Field(False, exclude=True)
    prior: tuple[float, ...] = Field((), exclude=True)
    carried: tuple[tuple[float, float], ...] = Field((), exclude=True)
    stakes: tuple[float, ...] = Field((), exclude=True)

    @property
    def odds(self) -> float:
        return ODDS[self.caution]

    @property
    def dynamic(self) -> bool:
        return self.rule == "dynamic"


class Posterior:
    """P(key) = exp(L) / (sum over keys of exp(L) + K exp(I)), for many trials at once.

    L sums the log-likelihood ratios of a key's flashes, I those of the non-control state, and K
    counts the keys. The floor under L makes it Page's CUSUM test. Arrays are (trials, keys).
    """

    def __init__(
        self, trials: int, keys: int, stopping: Stopping, idle_credit: float = IDLE_CREDIT
    ) -> None:
        self._dynamic, self._idle_credit = stopping.dynamic, idle_credit
        start = KEY_FLOOR if stopping.after_silence and self._dynamic else 0.0
        self._totals = np.full((trials, keys), start)
        self._prior = np.array(stopping.prior if len(stopping.prior) == keys else [0.0] * keys)
        self._stakes = np.array(stopping.stakes if len(stopping.stakes) == keys else [0.0] * keys)
        self._best_flash = np.zeros((trials, keys))
        if self._dynamic and len(stopping.carried) == keys:
            self._totals[:], self._best_flash[:] = np.transpose(stopping.carried)
        self._idle = np.zeros((trials, 1))
        self.posterior = np.zeros((trials, keys))  # what is left of 1 belongs to nobody

    def add(self, gains: Floats, idle: Floats) -> None:
        """One flash's log-likelihood ratios: (trials, keys), and (trials,) for nobody."""
        self._totals += gains
        nobody = np.full_like(self._idle, -math.inf)
        if self._dynamic:
            self._totals = np.maximum(self._totals, KEY_FLOOR)
            self._best_flash = np.maximum(self._best_flash, gains)
            self._idle = np.minimum(self._idle + idle[:, None], IDLE_CEILING)
            # Before any flash, nobody is as likely as all keys together.
            nobody = math.log(gains.shape[1]) + np.maximum(self._idle, -self._idle_credit)
        totals = self._totals + self._prior * self._dynamic
        top = np.maximum(totals.max(axis=1, keepdims=True), nobody)
        weights = np.exp(totals - top)
        self.posterior = weights / (weights.sum(axis=1, keepdims=True) + np.exp(nobody - top))

    def carry(self) -> tuple[tuple[float, float], ...]:
        """Of the first trial."""
        return tuple(zip(self._totals[0].tolist(), self._best_flash[0].tolist(), strict=True))

    def decide(self, caution: int) -> NDArray[np.int64]:
        """The key that each trial would select now, or `NO_KEY`.

        A key must still be ahead without its best flash, so that no single one can select it.
        """
        trials, best = np.arange(len(self.posterior)), self.posterior.argmax(axis=1)
        odds = ODDS[caution] * np.exp(self._stakes[best])
        likely = self.posterior[trials, best] >= odds / (1 + odds)
        corroborated = self._totals[trials, best] > self._best_flash[trials, best]
        return np.where(likely & corroborated, best, NO_KEY)


class Tally:
    """Evidence accumulation for one selection, which ends at the latest after `flashes` flashes."""

    def __init__(
        self, keys: int, flashes: int, stopping: Stopping, idle_credit: float = IDLE_CREDIT
    ) -> None:
        self._keys, self._flashes_left, self._stopping = keys, flashes, stopping
        self._odds = Posterior(1, keys, stopping, idle_credit)

    def add(self, evidence: FlashScore, gains: Floats | None = None) -> Belief:
        """The keys that were lit gain its score, unless `gains` gives each key's own."""
        if gains is None:
            gains = np.zeros(self._keys)
            gains[list(evidence.flash.items)] = evidence.score
        self._odds.add(gains[None], np.array([evidence.idle]))
        self._flashes_left -= 1
        [posterior], last = self._odds.posterior, self._flashes_left <= 0
        if self._stopping.dynamic:
            item = int(self._odds.decide(self._stopping.caution)[0])
        else:  # it still needs a winner: with no signal at all, every key is level
            has_winner = (posterior == posterior.max()).sum() == 1
            item = int(posterior.argmax()) if last and has_winner else NO_KEY
        nobody, chosen = max(1 - float(posterior.sum()), 0), item != NO_KEY
        keys, carry = tuple(posterior.tolist()), self._odds.carry()
        return Belief(keys, nobody, chosen or last, item if chosen else None, carry=carry)
