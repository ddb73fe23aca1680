"""The BIDS events table beside a recording."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from beckon.boards.board import MAX_KEYS
from beckon.records.text_table import TableLine, TextFile, read_table
from beckon.signals.recording import Flash, Span
from beckon_resources import tr

HEADER = (
    "onset\tduration\ttrial_type\tselection\titems\ttarget_item\tstate\t"
    "key\toutcome\tangle_deg\tvertical_deg\tlabel\n"
)
FIRST_HEADER = HEADER.replace("\tlabel", "")
_LABELS = {"target": True, "nontarget": False, "flash": None}
_BOOKKEEPING = (
    "selection",
    "action",
    "detected",
    "discard",
    "hold",
    "resume",
    "lost",
    "sleep",
    "wake",
    "drive",
    "fault",
    "cue",
    "health",
    "help",
)


@dataclass(frozen=True)
class Row:
    onset: float
    duration: float
    trial_type: str
    selection: int | None = None
    items: tuple[int, ...] = ()
    target_item: int | None = None
    state: str = ""
    key: str = ""
    outcome: str = ""
    angle_deg: float | None = None
    vertical_deg: float | None = None
    label: str = ""  # the words on the key
    value: str = ""  # other laboratories' code for the event; Beckon writes none

    @classmethod
    def of_flash(cls, flash: Flash) -> Self:
        kind = next(name for name, label in _LABELS.items() if label is flash.is_target)
        state = "idle" if flash.idle else "" if flash.is_target is None else "control"
        return cls(
            flash.onset,
            flash.duration,
            kind,
            flash.selection,
            flash.items,
            flash.target_item,
            state,
        )

    def line(self) -> str:
        cells = (
            f"{self.onset:.6f}",
            f"{self.duration:.6f}",
            self.trial_type,
            self.selection,
            "|".join(map(str, self.items)),
            self.target_item,
            re.sub(r"[^\w.|: -]|^-", "_", self.state),
            re.sub(r"[^\w.-]|^-", "_", self.key),  # one cell, and never a formula
            re.sub(r"[^\w.,: -]|^-", "_", self.outcome),
            self.angle_deg,
            self.vertical_deg,
            re.sub(r"^(?=[-=+@'])", "'", re.sub(r'[\s"\x00-\x1f]+', " ", self.label).strip()),
        )
        return "\t".join("n/a" if cell in (None, "") else str(cell) for cell in cells) + "\n"


def path_beside(recording: Path) -> Path:
    return recording.with_name(recording.stem.removesuffix("_eeg") + "_events.tsv")


def read_rows(path: Path, flash_types: Collection[str] = ()) -> list[Row]:
    """In time order. `flash_types` are further trial types that the user has called flashes."""
    coded = TextFile(path).find_header(("onset", "value"))
    lines = read_table(path, required=("onset", "value" if coded else "trial_type"))
    rows = filter(None, (_row(line, flash_types) for line in lines))
    return sorted(rows, key=lambda row: row.onset)


def trial_type(text: str) -> str:
    return re.sub(r"^non[\s_-]target$", "nontarget", text.casefold())


def is_flash(row: Row) -> bool:
    return row.trial_type in _LABELS


def flashes_of(rows: Sequence[Row]) -> tuple[Flash, ...]:
    """The flashes, without the labels of any that were discarded or marked bad."""
    discarded = {row.selection for row in rows if row.trial_type == "discard"} - {None}
    bad = [(row.onset, row.onset + row.duration) for row in rows if row.trial_type == "bad"]
    flashes = []
    for row in (row for row in rows if row.trial_type in _LABELS):
        label, idle = _LABELS[row.trial_type], row.state == "idle"
        flash = Flash(
            row.onset, row.duration, row.items, row.selection, label, row.target_item, idle
        )
        spoilt = row.selection in discarded or any(a <= row.onset <= b for a, b in bad)
        flashes.append(flash.blind() if spoilt else flash)
    return tuple(flashes)


def spans_of(rows: Sequence[Row]) -> tuple[Span, ...]:
    """The labelled stretches, with those that were discarded turned bad."""
    discarded = {row.selection for row in rows if row.trial_type == "discard"} - {None}

    def kind(row: Row) -> str:
        if row.selection in discarded or row.trial_type == "bad":
            return "bad"
        return row.trial_type if row.angle_deg is None else "gaze"

    return tuple(
        Span(row.onset, row.duration, kind(row), row.angle_deg, row.vertical_deg)
        for row in rows
        if row.trial_type not in (*_LABELS, *_BOOKKEEPING) or row.angle_deg is not None
    )


def recover(path: Path) -> None:
    """Drop a last line that a crash left unfinished."""
    if path.exists():
        with path.open("r+b") as file:
            file.truncate(file.read().rfind(b"\n") + 1)


def _row(line: TableLine, flash_types: Collection[str]) -> Row | None:
    """None for one of the rows that BIDS allows to say nothing."""
    onset, duration = line.decimal("onset"), line.decimal("duration") or 0.0
    if onset is None:
        raise line.error(tr("onset is missing"))
    kind, items = trial_type(line.text("trial_type") or line.text("value")), _items(line)
    if not kind and not items and "n/a" in (line.cells.get("trial_type"), line.cells.get("value")):
        return None
    if not kind:
        raise line.error(tr("trial_type is missing"))
    if items and kind not in (*_LABELS, *_BOOKKEEPING, *flash_types):
        raise line.error(tr("{column} is {value!r}, not target, nontarget or flash"), "trial_type")
    return Row(
        onset=onset,
        duration=max(duration, 0.0),
        trial_type=kind,
        selection=_whole_number(line, "selection"),
        items=items,
        target_item=_whole_number(line, "target_item"),
        state=line.text("state").casefold(),
        key=line.text("key"),
        outcome=line.text("outcome"),
        angle_deg=line.decimal("angle_deg"),
        vertical_deg=line.decimal("vertical_deg"),
        label=line.text("label").removeprefix("'"),
        value=line.text("value"),
    )


def _whole_number(line: TableLine, column: str) -> int | None:
    value = line.decimal(column)
    if value is not None and (value < 0 or not value.is_integer()):
        raise line.error(tr("{column} is {value!r}, not a whole number"), column)
    return None if value is None else int(value)


def _items(line: TableLine) -> tuple[int, ...]:
    parts = [part.strip() for part in line.text("items").split("|") if part.strip()]
    numbers = [re.fullmatch(r"([0-9]{1,6})([.,]0*)?", part) for part in parts]
    items = tuple(int(number[1]) for number in numbers if number)
    if len(items) < len(parts) or any(item >= MAX_KEYS for item in items):
        reason = tr("{column} is {value!r}, not key numbers below {limit} joined by |")
        raise line.error(reason, "items", limit=MAX_KEYS)
    return items
