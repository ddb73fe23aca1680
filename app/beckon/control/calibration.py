"""A P300 calibration: cued keys to attend to, with stretches of rest between them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from beckon.boards.board import Board
from beckon.boards.frames import Frame, Phase, Scene, Sound
from beckon.contracts.paradigm import Paradigm
from beckon.control.events import Discarded, Event, Finished, Progress, Show
from beckon.control.task import Task
from beckon.fitting.train import RESPONSE_S
from beckon.signals.recording import Flash
from beckon_resources import tr

MIN_CUE_S = 2.5
_TAIL_S = RESPONSE_S + 0.2


def plan_cues(keys: int, cues: int, rests: int, rng: np.random.Generator) -> list[int | None]:
    """The key of each block, spread evenly over the board, with None for a rest."""
    rounds = [rng.permutation(keys) for _ in range(math.ceil(cues / keys))]
    plan: list[int | None] = np.concatenate(rounds)[:cues].tolist()
    for rest in range(rests, 0, -1):
        # Early on, so that a calibration that stops early has had its rests.
        plan.insert(min(2 * rest - 1, math.ceil(rest * cues / (rests + 1))), None)
    return plan


class CalibrationTask(Task):
    def __init__(
        self, board: Board, paradigm: Paradigm[Any], cues: int, rests: int, rng: np.random.Generator
    ) -> None:
        self.board = board
        self._paradigm, self._rng = paradigm, rng
        self._plan = plan_cues(len(board.keys), cues, rests, rng)
        self._targets: list[int | None] = []  # by selection number, repeats included
        self._kept: list[int] = []
        self._current: int | None = None
        self._has_flashed = False

    @property
    def rests(self) -> int:
        return self._plan.count(None)

    def seconds(self) -> float:
        """How long the whole plan takes."""
        return len(self._plan) * sum(frame.seconds for frame in self._block(None)[:-1])

    def proceed(self) -> list[Event]:
        progress = Progress(len(self._kept), len(self._plan))
        if progress.done >= progress.total:
            thanks = Frame(Phase.NOTICE, text=tr("Finished. Thank you."), sound=Sound.DONE)
            return [progress, Show((Scene(self.board, thanks),)), Finished()]
        self._current, self._has_flashed = len(self._targets), False
        self._targets.append(self._plan[progress.done])
        frames = self._block(self._targets[-1])
        return [progress, Show(tuple(Scene(self.board, f, self._current) for f in frames))]

    def interrupt(self, now: float) -> list[Event]:
        spoilt, self._current = self._current, None
        return [] if spoilt is None else [Discarded(now, spoilt)]

    def redo(self, now: float) -> list[Event]:
        """Discard the block that is flashing or, between blocks, the one just finished."""
        flashing = self._current is not None and self._has_flashed
        events = self.interrupt(now)
        if not flashing and self._kept:
            events.append(Discarded(now, self._kept.pop()))
            events.append(Progress(len(self._kept), len(self._plan)))
        return events

    def conclude(self, now: float) -> list[Event]:
        self._plan = self._plan[: len(self._kept)]
        return self.interrupt(now) + self.proceed()

    def label(self, flash: Flash) -> Flash:
        target = self._targets[flash.selection or 0]
        return replace(
            flash, is_target=target in flash.items, target_item=target, idle=target is None
        )

    def shown(self, scene: Scene) -> list[Event]:
        if self._current is None or scene.selection != self._current:
            return []
        self._has_flashed |= bool(scene.frame.lit)
        if not math.isinf(scene.frame.seconds):
            return []
        self._kept.append(self._current)
        self._current = None
        return self.proceed()

    def _block(self, target: int | None) -> list[Frame]:
        frames = list(self._paradigm.calibration_frames(self.board, self._rng))
        preview_s = sum(frame.seconds for frame in frames if frame.phase == Phase.PREVIEW)
        flashing = [frame for frame in frames if frame.phase != Phase.PREVIEW]
        cue = cue_frame(self.board, target, max(preview_s, MIN_CUE_S))
        # The words stay up: a patient who has lost the thread cannot ask.
        reminded = [replace(frame, text=cue.text) for frame in flashing]
        return [cue, *reminded, Frame(Phase.DARK, _TAIL_S), Frame(Phase.DARK)]


def cue_frame(board: Board, target: int | None, seconds: float) -> Frame:
    if target is None:
        return Frame(Phase.REST, seconds, text=tr("Rest. Ignore the flashes."), sound=Sound.CUE)
    words = tr("Count the flashes of {key}").format(key=board.keys[target].label)
    return Frame(Phase.CUE, seconds, marked=target, text=words, sound=Sound.CUE)
