"""Paradigms say what to show, and turn evidence into a key."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beckon.boards.board import Board
from beckon.boards.frames import Frame
from beckon.contracts.plugin import Plugin, SettingsT
from beckon.decoding.evidence import Belief, Evidence, Gesture
from beckon.decoding.stopping import Stopping


@dataclass(frozen=True)
class Shown:
    """One of the trial's own frames appeared, `time` seconds into the signal."""

    time: float
    frame: Frame


@dataclass(frozen=True)
class Tick:
    """The signal has been decoded up to `time`."""

    time: float


News = Evidence | Shown | Tick


@dataclass(frozen=True)
class Traits:
    """What a calibration found out about a person. The defaults are typical."""

    reaction_s: float = 0.45  # from a flash to the peak of the blink
    reaction_sd_s: float = 0.08
    blinks_per_s: float = 0.3  # natural ones
    natural_gaps_s: tuple[float, ...] = ()  # from each to the next, which shows the double ones
    target_score: float = 1.0  # the mean score of an attended flash
    mean_score: float = -0.6  # of all flashes
    score_variance: float = 2.0  # while nobody attends


class Trial(ABC):
    """One attempt at a selection. `frames` open it, and `rest_s` follows a selected key."""

    frames: Sequence[Frame]
    rest_s: float

    @abstractmethod
    def weigh(self, news: News) -> Belief | None:
        """Take the next piece of news. Every trial must come to a final belief by itself."""


class Paradigm(Plugin[SettingsT], ABC):
    """One object serves a whole session, and is given the patient's `traits` before it starts.

    `response_settings` names the settings that shape the P300, so that changing one calls for a
    new calibration.
    """

    response_settings: ClassVar[tuple[str, ...]] = ()
    flashes: ClassVar[bool] = True  # quickly, which a seizure history bars
    takes_switch: ClassVar[bool] = False  # Space and Return then reach it as `switch` gestures
    drives: ClassVar[bool] = False  # it can `steer` a chair
    traits = Traits()

    @property
    def needs(self) -> tuple[str, ...]:
        """The calibrations that it needs: p300, blink, wink, jaw, gaze or state. Each is a step."""
        return ("p300",)

    @property
    def spoken(self) -> bool:
        """Whether the patient works by ear, so that outcomes must be spoken too."""
        return False

    @property
    def rousers(self) -> tuple[str, ...]:
        """Gestures that bring up the keys of a sleeping board. With none, they go on flashing."""
        return ()

    def rouses(self, gesture: Gesture) -> bool:
        """Given every gesture while the board is still. The first of `rousers` is on the screen."""
        return gesture.kind in self.rousers

    def steer(self, clenched: bool) -> Trial:
        """A spell of driving, whose beliefs carry motions. `clenched` is the jaw's state now."""
        raise NotImplementedError

    def arrange(self, home: Board, current: Board) -> Board:
        """What is on screen while `current` is open. Items number this board's keys."""
        return current

    @abstractmethod
    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        """Plan a trial, taking all chance from `rng`."""

    def calibration_frames(self, board: Board, rng: np.random.Generator) -> Sequence[Frame]:
        """The frames of one cued P300 trial. The cue is shown in place of the preview."""
        return self.begin(board, Stopping(), rng).frames
