"""The flags that say how to read a recording, which several commands share."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beckon_resources import tr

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
        help="the unit of channels that state none, or one that cannot be right",
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    for flag, meaning in (("--target", "was attended"), ("--nontarget", "was not")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="MARKER",
            help=f"a marker or trial_type of a flash that {meaning}; repeatable (see: beckon info)",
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


def read_each(
    path: Path, arguments: argparse.Namespace, labelled_for: str | None, one_person: bool = False
) -> Iterator[tuple[Path, "Recording"]]:
    """A file, or those recordings of a BIDS folder that have the labels."""
    from beckon.records import bids_folder
    from beckon.records.reading import UnlabelledError

    if not path.is_dir():
        yield path, read(path, arguments, labelled_for)
        return
    paths = (bids_folder.one_persons if one_person else bids_folder.recordings_in)(path)
    unlabelled = {}
    for each in paths:
        try:
            yield each, read(each, arguments, labelled_for)
        except UnlabelledError as error:
            unlabelled[each] = error
    if len(unlabelled) == len(paths):
        raise unlabelled[paths[0]]
    for each in unlabelled:
        print_warnings(each, [tr("It lacks the labels, and is left out.")])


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
