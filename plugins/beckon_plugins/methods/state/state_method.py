"""A base for methods that name the mental state of the last five seconds."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from beckon.api import (
    Arrays,
    BeckonError,
    Chunk,
    Decoder,
    Fit,
    Flash,
    Floats,
    MentalState,
    Method,
    Settings,
    Span,
    Stream,
    Training,
    tr,
)
from beckon_plugins.methods.sliding import SlidingWindows, Window, working_rows

WINDOW_S = 5.0
FOLDS = 3
MAX_LOST = 0.5  # the share of a window's samples
SLACK_S = 0.02  # windows end on samples, and spans need not
KIND_PREFIX = "kind:"  # the array named this plus a state's name holds that state's number


@dataclass(frozen=True)
class _Example:
    """A labelled window. Its `fold` is None where it straddles two."""

    recording: int
    time: float
    features: Floats
    kind: str
    fold: int | None


class StateMethod(Method[Settings]):
    signals = ("state",)

    @abstractmethod
    def features(self, window: Window, rate_hz: float) -> Floats | None:
        """A vector that describes the window, or None if too little of it arrived."""

    @abstractmethod
    def learn(self, features: dict[str, Floats]) -> Arrays:
        """Fit to each state's (windows, features)."""

    @abstractmethod
    def classify(self, features: Floats, arrays: Arrays) -> int:
        """A state's number, in the order in which `learn` was given them."""

    def choose_rows(self, training: Training) -> list[int]:
        return working_rows(training)

    def describe(self, window: Window, rate_hz: float) -> Floats | None:
        if window.faults.any() or window.lost.mean() > MAX_LOST:
            return None
        return self.features(window, rate_hz)

    def fit(self, training: Training) -> Fit:
        named = {span.kind for each in training.recordings for span in each.spans}
        kinds = sorted(named - {"bad"})
        if len(kinds) < 2:
            raise BeckonError(tr("The calibration needs at least two mental states."))
        rows = self.choose_rows(training)
        examples = self._examples(training.pick([training.stream.names[row] for row in rows]))
        if missing := set(kinds) - {example.kind for example in examples}:
            raise BeckonError(
                tr("There are no five seconds of good signal for {states}. Record again.").format(
                    states=", ".join(sorted(missing))
                )
            )
        held_out: list[list[MentalState]] = [[] for _ in training.recordings]
        for fold in range(FOLDS):
            unseen = [example for example in examples if example.fold == fold]
            seen = [example for example in examples if example.fold not in (fold, None)]
            if {example.kind for example in seen} != set(kinds):
                continue
            arrays = self.learn(_by_kind(seen, kinds))
            for example in unseen:
                kind = kinds[self.classify(example.features, arrays)]
                held_out[example.recording].append(MentalState(example.time, kind))
        numbers = {KIND_PREFIX + kind: np.array([float(n)]) for n, kind in enumerate(kinds)}
        return Fit(
            {**self.learn(_by_kind(examples, kinds)), **numbers, "rows": np.array(rows, float)},
            [sorted(verdicts, key=lambda verdict: verdict.time) for verdicts in held_out],
        )

    def decoder(self, stream: Stream, arrays: Arrays) -> Decoder:
        return _StateDecoder(self, stream, arrays)

    def _examples(self, training: Training) -> list[_Example]:
        stretches, examples = _deal_stretches(training), []
        for index, recording in enumerate(training.recordings):
            bad = [span for span in recording.spans if span.kind == "bad"]
            for window in SlidingWindows(recording.stream, WINDOW_S, 1.0).cut(recording):
                start, end = window.time - WINDOW_S + SLACK_S, window.time - SLACK_S
                within = [s for s in recording.spans if s.onset <= start and end <= s.end]
                if not within or any(s.onset < end and start < s.end for s in bad):
                    continue
                if (features := self.describe(window, recording.stream.rate_hz)) is not None:
                    folds = (f for s, f in stretches[index] if s.onset <= start and end <= s.end)
                    kind, fold = within[0].kind, next(folds, None)
                    examples.append(_Example(index, window.time, features, kind, fold))
        return examples


class _StateDecoder(Decoder):
    def __init__(self, method: StateMethod, stream: Stream, arrays: Arrays) -> None:
        self._method, self._arrays, self._rate_hz = method, arrays, stream.rate_hz
        self.vital_rows = self._rows = arrays["rows"].astype(int).tolist()
        self._windows = SlidingWindows(stream.pick(self._rows), WINDOW_S, 1.0)
        self._kinds = {
            int(array.item()): name.removeprefix(KIND_PREFIX)
            for name, array in arrays.items()
            if name.startswith(KIND_PREFIX)
        }

    def feed(self, chunk: Chunk, flashes: Sequence[Flash]) -> list[MentalState]:
        return [
            MentalState(window.time, self._kinds[self._method.classify(features, self._arrays)])
            for window in self._windows.feed(chunk.pick(self._rows))
            if (features := self._method.describe(window, self._rate_hz)) is not None
        ]


def _by_kind(examples: Sequence[_Example], kinds: Sequence[str]) -> dict[str, Floats]:
    return {kind: np.array([e.features for e in examples if e.kind == kind]) for kind in kinds}


def _deal_stretches(training: Training) -> list[list[tuple[Span, int]]]:
    """Each recording's stretches with their folds.

    Whole spans are held out, since windows of one span are alike for reasons other than the
    state. A state that was recorded only once can only be cut in half.
    """
    takes: dict[str, list[tuple[int, Span]]] = {}
    for index, recording in enumerate(training.recordings):
        for span in recording.spans:
            if span.duration >= WINDOW_S:
                takes.setdefault(span.kind, []).append((index, span))
    stretches: list[list[tuple[Span, int]]] = [[] for _ in training.recordings]
    for spans in takes.values():
        if len(spans) == 1:
            [(index, span)] = spans
            middle = round(span.onset + span.duration / 2)
            first = replace(span, duration=middle - span.onset)
            spans = [(index, first), (index, Span(middle, span.end - middle, span.kind))]
        for number, (index, span) in enumerate(spans):
            stretches[index].append((span, number % FOLDS))
    return stretches
