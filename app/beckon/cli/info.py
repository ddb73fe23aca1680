"""Describe a recording: its format, channels and markers."""

import argparse
from pathlib import Path

from beckon.cli import common, recording_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="a file of any format")
    recording_flags.add_hints(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from beckon.records.importers import import_file
    from beckon.records.importers.imported import Hints
    from beckon.signals.recording import count_markers

    file = import_file(arguments.recording, Hints(arguments.board, arguments.unit))
    samples, markers = file.data.shape[1], count_markers(file.markers)
    means = [round(float(np.nanmean(row)), 4) for row in file.data]
    channels = list(zip(file.channels, means, strict=True))
    if arguments.json:
        recording_flags.print_warnings(arguments.recording, file.warnings)
        common.print_json(
            {
                "format": file.format,
                "sampling_rate_hz": file.rate_hz,
                "n_samples": samples,
                "n_events": len(file.markers),
                "channels": [{"name": c.name, "kind": c.role, "mean_uv": m} for c, m in channels],
                "markers": markers,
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
    for warning in file.warnings:
        print(f"Warning: {warning}")
