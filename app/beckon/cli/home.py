"""Go straight to a patient's fullscreen home mode."""

import argparse

from beckon.cli.common import require_display


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("patient", metavar="PATIENT", help="a name, a record number or an id")


def run(arguments: argparse.Namespace) -> None:
    from beckon.control.workflow import in_force
    from beckon.records.store import Store

    store = Store(arguments.data)
    patient = store.find_patient(arguments.patient)
    in_force(patient.profile, store.calibrations(patient.id))
    require_display()
    from beckon.desktop.launch import open_home

    open_home(store, patient)
