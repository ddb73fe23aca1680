"""What a kind of signal must bring: its cues, its channels, and the account of a calibration."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from beckon import intervals
from beckon.boards.board import Board
from beckon.boards.frames import Frame
from beckon.boards.viewing import Viewing
from beckon.contracts.method import Fit, Training
from beckon.contracts.paradigm import Paradigm, Traits
from beckon.document import Block, Report
from beckon.errors import BeckonError
from beckon.settings import Settings
from beckon.signals.recording import Recording, Span
from beckon.signals.stream import Role
from beckon.signals.usability import Tolerance
from beckon_resources import tr


class Verdict(StrEnum):
    GOOD = "good"
    WEAK = "weak"
    NONE = "none"


@dataclass(frozen=True)
class Score:
    """The single-flash AUC if there are `targets`, and otherwise the share that was right.

    `counts` is (right, asked), where the tries were independent, and `counted` words it.
    """

    value: float
    counts: tuple[int, int] | None = None
    counted: str = ""
    targets: int = 0

    def in_words(self) -> str:
        if not self.counts:
            return f"{self.value:.0%}"
        if not self.counts[1]:
            return intervals.NOT_MEASURED
        share = intervals.ranged(intervals.share(*self.counts), ".0%")
        return self.counted.format(share=share, count=self.counts[1])


class Result(Settings):
    """Every figure is cross-validated: nothing is judged by a fit that saw its label."""

    verdict: Verdict

    @property
    def usable(self) -> bool:
        return self.verdict != Verdict.NONE

    @property
    def gestures(self) -> tuple[str, ...]:
        """Those that its model was taught."""
        return ()

    def traits(self, known: Traits) -> Traits:
        """What other calibrations found, with what this one adds."""
        return known

    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def advice(self) -> str: ...

    @abstractmethod
    def figures(self) -> dict[str, object]:
        """The main ones, for `beckon train --json`."""

    @abstractmethod
    def score(self) -> Score:
        """The one that is followed from day to day."""

    @abstractmethod
    def report(self, report: Report, sites: Sequence[str], caution: int) -> list[Block]:
        """Add its findings and figures to a session's report. Gives its charts and tables."""

    def finding(self) -> tuple[str, str]:
        """How it went, and what to change."""
        return self.headline(), self.advice()

    def cells(self, caution: int) -> tuple[str, str]:
        """How often it is right, and its seconds, beside the other ways of control."""
        return self.score().in_words(), intervals.NOT_MEASURED


@dataclass(frozen=True)
class CueBlock:
    """`spans` has the label that starts with each frame, by the frame's place.

    In a `p300` block, flashes of `target` are targets, and with no target the patient rests.
    """

    frames: Sequence[Frame]
    spans: dict[int, Span] = field(default_factory=dict)
    p300: bool = False
    target: int | None = None


@dataclass(frozen=True)
class Cueing:
    """What a plan is made from. The last three are given only to a kind with flashes."""

    board: Board
    viewing: Viewing
    rng: np.random.Generator
    paradigm: Paradigm[Any] | None = None
    cues: int = 0
    rests: int = 0


@dataclass(frozen=True)
class CalibrationKind:
    """One step of the wizard, which a paradigm asks for by `name` in its `needs`.

    `script` is what the clinician tells the patient, given whether the plan has rests. With
    `one_of`, only the first of those sites that is present is fitted.
    """

    name: str
    title: Callable[[], str]
    plan: Callable[[Cueing], list[CueBlock]]
    script: Callable[[bool], list[str]]
    one_of: Sequence[str] = ()


def _with_spans(recording: Recording) -> Recording:
    spans = tuple(span for span in recording.spans if 0 <= span.onset < recording.seconds)
    if recording.spans and not spans:
        raise BeckonError(
            tr("{name}: no event falls within the recording. Onsets must be in seconds.").format(
                name=recording.name
            )
        )
    return replace(recording, spans=spans)


@dataclass(frozen=True)
class SignalKind:
    """`roles` are the channels that suit it: the first set of roles that any channel has.

    `labelled` keeps the labels that can be learnt from. They are spans, unless it has `flashes`.
    """

    name: str
    result: type[Result]
    assess: Callable[[Training, Fit], Result]
    calibrations: tuple[CalibrationKind, ...]
    roles: tuple[tuple[Role, ...], ...] = ((Role.EEG,),)
    labelled: Callable[[Sequence[Recording]], list[Recording]] = lambda some: [
        *map(_with_spans, some)
    ]
    flashes: bool = False
    tolerance: Tolerance = field(default_factory=Tolerance)
