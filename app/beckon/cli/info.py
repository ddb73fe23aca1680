"""Describe a recording (its format, channels and markers), a BIDS folder or a file of boards."""

import argparse
from collections import Counter
from pathlib import Path

from beckon.cli import common, recording_flags
from beckon.errors import BeckonError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = "a file of any format, a BIDS folder, or an .obf or .obz"
    parser.add_argument("recording", type=Path, metavar="RECORDING", help=what)
    recording_flags.add_hints(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.records.bids_folder import recordings_in

    path = arguments.recording
    found = recordings_in(path) if path.is_dir() else [path]
    if len(found) > 1:
        _describe_folder([str(each) for each in found], arguments.json)
    elif _holds_boards(found[0]):
        _describe_boards(found[0], arguments.json)
    else:
        _describe_recording(found[0], arguments)


def _describe_folder(recordings: list[str], as_json: bool) -> None:
    if as_json:
        common.print_json({"format": "BIDS", "recordings": recordings})
    else:
        print("Format: BIDS", f"Recordings: {len(recordings)}", sep="\n")
        print(*(f"  {name}" for name in recordings), sep="\n")


def _holds_boards(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(4096)
    signs = (b".obf", b"manifest.json") if start.startswith(b"PK") else (b'"open-board-',)
    return path.suffix.casefold() in (".obf", ".obz") or any(sign in start for sign in signs)


def _describe_boards(path: Path, as_json: bool) -> None:
    from PySide6.QtGui import QGuiApplication

    from beckon.boards.obf.importing import import_boards
    from beckon.desktop.editor.pictures import to_picture

    # Text in an SVG needs fonts, without which Qt aborts. No window is opened.
    _fonts = QGuiApplication.instance() or QGuiApplication(["beckon", "-platform", "offscreen"])
    imported = import_boards(path, to_picture)
    boards, warnings = imported.boards.boards, imported.cautions + imported.notes
    pictures = sum(bool(key.picture) for board in boards for key in board.keys)
    facts = {"format": "Open Board Format", "boards": len(boards), "pictures": pictures}
    facts["first"] = boards[0].title
    if as_json:
        recording_flags.print_warnings(path, warnings)
        common.print_json(facts | {"warnings": warnings})
        return
    for name, value in (*facts.items(), *(("warning", warning) for warning in warnings)):
        print(f"{name.capitalize()}: {value}")


def _describe_recording(path: Path, arguments: argparse.Namespace) -> None:
    import numpy as np

    from beckon.records import events_table
    from beckon.records.importers import import_file
    from beckon.records.importers.imported import Hints
    from beckon.signals.recording import count_markers

    file = import_file(path, Hints(arguments.board, arguments.unit))
    table, trial_types = events_table.path_beside(path), {}
    try:
        rows = events_table.read_rows(table) if table.exists() else []
        trial_types = dict(Counter(row.trial_type for row in rows).most_common())
    except BeckonError as error:  # the recording can be described all the same
        file.warnings.append(str(error))
    samples, markers = file.data.shape[1], count_markers(file.markers)
    means = [round(float(np.nanmean(row)), 4) for row in file.data]
    channels = list(zip(file.channels, means, strict=True))
    if arguments.json:
        recording_flags.print_warnings(path, file.warnings)
        common.print_json(
            {
                "format": file.format,
                "sampling_rate_hz": file.rate_hz,
                "n_samples": samples,
                "n_events": len(file.markers),
                "channels": [{"name": c.name, "kind": c.role, "mean_uv": m} for c, m in channels],
                "markers": markers,
                "trial_types": trial_types,
                "warnings": file.warnings,
            }
        )
        return
    print(f"Format: {file.format}")
    print(f"Samples: {samples} at {file.rate_hz:g} Hz ({samples / file.rate_hz:.1f} s)")
    print(f"Channels: {len(channels)}")
    for channel, mean in channels:
        print(f"  {channel.name:<16} {channel.role}  mean {mean:.2f} uV")
    print(f"Markers: {len(file.markers)}")
    for text, count in markers.items():
        print(f"  {text:<16} {count}")
    if trial_types:
        print(f"Events in {table.name}: {sum(trial_types.values())}")
    for text, count in trial_types.items():
        print(f"  {text:<16} {count}")
    for warning in file.warnings:
        print(f"Warning: {warning}")
