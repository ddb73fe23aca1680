"""A report as plain values, which the PDF, the CSV and the Progress tab each show their own way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from beckon.intervals import NOT_MEASURED, Estimate


class Tone(IntEnum):
    """In rising order of concern."""

    PLAIN = 0
    GOOD = 1
    WARNING = 2
    BAD = 3


@dataclass(frozen=True)
class Finding:
    """A sentence on how it went, and perhaps another on what to change."""

    tone: Tone
    text: str
    change: str = ""


@dataclass(frozen=True)
class Text:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Grid:
    """With no `headings`, it is a list of names and values."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without_empty_columns(self) -> "Grid":
        """Leaves out each column that has only blanks, dashes and zeros."""
        kept = [
            at
            for at in range(len(self.headings))
            if any(row[at] not in ("", "0", NOT_MEASURED) for row in self.rows)
        ]
        headings, *rows = (tuple(row[at] for at in kept) for row in (self.headings, *self.rows))
        return Grid(headings, rows)


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float]
    line: bool = True
    dots: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    bottom: str
    left: str
    series: Sequence[Series]
    levels: Sequence[float] = ()
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class ErpChart:
    """`peak` is the (ms, µV) of the largest difference between the two, within the window."""

    title: str
    times_ms: Sequence[float]
    target: Sequence[float]
    nontarget: Sequence[float]
    window_ms: tuple[float, float]
    peak: tuple[float, float]


@dataclass(frozen=True)
class Charts:
    """Side by side."""

    charts: Sequence[Chart | ErpChart]


Block = Text | Grid | Charts


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Figure:
    """One observation, and one row of the CSV. `about` is a site, key, gesture or way."""

    measure: str
    value: float | str | Estimate
    about: str = ""
    count: int | None = None
    time_s: float | None = None
    day: str = ""


@dataclass
class Report:
    """A de-identified one is never given what it must not show, so no writer can leak it.

    `particulars` are named values that follow the record number, and `front` follows the findings
    on the first page.
    """

    title: str
    patient: str
    reference: str
    subject: str
    source: str
    badge: str
    deidentified: bool
    session: int | None = None
    day: str = ""
    particulars: list[tuple[str, str]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    front: list[Section] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)

    def find(self, tone: Tone, text: str, change: str = "") -> None:
        self.findings.append(Finding(tone, text, change))

    def add(self, heading: str, *blocks: Block) -> None:
        self.sections.append(Section(heading, blocks))

    def record(
        self, about: str = "", count: int | None = None, **values: float | str | Estimate | None
    ) -> None:
        """Those that are None were not measured, and are left out."""
        self.figures += [
            Figure(name, value, about, count) for name, value in values.items() if value is not None
        ]

    @property
    def changes(self) -> list[str]:
        """The most pressing first."""
        pressing = sorted(self.findings, key=lambda finding: -finding.tone)
        return list(dict.fromkeys(finding.change for finding in pressing if finding.change))
