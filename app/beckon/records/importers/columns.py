"""Turns the rows of a text recording into numbers, a block at a time."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from beckon.errors import BeckonError
from beckon.records.text_table import DELIMITERS, Rows, TableHeader, TableLine, TextFile
from beckon.signals.stream import Floats
from beckon_resources import tr

BLOCK_ROWS = 4096


@dataclass
class Columns:
    """The samples under a header. `warnings` is complete once they have been read."""

    text: TextFile
    header: TableHeader
    warnings: list[str] = field(default_factory=list)

    def named(self, *names: str) -> list[int]:
        """Those of these columns that the file has."""
        return [self.text.column(self.header, name) for name in names if name in self.header.names]

    def whole_rows(self, least: int, growing: bool = False) -> Rows:
        """Only the last row may have fewer than `least` cells, and it is left out."""
        short = 0
        for number, cells in self.text.rows(self.header):
            if short:
                reason = tr("it has fewer cells than the table has columns")
                raise TableLine(self.text.path, short, {}).error(reason)
            if len(cells) < least:
                short = number
            else:
                if growing and "".join(cells[least:]).strip():
                    least = min(len(cells), len(self.header.names))
                yield number, cells
        self.warnings += self.text.warnings()
        if short and not self.warnings:
            self.warnings.append(tr("Line {n} is incomplete, and is left out.").format(n=short))

    def padded_rows(self, least: int, growing: bool = False) -> Rows:
        """With empty cells for those past `least` that a row lacks.

        If `growing`, a cell that one row has must be in all that follow.
        """
        width = len(self.header.names)
        for number, cells in self.whole_rows(least, growing):
            yield number, cells + [""] * (width - len(cells))

    def read(self, columns: Sequence[int], rows: Rows | None = None) -> Floats:
        """Two or more columns, as (columns, rows), with NaN for an empty cell."""
        pick, blocks = itemgetter(*columns), []
        numbers: list[int] = []
        cells: list[str] = []
        for number, row in rows or self.whole_rows(len(self.header.names)):
            numbers.append(number)
            cells += pick(row)
            if len(numbers) == BLOCK_ROWS:
                blocks.append(self._block(columns, numbers, cells))
                numbers, cells = [], []
        blocks.append(self._block(columns, numbers, cells))
        values = np.empty((len(columns), sum(block.shape[1] for block in blocks)))
        if not values.size:
            raise BeckonError(tr("It holds no samples. Check that the whole file was copied."))
        return np.concatenate(blocks, axis=1, out=values)

    def _block(self, columns: Sequence[int], numbers: list[int], cells: list[str]) -> Floats:
        def line(at: int) -> tuple[TableLine, str]:
            row, place = divmod(at, len(columns))
            name = self.header.names[columns[place]]
            return TableLine(self.text.path, numbers[row], {name: cells[at].strip()}), name

        joined, plain = "\n".join(cells), cells
        if "," in joined:
            if "." in joined:  # then 1,234 may be a thousand or more
                where, name = line(next(at for at, cell in enumerate(cells) if "," in cell))
                reason = tr(
                    "{column} is {value!r}, but other numbers have points. Save it with one "
                    "decimal sign and no thousands separator"
                )
                raise where.error(reason, name)
            plain = joined.replace(",", ".").split("\n")
        if "_" not in joined:  # which Python would take for a thousands separator
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in plain], np.float64)
                return values.reshape(-1, len(columns)).T
        # Slowly, to allow for other spellings and to name the cell that is no number.
        slow = [where.decimal(name) for where, name in map(line, range(len(cells)))]
        return np.array(slow, np.float64).reshape(-1, len(columns)).T


def first_numbers(
    text: TextFile, least: int, after: int = 0
) -> tuple[TableHeader, list[float]] | None:
    """For a file without column names: the first row that is mostly numbers, `least` or more.

    Its other cells are NaN. One bad cell must not make a row of samples pass for a title.
    """
    for number, line in enumerate(text.head[after:], start=after):
        # With decimal commas, OpenBCI GUI's only delimiter is the space after a comma.
        spaced = re.match(r"\d+(,0)?, -?\d+,\d+, ", line)
        for delimiter in [", "] if spaced else [*DELIMITERS, " "]:
            values = [_number(cell) for cell in _split(line, delimiter)]
            if np.isfinite(values).sum() >= max(least, len(values) / 2):
                names = [tr("column {n}").format(n=n + 1) for n in range(len(values))]
                return TableHeader(delimiter, number, names), values
    return None


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip(delimiter + " ")
    if len(delimiter) > 1:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return np.nan
