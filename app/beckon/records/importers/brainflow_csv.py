"""BrainFlow's file: bare numbers, in the row order of a board that it does not name."""

from typing import Any

from beckon.errors import BeckonError
from beckon.records.importers import codes, gaps
from beckon.records.importers.columns import Columns, first_numbers
from beckon.records.importers.imported import Hints, Imported, unnamed_channels
from beckon.records.importers.inputs import channels_labelled
from beckon.records.text_table import TableHeader, TextFile
from beckon.signals.brainflow_library import load_brainflow
from beckon_resources import tr

FEWEST_COLUMNS = 5
_COUNTER_PERIODS = {-1: 256, 0: 256, 2: 256, 8: 2**32}  # of the boards known to count samples
_UNIX_S = (1e8, 1e11)


def recognises(text: TextFile) -> bool:
    """Bare numbers, with a Unix time among them and no names above."""
    if not has_numbers(text):
        return False
    header, row = _first_row(text)
    above = next((line for line in text.head[: header.number][::-1] if line.strip()), "")
    names = [cell for cell in above.split(header.delimiter) if any(map(str.isalpha, cell))]
    return 2 * len(names) <= len(row) and any(_UNIX_S[0] < value < _UNIX_S[1] for value in row)


def has_numbers(text: TextFile) -> bool:
    return first_numbers(text, FEWEST_COLUMNS) is not None


def read(text: TextFile, hints: Hints) -> Imported:
    header, row = _first_row(text)
    if hints.board_id is None:
        raise BeckonError(
            tr(
                "It looks like a BrainFlow file, which does not name its board. Give the board id "
                "(--board): 0 for a Cyton (24 columns), 2 with a Daisy (32), 1 for a Ganglion "
                "(15), 8 for a Unicorn (19) or 38 for a Muse 2 (8). This file has {n} columns. If "
                "another program wrote it, put back its own column names."
            ).format(n=len(row))
        )
    board = _described(hints.board_id)
    rate_hz, clock = float(board["sampling_rate"]), board["timestamp_channel"]
    # Scripts add columns at the end; the place of the clock shows that the rest have not moved.
    if len(row) < board["num_rows"] or not _UNIX_S[0] < row[clock] < _UNIX_S[1]:
        raise BeckonError(
            tr(
                "It does not fit board {id} ({name}), which writes {n} columns with Unix time in "
                "column {clock}. Check the board id, and that no column was moved or reformatted."
            ).format(id=hints.board_id, name=board["name"], n=board["num_rows"], clock=clock + 1)
        )
    table = Columns(text, header)
    values = table.read(
        [clock, board["marker_channel"], board["package_num_channel"], *board["eeg_channels"]]
    )
    (stamps, marked, counter), data = values[:3], values[3:]
    if len(stamps) > 2 * rate_hz:
        measured = gaps.rows_a_second(stamps, rate_hz)
        if not 0.7 < measured / rate_hz < 1.4:
            raise BeckonError(
                tr(
                    "It has about {measured:.0f} rows a second, but board {id} gives {rate:g}. "
                    "Check the board id."
                ).format(measured=measured, id=hints.board_id, rate=rate_hz)
            )
    period = _COUNTER_PERIODS.get(hints.board_id)
    gaps.checked_rate(stamps, rate_hz, table.warnings, (counter, period) if period else None, 1.0)
    if period:
        missing = gaps.by_counter(counter, period, rate_hz, stamps)
    else:
        missing = gaps.by_clock(stamps, rate_hz)
    names = board.get("eeg_names", "").split(",")
    # BrainFlow's sites for a Cyton are only a default: its leads go anywhere.
    named = len(names) == len(data) and not board["name"].startswith("Cyton")
    channels = channels_labelled(names) if named else unnamed_channels(len(data))
    markers = codes.markers_in(marked, rate_hz, "Marker", table.warnings)
    return Imported("BrainFlow CSV", rate_hz, channels, data, markers, table.warnings, missing)


def _first_row(text: TextFile) -> tuple[TableHeader, list[float]]:
    first = first_numbers(text, FEWEST_COLUMNS)
    assert first
    header, row = first
    if row == list(range(len(row))):  # pandas numbers the columns in a line of its own
        return first_numbers(text, FEWEST_COLUMNS, after=header.number + 1) or first
    return first


def _described(board_id: int) -> dict[str, Any]:
    library = load_brainflow()
    known = board_id in set(library.BoardIds) - {library.BoardIds.NO_BOARD}
    board: dict[str, Any] = library.BoardShim.get_board_descr(board_id) if known else {}
    needed = ("eeg_channels", "timestamp_channel", "marker_channel", "package_num_channel")
    if not all(key in board for key in needed):
        words = tr("BrainFlow has no EEG board with the id {id}. A Cyton is 0, a Ganglion 1.")
        raise BeckonError(words.format(id=board_id))
    return board
