"""Paradigms say what to show, and turn evidence into a key."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from beckon.boards.board import Board
from beckon.boards.frames import Frame
from beckon.contracts.plugin import Plugin, SettingsT
from beckon.decoding.evidence import Belief, FlashScore
from beckon.decoding.stopping import Stopping


class Trial(ABC):
    """One attempt at a selection. `rest_s` is the pause that follows a selected key."""

    frames: Sequence[Frame]
    rest_s: float

    @abstractmethod
    def weigh(self, evidence: FlashScore) -> Belief:
        """Take the next piece of evidence. By the last flash's, the belief must be final."""


class Paradigm(Plugin[SettingsT], ABC):
    """`signals` are the kinds of evidence it needs; the wizard has a step for each.

    `response_settings` names the settings that shape the patient's response, so that changing
    one calls for a new calibration.
    """

    signals: ClassVar[tuple[str, ...]] = ("p300",)
    response_settings: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        """Plan a trial, taking all chance from `rng`."""

    def calibration_frames(self, board: Board, rng: np.random.Generator) -> Sequence[Frame]:
        """The frames of one cued trial. The cue is shown in place of the preview."""
        return self.begin(board, Stopping(), rng).frames
