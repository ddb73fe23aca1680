"""Reads a table of text as people and spreadsheets really save it."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from beckon.errors import BeckonError
from beckon_resources import tr

MAX_BYTES = 256 * 2**20
HEADER_WITHIN_LINES = 20
_EMPTY = {"", "n/a", "na", "nan", "null", "none", "-", "#n/a"}
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Line:
    """One row's cells by column name, and where it stands for an error to point at."""

    path: Path
    number: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        value = self.cells.get(column, "")
        return "" if value.casefold() in _EMPTY else value

    def decimal(self, column: str) -> float | None:
        value = self.text(column).replace("\N{MINUS SIGN}", "-")
        if not value:
            return None
        if not _NUMBER.fullmatch(value) or math.isinf(number := float(value.replace(",", "."))):
            raise self.error(tr("{column} is {value!r}, not a number"), column)
        return number

    def error(self, reason: str, column: str = "", **more: object) -> BeckonError:
        reason = reason.format(column=column, value=self.cells.get(column, "")[:40], **more)
        return BeckonError(f"{self.path}, {tr('line')} {self.number}: {reason}.")


def read_table(path: Path, required: Sequence[str]) -> Iterator[Line]:
    """The rows under the line that names the `required` columns, in any letter case."""
    text = _decode(path)
    delimiter, skipped, names = _find_header(path, text, required)
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
    try:
        for cells in rows:
            cells = [cell.strip() for cell in cells]
            # A spreadsheet's #DIV/0! in the first column is a bad value, not a comment.
            comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
            if rows.line_num <= skipped or not any(cells) or comment:
                continue
            line = Line(path, rows.line_num, dict(zip(names, cells, strict=False)))
            if any(cells[len(names) :]):
                raise line.error(tr("it has more cells than the header has columns"))
            if list(map(_column_name, cells)) != names:  # tables joined end to end repeat it
                yield line
    except csv.Error as error:
        raise Line(path, rows.line_num, {}).error(tr("its quotation marks do not match")) from error


def _decode(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise BeckonError(
            tr("{path} is over the limit of {limit} MB for a table.").format(
                path=path, limit=MAX_BYTES // 2**20
            )
        )
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    # Every value that is read is ASCII, so a legacy code page can only spoil what is ignored.
    return raw.decode(encoding, "replace").rstrip("\0\x1a")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lstrip("\ufeff").casefold())


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, the header's line number and the column names."""
    lines = io.StringIO(text[:65536], newline=None).readlines()[:HEADER_WITHIN_LINES]
    for number, line in enumerate(lines, start=1):
        for delimiter in "\t;,":
            names = [_column_name(cell.strip(' \n"')) for cell in line.split(delimiter)]
            if set(required) <= set(names):
                if twice := next((n for n in names if n and names.count(n) > 1), None):
                    raise Line(path, number, {}).error(tr("{column} heads two columns"), twice)
                return delimiter, number, names
    raise BeckonError(
        tr("{path} has no header line with the columns {columns}, separated by tabs.").format(
            path=path, columns=", ".join(required)
        )
    )
