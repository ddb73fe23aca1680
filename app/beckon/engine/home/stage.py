"""Puts frames on the board that is open, with the words that stand around it."""

from collections.abc import Sequence

from beckon.boards.board import Board
from beckon.boards.frames import Frame, Scene
from beckon.engine.home.feedback import spoken_frame


class Stage:
    """`caption` is the last outcome, which stays in view while the next key is being chosen."""

    def __init__(self, board: Board) -> None:
        self.board, self.heading, self.caption, self.asleep = board, "", "", False
        self._heard: list[str] = []

    def scenes(
        self, frames: Sequence[Frame], selection: int | None = None, barred: tuple[int, ...] = ()
    ) -> tuple[Scene, ...]:
        return tuple(
            Scene(self.board, frame, selection, self.heading, self.asleep, barred, self.caption)
            for frame in frames
        )

    def read_out(self, notices: Sequence[str], question: str) -> tuple[Scene, ...]:
        """A patient who works by ear hears every question, and any other news once."""
        lines = [*notices, self.heading]
        new = [line.rstrip("_") for line in lines if line not in self._heard or line == question]
        self._heard = [*lines, *(self._heard if question else ())]
        words = ". ".join(filter(None, new))
        return self.scenes([spoken_frame(words)] if words else [])
