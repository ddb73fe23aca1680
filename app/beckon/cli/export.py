"""Write a patient's sessions as a BIDS-EEG folder."""

import argparse
from dataclasses import asdict
from pathlib import Path

from beckon.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("patient", metavar="PATIENT", help="a name, a record number or an id")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FOLDER", help="a new or empty folder"
    )
    parser.add_argument(
        "--session",
        type=int,
        action="append",
        default=[],
        metavar="ID",
        help="only this session; may be repeated (default: all)",
    )
    parser.add_argument(
        "--deidentify",
        action="store_true",
        help="leave out names, notes, dates, and what the patient chose or spelt",
    )
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.exports.bids import export_bids
    from beckon.records.store import Store

    store = Store(arguments.data)
    patient = store.find_patient(arguments.patient, archived_too=True)
    done = export_bids(store, patient, arguments.out, arguments.session, arguments.deidentify)
    if arguments.json:
        common.print_json(
            {"folder": str(arguments.out), "deidentified": arguments.deidentify} | asdict(done)
        )
        return
    print(f"Wrote {arguments.out}. Sessions: {len(done.sessions)}; recordings: {done.recordings}.")
    if done.left_out:
        print(f"Left out, as running or without a signal: {', '.join(map(str, done.left_out))}.")
