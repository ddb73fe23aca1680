"""One eye moves the highlight, and the other selects."""

from typing import Literal

import numpy as np
from pydantic import Field

from beckon.api import Belief, Board, Frame, Gesture, Paradigm, Phase, Settings, Stopping, Trial, tr
from beckon_plugins.paradigms.script import NOTHING, Log, ScriptedTrial, Steps, choose, play

REMINDER_S = 4.0


class Winking(Settings):
    moves: Literal["left", "right"] = Field("left", title="The eye that moves the highlight")
    patience_s: float = Field(
        20,
        ge=REMINDER_S,
        le=300,
        title="Patience (s)",
        description="After this long the highlight goes.",
    )
    rest_s: float = Field(0.5, ge=0, le=120, title="Rest (s)")


class Wink(Paradigm[Winking]):
    """One eye moves the highlight and the other selects, at the patient's own pace.

    Nothing is highlighted at first, so that one stray wink cannot select.
    """

    title = "Winks"
    settings_model = Winking
    flashes = False

    @property
    def needs(self) -> tuple[str, ...]:
        return ("wink",)

    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        return ScriptedTrial(self._script(board), self.settings.rest_s)

    def _script(self, board: Board) -> Steps[Belief]:
        left_moves = self.settings.moves == "left"
        move, select = ("wink_left", "wink_right") if left_moves else ("wink_right", "wink_left")
        words = (
            tr("Left wink moves, right wink selects")
            if left_moves
            else tr("Right wink moves, left wink selects")
        )
        item = -1
        while True:
            log, lit = Log(), (item,) * (item >= 0)
            frame = Frame(Phase.SCAN, REMINDER_S, lit, text=words, asks=(select, move))
            wink = yield from play(
                log,
                [frame] * round(self.settings.patience_s / REMINDER_S),
                until=lambda news: isinstance(news, Gesture) and news.kind in (move, select),
            )
            if not isinstance(wink, Gesture):
                return NOTHING
            if wink.kind == move:
                item = (item + 1) % len(board.keys)
            elif log.flashes and wink.peak > log.flashes[0].time:  # made after the key was seen
                return choose(item, len(board.keys))
