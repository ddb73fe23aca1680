"""Reads text as people and spreadsheets really save it. All text is decoded here."""

import codecs
import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path

from beckon.errors import BeckonError
from beckon_resources import tr

MAX_BYTES = 256 * 2**20  # of an events table or a BrainVision marker file
MAX_LINE = 2**16
HEADER_WITHIN_LINES = 40
DELIMITERS = "\t;,|"
_EMPTY = {"", "n/a", "na", "nan", "null", "none", "-", "#n/a"}
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_PADDING = "\0\x1a"  # left at the end by a power cut, or by an old editor
_BLOCK = 2**18
_OR_LEGACY = "beckon-cp1252"  # for the bytes that are not Unicode

Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""


@dataclass(frozen=True)
class TableLine:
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


@dataclass(frozen=True)
class TableHeader:
    """The columns of the rows that come after line `number`."""

    delimiter: str
    number: int
    names: list[str]


class TextFile:
    """Decoded a block at a time. `head` is the first lines, by which a format is recognised."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            start = file.read(_BLOCK)
        self._encoding = _encoding_of(start)
        text = start.decode(self._encoding, _OR_LEGACY)
        self.head = re.split(r"\r\n|\r|\n", text, maxsplit=HEADER_WITHIN_LINES)
        self.head = [line[:MAX_LINE] for line in self.head[:HEADER_WITHIN_LINES]]

    def lines(self) -> Iterator[str]:
        rest = ""
        with self.path.open(encoding=self._encoding, errors=_OR_LEGACY) as file:
            while block := file.read(_BLOCK):
                *whole, rest = (rest + block).split("\n")
                yield from whole
                if len(rest.rstrip(_PADDING)) > MAX_LINE:
                    words = tr("{path} has a line over the limit of {limit} characters.")
                    raise BeckonError(words.format(path=self.path, limit=MAX_LINE))
                rest = rest[:MAX_LINE]
        if rest := rest.rstrip(_PADDING):
            yield rest

    def ends_in_mid_line(self) -> bool:
        with self.path.open("rb") as file:
            file.seek(max(self.path.stat().st_size - 64, 0))
            return not file.read().rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))

    def warnings(self) -> list[str]:
        words = tr("{name} ends in mid-line, as if cut short. A line that lacks cells is left out.")
        return [words.format(name=self.path.name)] if self.ends_in_mid_line() else []

    def find_header(self, required: Sequence[str]) -> TableHeader | None:
        """The line that names the `required` columns, in any letter case."""
        for number, line in enumerate(self.head, start=1):
            for delimiter in DELIMITERS:
                cells = line.rstrip(delimiter + " ").split(delimiter)
                names = [column_name(cell) for cell in cells]
                if set(required) <= set(names):
                    return TableHeader(delimiter, number, names)
        return None

    def labels(self, header: TableHeader) -> list[str]:
        """The names of its columns as they are written."""
        cells = self.head[header.number - 1].split(header.delimiter)
        return [cell.strip().strip('\ufeff"').strip() for cell in cells[: len(header.names)]]

    def column(self, header: TableHeader, name: str) -> int:
        if header.names.count(name) > 1:
            raise TableLine(self.path, header.number, {}).error(
                tr("{column} heads two columns"), name
            )
        return header.names.index(name)

    def rows(self, header: TableHeader) -> Rows:
        """Without blank rows, comments, or the header again where files were joined end to end."""
        lines: Iterator[str] = islice(self.lines(), header.number, None)
        delimiter, width, number = header.delimiter, len(header.names), header.number
        if len(delimiter) > 1:
            lines, delimiter = (line.replace(header.delimiter, "\t") for line in lines), "\t"
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                number = header.number + reader.line_num
                if not (cells and cells[0][:1].isdigit()) and _is_filler(cells, header):
                    continue
                if len(cells) > width and "".join(cells[width:]).strip():
                    reason = tr("it has more cells than the header has columns")
                    raise TableLine(self.path, number, {}).error(reason)
                yield number, cells
        except csv.Error as error:
            is_last = header.number + reader.line_num == number + 1 and next(lines, None) is None
            if not (is_last and self.ends_in_mid_line()):
                reason = tr("its quotation marks do not match")
                raise TableLine(self.path, number + 1, {}).error(reason) from error


def read_table(path: Path, required: Sequence[str]) -> Iterator[TableLine]:
    """The rows under the line that names the `required` columns."""
    refuse_over(path, path.stat().st_size, MAX_BYTES)
    text = TextFile(path)
    if not (header := text.find_header(required)):
        raise BeckonError(
            tr("{path} has no header line with the columns {columns}, separated by tabs.").format(
                path=path, columns=", ".join(required)
            )
        )
    for name in filter(None, header.names):
        text.column(header, name)
    for (number, cells), (following, _) in pairwise(chain(text.rows(header), [(0, [""])])):
        if following or len(cells) >= len(header.names) or not text.ends_in_mid_line():
            yield TableLine(
                path, number, dict(zip(header.names, map(str.strip, cells), strict=False))
            )


def refuse_over(path: Path, size: int, limit: int) -> None:
    if size > limit:
        words = tr("{path} is over the limit of {limit:g} GB. Split it into shorter parts.")
        raise BeckonError(words.format(path=path, limit=limit / 2**30))


def decoded(content: bytes) -> str:
    """A piece of text from within a binary file: UTF-8, or else a Western code page."""
    return content.decode("utf-8", _OR_LEGACY)


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('\ufeff"').strip().casefold())


def _is_filler(cells: list[str], header: TableHeader) -> bool:
    if all(cell.strip().casefold() in _EMPTY for cell in cells):
        return True
    # A spreadsheet's #DIV/0! in the first column is a bad value, not a comment.
    if cells[0].startswith(("#", "%")) and not "".join(cells[1:]).strip():
        return True
    return all(column_name(cell) == name for cell, name in zip(cells, header.names, strict=False))


def _encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in every code page, so a wrong one can only misspell a name."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_LEGACY, _as_legacy)
