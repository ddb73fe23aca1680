"""The flags that say how to read a recording, which several commands share."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beckon.signals.recording import Recording


def add_hints(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", type=int, metavar="ID", help="BrainFlow's board id, which its files do not hold"
    )
    parser.add_argument(
        "--unit",
        choices=("uV", "mV", "V"),
        default="",
        help="the unit of XDF or EDF channels that state none",
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    for flag, meaning in (("--target", "was attended"), ("--nontarget", "was not")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="MARKER",
            help=f"a marker of a flash that {meaning}; may be repeated (see: beckon info)",
        )


def read(path: Path, arguments: argparse.Namespace, labelled_for: str | None) -> "Recording":
    """Prints its warnings. `labelled_for` is the kind of signal whose labels it must have."""
    from beckon.records.reading import read_recording, require_labels

    recording = read_recording(
        path,
        board_id=arguments.board,
        unit=arguments.unit,
        targets=arguments.target,
        nontargets=arguments.nontarget,
    )
    if labelled_for:
        require_labels(path, recording, labelled_for)
    print_warnings(path, recording.warnings)
    return recording


def replay_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        "recording": str(arguments.recording),
        "board_id": "" if arguments.board is None else str(arguments.board),
        "unit": arguments.unit,
        "targets": arguments.target,
        "nontargets": arguments.nontarget,
    }


def print_warnings(path: Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"beckon: {path}: {warning}", file=sys.stderr)
