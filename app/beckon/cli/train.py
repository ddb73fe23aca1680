"""Fit a model to labelled recordings, as the calibration wizard does."""

import argparse
from pathlib import Path

from beckon.cli import common
from beckon.errors import BeckonError

KINDS = ("p300", "gestures", "gaze", "state")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=f"one of {', '.join(KINDS)}")
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="RECORDING",
        help="an _eeg.edf or _eeg.bdf file with an _events.tsv beside it",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="MODEL", help="the file to write"
    )
    parser.add_argument("--method", default="auto", metavar="NAME", help="see: beckon plugins")
    parser.add_argument("--channels", default="", metavar="A,B", help="default: all that suit KIND")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.fitting.train import train
    from beckon.fitting.training import prepare
    from beckon.records.reading import read_labelled_recording
    from beckon.settings import Choice

    _check_paths(arguments.recordings, arguments.out)
    channels = [name.strip() for name in arguments.channels.split(",") if name.strip()]
    recordings = [read_labelled_recording(path) for path in arguments.recordings]
    model = train(prepare(arguments.kind, recordings, channels), Choice(name=arguments.method))
    model.save(arguments.out)
    header, result = model.header, model.header.result
    if arguments.json:
        common.print_json(
            {
                "usable": result.usable,
                "verdict": result.verdict,
                "method": header.method,
                "channels": header.channels,
                "source": header.source,
                **result.figures(),
            }
        )
    else:
        figures = ", ".join(f"{name} {value}" for name, value in result.figures().items())
        print(result.headline(), result.advice(), sep="\n")
        print(f"Cross-validated on {header.source} signal: {figures}.")


def _check_paths(recordings: list[Path], out: Path) -> None:
    if len({path.resolve() for path in recordings}) < len(recordings):
        raise BeckonError("A recording is named twice, which would spoil the cross-validation.")
    if out.is_file() and out.stat().st_size:
        with out.open("rb") as file:
            start = file.read(40)
        if not (start.startswith(b"PK") and start.endswith(b"model.json")):
            raise BeckonError(f"{out} exists and is not a model, so it is not overwritten.")
