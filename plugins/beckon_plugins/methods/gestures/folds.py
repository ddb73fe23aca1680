"""Gestures detected in a calibration by fits that did not see their labels."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from beckon.api import (
    Arrays,
    BeckonError,
    Chunk,
    Decoder,
    Evidence,
    Gesture,
    Recording,
    Span,
    Stream,
    Training,
)
from beckon_plugins.methods.gestures.labels import CLENCH, NOT_GESTURES, RELEASE, reach

FOLDS = 4
_LONGEST_STRETCH_S = 4.0
_MARGIN_S = 0.3

Stretch = tuple[float, float]


def held_out(
    training: Training,
    learn: Callable[[Training], Arrays],
    decoder: Callable[[Stream, Arrays], Decoder],
) -> list[list[Gesture]]:
    """For each recording, its gestures in time order."""
    dealt: Counter[str] = Counter()
    plans = [_deal(recording, dealt) for recording in training.recordings]
    found: list[list[Gesture]] = [[] for _ in plans]
    for fold in range(FOLDS):
        pairs = list(zip(training.recordings, (plan[fold] for plan in plans), strict=True))
        try:
            arrays = learn(replace(training, recordings=[_hide(*pair) for pair in pairs]))
        except BeckonError:
            continue  # the other folds are too poor to learn from, so this one's count as missed
        for gestures, (recording, hidden) in zip(found, pairs, strict=True):
            whole = Chunk(0, recording.data, recording.lost)
            gestures += _inside(decoder(recording.stream, arrays).feed(whole, ()), hidden)
    return [sorted(gestures, key=lambda gesture: gesture.time) for gestures in found]


def _deal(recording: Recording, dealt: Counter[str]) -> list[list[Stretch]]:
    """Cut a recording between its gestures and give each fold its stretches.

    Calibrations go kind by kind, so each kind is dealt round the folds in turn; `dealt` keeps
    the count from one recording to the next.
    """
    spans = [span for span in recording.spans if span.kind not in NOT_GESTURES]
    edges = [0.0, *(edge for span in spans for edge in reach(span)), recording.seconds]
    pieces = [(0.0, "")]  # the start and kind of each stretch
    gaps = zip(edges[::2], edges[1::2], strict=True)
    for (start, end), span in zip(gaps, [*spans, None], strict=True):
        if end - start > 3 * _MARGIN_S:
            start, end = start + _MARGIN_S, end - _MARGIN_S
            pieces += [(float(cut), "") for cut in np.arange(start, end, _LONGEST_STRETCH_S)]
        else:
            end = (start + end) / 2
        if span:
            pieces.append((max(end, pieces[-1][0]), span.kind))
    folds: list[list[Stretch]] = [[] for _ in range(FOLDS)]
    for (start, kind), (end, _) in pairwise([*pieces, (recording.seconds, "")]):
        folds[dealt[kind] % FOLDS].append((start, end))
        dealt[kind] += 1
    return folds


def _hide(recording: Recording, hidden: Sequence[Stretch]) -> Recording:
    kept = [
        span
        for span in recording.spans
        if span.kind in NOT_GESTURES or not _holds(hidden, span.onset + span.duration / 2)
    ]
    kept += [Span(start, end - start, "bad") for start, end in hidden if end > start]
    return replace(recording, spans=tuple(sorted(kept, key=lambda span: span.onset)))


def _inside(evidence: Sequence[Evidence], hidden: Sequence[Stretch]) -> list[Gesture]:
    """The gestures that happened in these stretches. A release goes with its clench."""
    kept, clench_is_kept = [], False
    for gesture in (each for each in evidence if isinstance(each, Gesture)):
        keep = clench_is_kept if gesture.kind == RELEASE else _holds(hidden, gesture.peak)
        if gesture.kind == CLENCH:
            clench_is_kept = keep
        if keep:
            kept.append(gesture)
    return kept


def _holds(stretches: Sequence[Stretch], moment: float) -> bool:
    return any(start <= moment < end for start, end in stretches)
