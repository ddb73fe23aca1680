"""Turns loosely labelled spans into windows of one gesture and windows of what to ignore."""

from dataclasses import dataclass

import numpy as np

from beckon.api import Flags, Floats, Recording
from beckon_plugins.methods.gestures.auto import candidates
from beckon_plugins.methods.gestures.auto.faults import is_faulty
from beckon_plugins.methods.gestures.auto.frames import (
    BEFORE,
    MUSCLE,
    SLOW,
    cut_windows,
    happened_at,
    mix,
)
from beckon_plugins.methods.gestures.auto.sites import Framed
from beckon_plugins.methods.gestures.labels import (
    BLINK,
    NOT_GESTURES,
    UNKNOWN,
    reach,
    spans_of,
    within,
)

_MISSED_CUE = 0.3  # a span whose best rise is under this share of the usual holds no gesture
_SMALLEST_OTHER = 0.15  # of the usual rise
_MOST_OTHERS = 400
_SAME_BLINK_S = 0.2
_BLINK_SIZES = (0.4, 1.5)  # of the usual one, for unmarked blinks
_MOST_MUSCLE = 1.5  # of the tensest marked blink; raised eyebrows have more
_LEAST_LIKENESS = 0.9  # the correlation with the usual blink that makes a wave an unmarked one


@dataclass(frozen=True)
class Examples:
    """Windows of the gesture and of other things, and the gesture's usual rise."""

    gestures: Floats
    others: Floats
    rise_uv: float


def collect(kind: str, framed: Framed, weights: Floats, after: int) -> Examples | None:
    """The largest candidate in each span is its gesture. None if no span holds one."""
    parts = [_label(kind, *pair, weights, after) for pair in framed]
    windows, rises, is_best, is_other, is_unnamed = map(np.concatenate, zip(*parts, strict=True))
    if not is_best.any():
        return None
    rise_uv = float(np.quantile(rises[is_best], 0.6))
    gestures = windows[is_best & (rises >= _MISSED_CUE * rise_uv)]
    is_other &= rises >= _SMALLEST_OTHER * rise_uv
    if kind == BLINK:
        is_other &= ~(is_unnamed & _passes_for_blink(windows, gestures, weights))
    largest_first = np.argsort(-rises[is_other])
    return Examples(gestures, windows[is_other][largest_first[:_MOST_OTHERS]], rise_uv)


def _label(
    kind: str, recording: Recording, frames: Floats, weights: Floats, after: int
) -> tuple[Floats, Floats, Flags, Flags, Flags]:
    """One recording's candidates: their windows and rises, and which of them are the best of a
    span, which are to be ignored, and which lie outside the spans of other gestures.
    """
    moments, rises = candidates.find(kind, frames, weights, least_uv=0.1)
    windows = cut_windows(frames, moments, after)
    times = np.array([happened_at(moment) for moment in moments])
    is_sound = ~is_faulty(kind, windows, weights) & (np.array(moments) >= candidates.SETTLING)
    is_best = np.zeros(len(moments), bool)
    is_other = is_sound & ~within(times, recording, UNKNOWN)
    for start, end in map(reach, spans_of(recording, kind)):
        inside = (times >= start) & (times <= end)
        if not inside.any():
            continue
        best = np.where(inside, rises, 0).argmax()
        is_best[best] = is_sound[best]
        # The ripples after a blink must be learnt, as a second blink may follow at once.
        is_other &= np.abs(times - times[best]) > _SAME_BLINK_S if kind == BLINK else ~inside
    named = {span.kind for span in recording.spans} - {kind, *NOT_GESTURES}
    return windows, rises, is_best, is_other, ~within(times, recording, named)


def _passes_for_blink(windows: Floats, blinks: Floats, weights: Floats) -> Flags:
    """Nobody stops blinking at rest, so what is this like a blink is an unmarked one."""
    near = slice(BEFORE - 12, BEFORE + 15)

    def shapes(some: Floats) -> tuple[Floats, Floats, Floats]:
        waves = mix(some, SLOW, weights)[:, near]
        waves = waves - waves.mean(axis=1, keepdims=True)
        sizes = np.linalg.norm(waves, axis=1) + 1e-9
        return waves / sizes[:, None], sizes, mix(some, MUSCLE, weights)[:, near].mean(axis=1)

    shape, size, muscle = shapes(windows)
    blink_shape, blink_size, blink_muscle = shapes(blinks)
    usual = np.median(blink_shape, axis=0)
    ratio = size / np.median(blink_size)
    return np.asarray(
        (shape @ usual / np.linalg.norm(usual) > _LEAST_LIKENESS)
        & (ratio > _BLINK_SIZES[0])
        & (ratio < _BLINK_SIZES[1])
        & (muscle < _MOST_MUSCLE * blink_muscle.max())
    )
