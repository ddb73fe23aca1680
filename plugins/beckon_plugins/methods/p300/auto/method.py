"""The fit, its cross-validated calibration of the scores, and the live decoder."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from beckon.api import (
    Arrays,
    BeckonError,
    Chunk,
    Decoder,
    Epoch,
    Fit,
    Flags,
    Flash,
    FlashScore,
    Floats,
    Method,
    Recording,
    Settings,
    Stream,
    Training,
    cut_recording,
    tr,
)
from beckon_plugins.methods.p300.auto import noise, responses
from beckon_plugins.methods.p300.auto.latency import DELAYS_S, NO_DELAY, DelayTracker

MIN_GOOD_SHARE = 0.7  # a channel that is good less often in the calibration is left out for good
MIN_FLASHES = 5
MAD_TO_SD = 1.48
BATCH = 64  # flashes whitened at once, which bounds the memory

# Selection goes on without some channels if it is at most four times as slow, or still workable.
MIN_ENERGY_SHARE = 0.25
WORKABLE_ENERGY = 1.0  # d'², which is a single-flash AUC of 0.76

FOLDS = 10
MIN_BLOCKS = 3
MIN_TARGET_WEIGHT = 0.1  # so that scores keep their order even for somebody at chance
IDLE_RUN = 14  # flashes whose idle evidence is calibrated as one sum, since neighbours overlap


class AutoP300(Method[Settings]):
    """Learns this patient's whole response, and their noise, on every electrode."""

    def fit(self, training: Training) -> Fit:
        """Fit the noise without labels, then the responses, then weights on held-out matches.

        It stores `used` (channels,), 1 for a channel that is read; `usual_uv` (channels,), each
        one's robust scale; the noise's `covariance` in µV²; `responses_uv` (3, lags - 1 + steps,
        used channels); the (2, 2) `weights` that make matches into log-likelihood ratios; and the
        `delays_s` that the decoder considers.
        """
        grid = noise.StepGrid(training.stream.rate_hz)
        parts = [cut_recording(each, grid.cutter(training.stream)) for each in training.recordings]
        epochs = [epoch for part in parts for epoch in part]
        windows = noise.stack(epochs)
        background = np.concatenate([_background(each, grid) for each in training.recordings])
        robust_scale_uv = np.maximum(MAD_TO_SD * np.median(noise.swings(background), axis=0), 1e-3)
        good, trust = noise.signal_quality(epochs, windows, robust_scale_uv, grid.steps)
        used = good.mean(axis=0) > MIN_GOOD_SHARE
        intact = np.array([not e.dead[used].any() and e.lost <= noise.MAX_LOST for e in epochs])
        is_target = np.array([bool(epoch.flash.is_target) for epoch in epochs])
        is_idle = np.array([epoch.flash.idle for epoch in epochs])
        kinds = intact & np.stack([is_target, ~is_target & ~is_idle, is_idle])
        if not used.any() or kinds[:2].sum(axis=1).min() < MIN_FLASHES:
            raise BeckonError(tr("Flat channels or lost samples spoil nearly every flash."))

        covariance = noise.noise_covariance(background[:, used], robust_scale_uv[used])
        taps = noise.whitening_filter(covariance)
        batches = [
            noise.weigh(windows[first : first + BATCH][..., used], taps, grid.steps)
            for first in range(0, len(windows), BATCH)
        ]
        whitened = noise.Whitened(*map(np.concatenate, zip(*batches, strict=True)))
        prior_mean = responses.textbook_response(grid, taps)

        # The noise model sees no labels, so only the responses need to be held out.
        matches, folds = np.zeros((len(epochs), 2, 2)), _fold_numbers(parts)
        for fold in np.unique(folds):
            held = intact & (folds == fold)
            others = responses.estimate(whitened, kinds & ~held, prior_mean)
            filters = responses.MatchedFilters(others, NO_DELAY)
            matches[held] = filters.match(whitened.take(held))[:, 0]
        matches *= trust[:, None, None]
        weights = _platt_weights(matches, is_target, is_idle, folds)
        pairs = (matches * weights).sum(axis=2).tolist()
        scores = (FlashScore(e.flash, e.time, *pair) for e, pair in zip(epochs, pairs, strict=True))
        learnt = responses.estimate(whitened, kinds, prior_mean)
        arrays = {
            "used": used.astype(float),
            "usual_uv": robust_scale_uv,
            "covariance": covariance,
            "responses_uv": np.stack([noise.unwhiten(wave, taps) for wave in learnt]),
            "weights": weights,
            "delays_s": DELAYS_S,
        }
        return Fit(arrays, [list(islice(scores, len(part))) for part in parts])

    def decoder(self, stream: Stream, arrays: Arrays) -> Decoder:
        return _Decoder(stream, arrays)

    def upgrade_fit(self, arrays: Arrays, version: int) -> Arrays:
        return {"delays_s": NO_DELAY, **arrays}


def _background(recording: Recording, grid: noise.StepGrid) -> Floats:
    """The filtered (steps, channels) that fall within any flash's epoch."""
    stepped: Floats = noise.Band(grid.rate_hz)(recording.data)[:, :: grid.stride].T
    onsets = np.array([round(flash.onset * grid.rate_hz) for flash in recording.flashes])
    covered = np.unique((onsets[:, None] - 1) // grid.stride + np.arange(1, grid.steps + 1))
    return stepped.take(covered[(covered >= 0) & (covered < len(stepped))], axis=0)


class _Decoder(Decoder):
    def __init__(self, stream: Stream, arrays: Arrays) -> None:
        self._grid, self._arrays = noise.StepGrid(stream.rate_hz), arrays
        self._cutter, self._tracker = self._grid.cutter(stream), DelayTracker(arrays["delays_s"])
        self._used = arrays["used"] > 0
        self._relied_on = self._used
        self._adapt(self._used)

    def feed(self, chunk: Chunk, flashes: Sequence[Flash]) -> list[FlashScore]:
        return [self._score(epoch) for epoch in self._cutter.feed(chunk, flashes)]

    def rely_on(self, good: Sequence[bool]) -> bool:
        self._relied_on = self._used & np.array(good, bool)
        if not self._relied_on.any():
            return False
        left, calibrated = (self._energy(rows) for rows in (self._relied_on, self._used))
        return left >= min(MIN_ENERGY_SHARE * calibrated, WORKABLE_ENERGY)

    def _energy(self, rows: Flags) -> float:
        """d'² of one target's response on these channels. Selection time goes as its inverse."""
        _, (_, extra, _) = self._whitened_model(rows)
        return float((extra**2).sum() * self._arrays["weights"][0, 0] ** 2)

    def _whitened_model(self, rows: Flags) -> tuple[Floats, Floats]:
        """The whitening taps and the whitened responses, for these of the stream's channels."""
        kept = rows[self._used]
        taps = noise.whitening_filter(self._arrays["covariance"][:, kept][..., kept])
        return taps, noise.whiten(self._arrays["responses_uv"][..., kept], taps)

    def _adapt(self, rows: Flags) -> None:
        self._rows = rows
        self._taps, whitened = self._whitened_model(rows)
        self._filters = responses.MatchedFilters(whitened, self._arrays["delays_s"])

    def _score(self, epoch: Epoch) -> FlashScore:
        rows, steps = self._relied_on.copy(), self._grid.steps
        if not rows.any():
            return FlashScore(epoch.flash, epoch.time)
        epoch = Epoch(epoch.flash, epoch.time, epoch.data[rows], epoch.dead[rows], epoch.lost)
        window, scale_uv = noise.stack([epoch]), self._arrays["usual_uv"][rows]
        [good], [trust] = noise.signal_quality([epoch], window, scale_uv, steps)
        if not good.any():
            return FlashScore(epoch.flash, epoch.time)
        rows[self._relied_on] = good
        if (rows != self._rows).any():
            self._adapt(rows)
        [matches] = self._filters.match(noise.weigh(window[..., good], self._taps, steps))
        weights = self._arrays["weights"]
        scores, idle = (matches * weights).sum(axis=2).T
        unattended = float(matches[:, 0, 1].mean() * (weights[0, 1] - weights[0, 0]))
        scores, idle = trust * self._tracker.levelled(scores, unattended), trust * idle
        return FlashScore(epoch.flash, epoch.time, *self._tracker.weigh(epoch.flash, scores, idle))


def _fold_numbers(parts: Sequence[Sequence[Epoch]]) -> NDArray[np.int64]:
    """Deal whole blocks to the folds in turn; where blocks are few or unknown, cut by time."""
    flashes = [epoch.flash for part in parts for epoch in part]
    names = [(index, e.flash.selection) for index, part in enumerate(parts) for e in part]
    block = np.cumsum([name != before for name, before in zip(names, [None, *names], strict=False)])
    attended = np.unique(block[[bool(flash.is_target) for flash in flashes]])
    if len(attended) < MIN_BLOCKS or any(flash.selection is None for flash in flashes):
        return np.arange(len(block)) * FOLDS // len(block)
    return np.searchsorted(attended, block) % FOLDS


def _platt_weights(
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
    would take longer than the intact fit.
    """
    balance = np.where(truth, 1.0, truth.sum() / (~truth).sum())
    weights = np.zeros(2)
    for _ in range(20):
        fitted = (1 + np.tanh(matches @ weights / 2)) / 2
        curvature = (matches.T * balance * fitted * (1 - fitted)) @ matches + np.eye(2)
        weights += np.linalg.solve(curvature, matches.T @ (balance * (truth - fitted)) - weights)
    return weights / max(weights[0], 1) if weights[0] > least else np.array([least, 0.0])
