"""What the flash guard assumes of the board, and what its drawing therefore keeps to in any look.

A cell is the whole screen divided by the board's rows and columns. Any unit of length will do.
"""


def most_lit(cell_width: float, cell_height: float) -> float:
    """The area that one key may change when it flashes."""
    unit = min(cell_height, 0.9 * cell_width)
    return (0.5 * unit) ** 2 + 0.16 * unit * min(cell_width, 1.5 * unit)


def least_pitch(cell_width: float, cell_height: float) -> tuple[float, float]:
    """How close neighbouring keys may come, across and down, once the lines of text have room."""
    return 0.85 * cell_width, min(0.6 * cell_height, 0.55 * cell_width)
