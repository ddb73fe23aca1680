"""Fit a model to labelled recordings, as the calibration wizard does."""

import argparse
from pathlib import Path

from beckon.cli import common, recording_flags
from beckon.errors import BeckonError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", metavar="KIND", help="the signal: p300, gestures, gaze, state...")
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="RECORDING",
        help="a recording or one person's BIDS folder, labelled by an _events.tsv beside each "
        "or by --target and --nontarget",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="MODEL", help="the file to write"
    )
    parser.add_argument("--method", default="auto", metavar="NAME", help="see: beckon plugins")
    parser.add_argument("--channels", default="", metavar="A,B", help="default: all that suit KIND")
    recording_flags.add_hints(parser)
    recording_flags.add_labels(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.fitting.training import prepare, train
    from beckon.kinds import signal_named
    from beckon.settings import Choice

    signal_named(arguments.kind)
    _check_out(arguments.out)
    channels = [name.strip() for name in arguments.channels.split(",") if name.strip()]
    found = [
        each
        for path in arguments.recordings
        for each in recording_flags.read_each(path, arguments, arguments.kind, one_person=True)
    ]
    if len({path.resolve() for path, _ in found}) < len(found):
        raise BeckonError("A recording is named twice, which would spoil the cross-validation.")
    recordings = [recording for _, recording in found]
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


def _check_out(out: Path) -> None:
    if out.is_file() and out.stat().st_size:
        with out.open("rb") as file:
            start = file.read(40)
        if not (start.startswith(b"PK") and start.endswith(b"model.json")):
            raise BeckonError(f"{out} exists and is not a model, so it is not overwritten.")
