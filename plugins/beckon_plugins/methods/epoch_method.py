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
MAX_SWING_FACTOR = 4.0  # times the usual swing: a blink or a tug on a lead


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

    def cutter(self, stream: Stream) -> EpochCutter:
        band = CausalFilter.band(stream.rate_hz, *self.band_hz, self.filter_order)
        return EpochCutter(stream, band, 0.0, self.epoch_s)

    def fit(self, training: Training) -> Fit:
        parts = [cut_recording(each, self.cutter(training.stream)) for each in training.recordings]
        epochs = [epoch for part in parts for epoch in part]
        data = np.stack([epoch.data for epoch in epochs])
        is_target = np.array([bool(epoch.flash.is_target) for epoch in epochs])
        max_swing = MAX_SWING_FACTOR * np.median(np.ptp(data, axis=-1), axis=0)
        sound = np.array([_is_sound(epoch, max_swing) for epoch in epochs])
        used = sound & [not epoch.flash.idle for epoch in epochs]
        if min((used & is_target).sum(), (used & ~is_target).sum()) < FOLDS:
            raise BeckonError(tr("A flat channel or lost samples spoil nearly every flash."))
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
            for epoch, score in zip(epochs, np.polyval(line, raw) * sound, strict=True)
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
        if not _is_sound(epoch, self._max_swing):
            return 0.0
        return float(np.polyval(self._line, self._scorer(epoch.data[None])[0]))


def _is_sound(epoch: Epoch, max_swing: Floats) -> bool:
    swings_wildly = (np.ptp(epoch.data, axis=-1) > max_swing).any()
    return not (swings_wildly or epoch.dead.any() or epoch.lost > MAX_LOST)


def _likelihood_line(raw: Floats, is_target: Flags) -> Floats:
    """Slope and intercept from a raw score to its log-likelihood ratio, for two equal Gaussians.

    The slope stays positive, so that the key with the best average score still wins.
    """
    hit, miss = raw[is_target].mean(), raw[~is_target].mean()
    variance = max(float((raw - np.where(is_target, hit, miss)).var()), 1e-12)
    slope = max(hit - miss, 1e-3 * variance**0.5) / variance
    return np.array([slope, -slope * (hit + miss) / 2])
