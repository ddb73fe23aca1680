"""Feed recordings to the live engine, and print what it decides."""

import argparse
from pathlib import Path

from beckon.cli import common, recording_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a file from beckon train")
    parser.add_argument(
        "recordings",
        nargs="+",
        metavar="RECORDING",
        help="a recording or a BIDS folder; for P300, with an _events.tsv beside each or "
        "--target and --nontarget",
    )
    recording_flags.add_hints(parser)
    recording_flags.add_labels(parser)
    common.add_caution(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.decoding.stopping import Stopping
    from beckon.engine.recorded import decode
    from beckon.fitting.model import load_model

    model, stopping = load_model(arguments.model), Stopping(caution=arguments.caution)
    labelled_for = "p300" if model.header.signal == "p300" else None
    recordings = (
        (given if path == Path(given) else str(path), recording)
        for given in arguments.recordings
        for path, recording in recording_flags.read_each(Path(given), arguments, labelled_for)
    )
    for name, recording in recordings:
        for line in filter(None, map(_line, decode(model, recording, stopping))):
            if arguments.json:
                common.print_json(line | {"file": name})
            else:
                print(name, *(f"{field}={value}" for field, value in line.items()))


def _line(event: object) -> dict[str, object] | None:
    from beckon.decoding.evidence import FlashScore, Gaze, Gesture, MentalState
    from beckon.engine.events import Selection

    line: dict[str, object]
    match event:
        case FlashScore():
            line = {"event": "flash", "onset": event.flash.onset, "score": round(event.score, 6)}
        case Selection():
            line = {"event": "selection", "selection": event.selection, "item": event.item}
        case Gesture():
            line = {"event": "gesture", "kind": event.kind, "peak": round(event.peak, 6)}
        case Gaze():
            line = {"event": "gaze", "angle_deg": round(event.angle_deg, 4)}
            line["vertical_deg"] = round(event.vertical_deg, 4)
        case MentalState():
            line = {"event": "state", "kind": event.kind}
        case _:
            return None
    return line | {"time": round(event.time, 6)}
