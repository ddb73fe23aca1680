"""Makes raw matches into true log-likelihood ratios, on blocks that their fit did not see."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.api import Epoch, Flags, Floats

FOLDS = 10
MIN_BLOCKS = 3
MIN_TARGET_WEIGHT = 0.1  # so that scores keep their order even for somebody at chance
IDLE_RUN = 14  # flashes whose idle evidence is calibrated as one sum, since neighbours overlap


def fold_numbers(parts: Sequence[Sequence[Epoch]]) -> NDArray[np.int64]:
    """Deal whole blocks to the folds in turn; where blocks are few or unknown, cut by time."""
    flashes = [epoch.flash for part in parts for epoch in part]
    names = [(index, e.flash.selection) for index, part in enumerate(parts) for e in part]
    block = np.cumsum([name != before for name, before in zip(names, [None, *names], strict=False)])
    attended = np.unique(block[[bool(flash.is_target) for flash in flashes]])
    if len(attended) < MIN_BLOCKS or any(flash.selection is None for flash in flashes):
        return np.arange(len(block)) * FOLDS // len(block)
    return np.searchsorted(attended, block) % FOLDS


def likelihood_weights(
    matches: Floats, is_target: Flags, is_idle: Flags, folds: NDArray[np.int64]
) -> Floats:
    """(2, 2) weights for held-out (flashes, 2, 2) matches. With few idle blocks, idle gets 0."""
    idle = np.zeros(2)
    if len(np.unique(folds[is_idle])) >= MIN_BLOCKS:
        changes = np.flatnonzero(np.diff(is_idle)) + 1
        starts = np.union1d(np.arange(0, len(is_idle), IDLE_RUN), changes)
        idle = _logistic(np.add.reduceat(matches[:, 1], starts), is_idle[starts], least=0.0)
    return np.stack([_logistic(matches[:, 0], is_target, MIN_TARGET_WEIGHT), idle])


def _logistic(matches: Floats, truth: Flags, least: float) -> Floats:
    """Balanced logistic regression on (match, size) rows, by Newton's method.

    It has no intercept, so that a flash drowned in noise scores 0. The match counts for at least
    `least`, and never for more than the model claims. Importing scikit-learn for these two weights
    would take longer than the whole fit.
    """
    balance = np.where(truth, 1.0, truth.sum() / (~truth).sum())
    weights = np.zeros(2)
    for _ in range(20):
        chance = (1 + np.tanh(matches @ weights / 2)) / 2
        curvature = (matches.T * balance * chance * (1 - chance)) @ matches + np.eye(2)
        weights += np.linalg.solve(curvature, matches.T @ (balance * (truth - chance)) - weights)
    return weights / max(weights[0], 1) if weights[0] > least else np.array([least, 0.0])
