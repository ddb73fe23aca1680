import numpy as np

from beckon.api import Board
from beckon_plugins.paradigms.flashing import FlashingParadigm, Stages, lines


class RowColumn(FlashingParadigm):
    """Whole rows and columns flash. A round is short even on a large board."""

    title = "Rows and columns"

    def stages(self, board: Board, rng: np.random.Generator) -> Stages:
        rows, columns = lines(range(len(board.keys)), board.columns)
        # A line that holds every key tells nothing.
        return [[line for line in rows + columns if len(line) < len(board.keys)]]
