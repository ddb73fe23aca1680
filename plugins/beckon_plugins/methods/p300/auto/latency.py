"""Follows how much later or earlier than in calibration the response comes, without labels."""

import numpy as np

from beckon.api import Flash, Floats

DELAYS_S = np.arange(-10, 11) / 100
NO_DELAY = np.zeros(1)
MOVED = 0.1  # the prior probability that a session's delay is not the calibration's
JUMP = 0.02  # from one selection to the next, the probability of a jump to any delay
CREEP = 0.02  # and of a move to each neighbouring one
ONSET = 0.02  # the least odds of a key, since attention to it may begin at any flash
MAX_GAIN = 5.0  # a soft cap on one flash's log-likelihood ratio, so that no artefact convinces
STEADY_FLASHES = 50  # over which each delay's mean score is followed
CONVINCING = 10.0  # the odds that somebody attended, from which a block is learnt from


class DelayTracker:
    """A Bayesian filter over the delay, which sums over the key attended.

    At each delay a key's odds against nobody follow the CUSUM recursion (Page, 1954),
    odds = max(odds, ONSET) * likelihood ratio. Only a block in which somebody clearly attended
    changes the prior, so hours of rest neither move the delay nor forget it.
    """

    def __init__(self, delays_s: Floats) -> None:
        count = len(delays_s)
        creep = np.eye(count) + CREEP * (np.eye(count, k=1) + np.eye(count, k=-1))
        self._transition = (1 - JUMP) * creep / creep.sum(axis=0) + JUMP / count
        self._log_prior = np.log((1 - MOVED) * (delays_s == 0) + MOVED / count)
        self._never = np.full(count, -np.inf)
        self._log_odds: dict[int, Floats] = {}  # (delays,) for each key lit in this block
        self._carried: dict[int, Floats] = {}  # the same from the last block, if it left doubt
        self._selection: int | None = None
        self._means, self._flashes = np.zeros(count), 0

    def levelled(self, scores: Floats, unattended: float) -> Floats:
        """The (delays,) scores, with none steadily higher than at the delay that is believed.

        At a wrong delay, the response that every flash draws does not cancel. What is left of it
        could raise every score, and so pass for attention. `unattended` is what the model expects
        of an ignored flash, and no delay is brought lower than that.
        """
        self._flashes = min(self._flashes + 1, STEADY_FLASHES)
        self._means += (scores - self._means) / self._flashes
        believed = max(self._means[self._log_prior.argmax()], unattended)
        levelled: Floats = scores - np.maximum(self._means - believed, 0)
        return levelled

    def weigh(self, flash: Flash, scores: Floats, idle: Floats) -> tuple[float, float]:
        """Average a flash's two (delays,) log-likelihood ratios over the delay, and learn from it.

        The average is weighted by earlier flashes alone. So it is still a likelihood ratio, and
        noise gains nothing from having many delays to match.
        """
        if flash.selection != self._selection:
            self._selection = flash.selection
            self._end_block()
        if not flash.items:  # with no keys there is nothing to learn from
            likeliest = self._log_prior.argmax()
            return float(scores[likeliest]), float(idle[likeliest])
        for key in flash.items:
            before = self._log_odds.get(key, self._carried.get(key, self._never))
            self._log_odds[key] = np.maximum(before, np.log(ONSET))
        log_weights = _normalised(self._attended())
        for key in flash.items:
            self._log_odds[key] -= np.logaddexp(-scores, -MAX_GAIN)
        # If nobody attends, a key's luck at some delay says nothing of that delay.
        idle_score = float(np.exp(self._log_prior) @ idle)
        return float(np.logaddexp.reduce(log_weights + scores)), idle_score

    def _attended(self) -> Floats:
        """(delays,) log odds of that delay with any key attended, against nobody attending."""
        any_key = np.logaddexp.reduce([self._never, *self._log_odds.values()])
        return np.asarray(self._log_prior + any_key)

    def _end_block(self) -> None:
        attended = self._attended()
        self._carried, self._log_odds = self._log_odds, {}
        if np.logaddexp.reduce(attended) > np.log(CONVINCING):
            posterior = np.exp(_normalised(np.logaddexp(self._log_prior, attended)))
            self._log_prior, self._carried = np.log(self._transition @ posterior), {}


def _normalised(log_weights: Floats) -> Floats:
    total: float = np.logaddexp.reduce(log_weights)
    return log_weights - total
