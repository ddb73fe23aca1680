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
        help="an _eeg.edf or _eeg.bdf file with an _events.tsv beside it",
    )
    common.add_caution(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.control.events import Selection
    from beckon.control.recorded import decode
    from beckon.decoding.evidence import FlashScore
    from beckon.decoding.stopping import Stopping
    from beckon.fitting.model import load_model
    from beckon.records.reading import read_flashed_recording

    model, stopping = load_model(arguments.model), Stopping(caution=arguments.caution)
    for name in arguments.recordings:
        scored = 0
        for event in decode(model, read_flashed_recording(Path(name)), stopping):
            line: dict[str, object]
            if isinstance(event, FlashScore):
                scored += 1
                line = {
                    "event": "flash",
                    "onset": event.flash.onset,
                    "score": round(event.score, 6),
                }
            elif isinstance(event, Selection):
                line = {"event": "selection", "selection": event.selection, "item": event.item}
                if not arguments.json:
                    chosen = "nothing" if event.item is None else f"item {event.item}"
                    print(f"{name}: {event.time:.2f} s, block {event.selection}: {chosen}")
            else:
                continue
            if arguments.json:
                common.print_json(line | {"file": name, "time": round(event.time, 6)})
        if not arguments.json:
            print(f"{name}: {scored} flashes scored")
