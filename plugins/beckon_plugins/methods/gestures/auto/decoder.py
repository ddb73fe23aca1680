"""Runs the detectors on a live signal and settles what they say between them."""

from collections.abc import Sequence

import numpy as np

from beckon.api import Arrays, Chunk, Decoder, Flash, Gesture, Stream
from beckon_plugins.methods.gestures.auto import candidates
from beckon_plugins.methods.gestures.auto.detector import Detector, unpack
from beckon_plugins.methods.gestures.auto.faults import MOST_DEAD_FRAMES
from beckon_plugins.methods.gestures.auto.frames import (
    BEFORE,
    DEAD,
    MEASURES,
    MUSCLE,
    Framer,
    cut_windows,
    happened_at,
    mix,
    samples_in,
)
from beckon_plugins.methods.gestures.labels import BLINK, CLENCH, LIDS, RELEASE

_BLINKS_APART_S = 0.2
_LIDS_APART_S = 0.6
_GLANCES_APART_S = 1.2  # the eyes go and come back
_RELEASE_FRAMES = 10  # the muscle must be slack over this many, since a held clench wavers


def _least_gap_s(first: Detector, second: Detector) -> float:
    """Closer than this, two findings are parts of one movement of the eyes."""
    if first is second and first.kind == BLINK:
        return _BLINKS_APART_S
    return _LIDS_APART_S if second.kind in LIDS else _GLANCES_APART_S


class GestureDecoder(Decoder):
    """Frames are numbered from the signal's start; `_frames` holds those from `_first` on."""

    def __init__(self, stream: Stream, arrays: Arrays) -> None:
        self._rows = arrays["rows"].astype(int).tolist()
        self.vital_rows = self._rows
        self._framer = Framer(stream.pick(self._rows))
        self._rate_hz = stream.rate_hz
        self._detectors = unpack(arrays)
        self._kept = BEFORE + max(detector.after for detector in self._detectors)
        self._frames = np.zeros((MEASURES, len(self._rows), self._kept))
        self._first = -self._kept
        self._clench: Detector | None = None  # while one is held
        self._released_at = -1.0  # seconds
        self._last_eye: tuple[Detector, float] | None = None  # and its peak

    def feed(self, chunk: Chunk, flashes: Sequence[Flash]) -> list[Gesture]:
        new = self._framer(chunk.pick(self._rows))
        count = new.shape[2]
        if not count:
            return []
        self._frames = np.concatenate([self._frames, new], axis=2)
        due: dict[int, list[Detector]] = {}
        for detector in self._detectors:
            for moment in self._accepted(detector):
                due.setdefault(moment + detector.after, []).append(detector)
        gestures = []
        for now in range(self._kept, self._kept + count):
            if self._clench and self._is_released(self._clench, now):
                release = self._gesture(RELEASE, now, now - _RELEASE_FRAMES)
                self._clench, self._released_at = None, release.peak
                gestures.append(release)
            for detector in due.get(now, ()):
                gesture = self._gesture(detector.kind, now, now - detector.after)
                if self._admit(detector, gesture.peak):
                    gestures.append(gesture)
        self._frames, self._first = self._frames[:, :, count:], self._first + count
        return gestures

    def _accepted(self, detector: Detector) -> list[int]:
        """The places in `_frames` of the gestures whose windows the new frames complete."""
        earliest, end = self._kept - detector.after, self._frames.shape[2] - detector.after
        start = earliest - candidates.LOOKS_BACK
        recent = self._frames[:, :, start : end + candidates.LOOKS_AHEAD]
        found, _ = candidates.find(detector.kind, recent, detector.weights, detector.least_uv)
        earliest = max(earliest, candidates.SETTLING - self._first)
        moments = [start + at for at in found if earliest <= start + at < end]
        if not moments:
            return []
        accepted = detector.accepts(cut_windows(self._frames, moments, detector.after))
        return [moment for moment, yes in zip(moments, accepted, strict=True) if yes]

    def _admit(self, detector: Detector, peak: float) -> bool:
        """Take note of a finding, unless it is part of a gesture that has been reported."""
        if detector.kind == CLENCH:
            # A surge late in a clench is judged only after that clench's release.
            if self._clench or peak < self._released_at:
                return False
            self._clench = detector
            return True
        if self._last_eye:
            last, last_peak = self._last_eye
            if abs(peak - last_peak) < _least_gap_s(last, detector):
                return False
        self._last_eye = detector, peak
        return True

    def _is_released(self, clench: Detector, now: int) -> bool:
        recent = self._frames[:, :, now + 1 - _RELEASE_FRAMES : now + 1]
        if recent[DEAD, clench.weights != 0].sum(axis=1).max() > 2 * MOST_DEAD_FRAMES:
            return True
        return bool(mix(recent, MUSCLE, clench.weights).mean() < clench.release_uv)

    def _gesture(self, kind: str, now: int, moment: int) -> Gesture:
        time = samples_in(self._first + now + 1, self._rate_hz) / self._rate_hz
        return Gesture(time, kind, happened_at(self._first + moment))
