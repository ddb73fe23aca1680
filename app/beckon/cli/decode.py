"""Feed recordings to the live engine, and print what it decides."""

import argparse
from pathlib import Path

from beckon.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a file from beckon train")
    parser.add_argument(
        "recordings",
        nargs="+",
        metavar="RECORDING",
        help="an EDF or BDF file; for P300, with an _events.tsv beside it",
    )
    common.add_caution(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.control.recorded import decode
    from beckon.decoding.stopping import Stopping
    from beckon.fitting.model import load_model
    from beckon.records.reading import read_flashed_recording, read_recording

    model, stopping = load_model(arguments.model), Stopping(caution=arguments.caution)
    read = read_flashed_recording if model.header.signal == "p300" else read_recording
    for name in arguments.recordings:
        for line in filter(None, map(_line, decode(model, read(Path(name)), stopping))):
            if arguments.json:
                common.print_json(line | {"file": name})
            else:
                print(name, *(f"{field}={value}" for field, value in line.items()))


def _line(event: object) -> dict[str, object] | None:
    from beckon.control.events import Selection
    from beckon.decoding.evidence import FlashScore, Gaze, Gesture, MentalState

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
