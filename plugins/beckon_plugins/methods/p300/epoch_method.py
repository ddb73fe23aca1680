"""A base for methods that give each epoch a number, which it turns into calibrated evidence."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from itertools import islice
from typing import ClassVar, TypeVar

import numpy as np

from beckon.api import (
    Arrays,
    BeckonError,
    CausalFilter,
    Chunk,
    Decoder,
    Epoch,
    EpochCutter,
    Fit,
    Flags,
    Flash,
    FlashScore,
    Floats,
    Method,
    Settings,
    Stream,
    Training,
    cut_recording,
    tr,
)

SettingsT = TypeVar("SettingsT", bound=Settings)
Scorer = Callable[[Floats], Floats]

FOLDS = 5
MAX_LOST = 0.1  # the share of an epoch's samples
MAX_SWING_FACTOR = 2.2  # times the usual swing: a blink or a tug on a lead


class EpochMethod(Method[SettingsT]):
    band_hz: ClassVar[tuple[float, float]]
    filter_order: ClassVar[int]
    epoch_s: ClassVar[float]

    @abstractmethod
    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        """Fit to (epochs, channels, samples) in µV."""

    @abstractmethod
    def scorer(self, arrays: Arrays) -> Scorer:
        """A function from (epochs, channels, samples) to (epochs,), higher for a target."""

    def band(self, rate_hz: float) -> CausalFilter:
        return CausalFilter.band(rate_hz, *self.band_hz, self.filter_order)

    def cutter(self, stream: Stream) -> EpochCutter:
        return EpochCutter(stream, self.band(stream.rate_hz), 0.0, self.epoch_s)

    def fit(self, training: Training) -> Fit:
        parts = [cut_recording(each, self.cutter(training.stream)) for each in training.recordings]
        epochs = [epoch for part in parts for epoch in part]
        data = np.stack([_live_data(epoch) for epoch in epochs])
        is_target = np.array([bool(epoch.flash.is_target) for epoch in epochs])
        max_swing = MAX_SWING_FACTOR * np.median(np.ptp(data, axis=-1), axis=0)
        trust = np.array([_trust(epoch, max_swing) for epoch in epochs])
        used = (trust > 0) & [not epoch.flash.idle for epoch in epochs]
        if min((used & is_target).sum(), (used & ~is_target).sum()) < FOLDS:
            raise BeckonError(tr("Flat channels or lost samples spoil nearly every flash."))
        # Folds are stretches of time, since neighbouring epochs overlap, with equal targets.
        targets_before = np.cumsum(used & is_target) - (used & is_target)
        folds = np.minimum(targets_before * FOLDS // (used & is_target).sum(), FOLDS - 1)
        raw = np.zeros(len(epochs))
        for fold in range(FOLDS):
            seen = used & (folds != fold)
            scorer = self.scorer(self.learn(data[seen], is_target[seen], training))
            raw[folds == fold] = scorer(data[folds == fold])
        line = _likelihood_line(raw[used], is_target[used])
        scores = iter(
            FlashScore(epoch.flash, epoch.time, float(score))
            for epoch, score in zip(epochs, np.polyval(line, raw) * trust, strict=True)
        )
        arrays = {"likelihood_line": line, "max_swing": max_swing}
        return Fit(
            {**self.learn(data[used], is_target[used], training), **arrays},
            [list(islice(scores, len(part))) for part in parts],
        )

    def decoder(self, stream: Stream, arrays: Arrays) -> Decoder:
        return _EpochDecoder(self.cutter(stream), self.scorer(arrays), arrays)


class _EpochDecoder(Decoder):
    def __init__(self, cutter: EpochCutter, scorer: Scorer, arrays: Arrays) -> None:
        self._cutter, self._scorer = cutter, scorer
        self._line, self._max_swing = arrays["likelihood_line"], arrays["max_swing"]

    def feed(self, chunk: Chunk, flashes: Sequence[Flash]) -> list[FlashScore]:
        epochs = self._cutter.feed(chunk, flashes)
        return [FlashScore(epoch.flash, epoch.time, self._score(epoch)) for epoch in epochs]

    def _score(self, epoch: Epoch) -> float:
        [raw] = self._scorer(_live_data(epoch)[None])
        return _trust(epoch, self._max_swing) * float(np.polyval(self._line, raw))


def _live_data(epoch: Epoch) -> Floats:
    return epoch.data * ~epoch.dead[:, None]


def _trust(epoch: Epoch, max_swing: Floats) -> float:
    """From 0 to 1: nothing for an artefact or a gap, and less for each dead channel."""
    if epoch.lost > MAX_LOST or (np.ptp(_live_data(epoch), axis=-1) > max_swing).any():
        return 0.0
    return float(1 - epoch.dead.mean()) ** 2


def _likelihood_line(raw: Floats, is_target: Flags) -> Floats:
    """Slope and intercept from a raw score to its log-likelihood ratio, for two equal Gaussians.

    The slope stays positive, so that the key with the best average score still wins.
    """
    hit, miss = raw[is_target].mean(), raw[~is_target].mean()
    variance = max(float((raw - np.where(is_target, hit, miss)).var()), 1e-12)
    slope = max(hit - miss, 1e-3 * variance**0.5) / variance
    return np.array([slope, -slope * (hit + miss) / 2])
