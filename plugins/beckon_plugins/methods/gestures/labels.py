"""What the spans of a gesture calibration mean."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from beckon.api import BeckonError, Flags, Floats, Recording, Span, Training, tr

BLINK = "blink"
CLENCH = "jaw_clench"
RELEASE = "jaw_release"
LIDS = (BLINK, "wink_left", "wink_right")
UNKNOWN = ("bad", "natural", "gaze")  # neither examples nor things to ignore
NOT_GESTURES = (*UNKNOWN, "neutral", RELEASE)

_KEY_PRESS_REACH_S = 0.7
_EDGE_REACH_S = 0.05
_SHORTEST_CALIBRATION_S = 2.0


def reach(span: Span) -> tuple[float, float]:
    """The seconds between which a span's gesture lies. A key press is only near its gesture."""
    margin = _EDGE_REACH_S if span.duration > 0 else _KEY_PRESS_REACH_S
    return span.onset - margin, span.end + margin


def spans_of(recording: Recording, kind: str) -> list[Span]:
    return [span for span in recording.spans if span.kind == kind]


def within(times: Floats, recording: Recording, kinds: Collection[str]) -> Flags:
    """Which of the (n,) seconds are in reach of a span of one of these kinds."""
    inside = np.zeros(len(times), bool)
    for start, end in (reach(span) for span in recording.spans if span.kind in kinds):
        inside |= (times >= start) & (times <= end)
    return inside


def stretches(trace: Floats, rate_hz: float, recording: Recording, kind: str) -> list[Floats]:
    """The part of a (..., samples) trace in reach of each span of one kind."""
    parts = [
        trace[..., max(round(start * rate_hz), 0) : max(round(end * rate_hz), 0)]
        for start, end in map(reach, spans_of(recording, kind))
    ]
    return [part for part in parts if part.size]


def count_gestures(training: Training) -> Counter[str]:
    """How many examples the calibration has of each kind."""
    return Counter(
        span.kind
        for recording in training.recordings
        for span in recording.spans
        if span.kind not in NOT_GESTURES and span.onset < recording.seconds
    )


def check_signal(training: Training) -> None:
    """Refuse a calibration from which nothing can be learnt."""
    recordings = training.recordings
    if not recordings or min(each.seconds for each in recordings) < _SHORTEST_CALIBRATION_S:
        raise BeckonError(tr("A calibration recording is missing or too short. Record it again."))
    if not all(np.isfinite(each.data).all() for each in recordings):
        raise BeckonError(tr("The calibration holds values that are not numbers. Record it again."))
    if not any(np.diff(each.data).any() for each in recordings):
        raise BeckonError(tr("The signal is flat. Check the electrodes and calibrate again."))
