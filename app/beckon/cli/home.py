"""Connect, check the contacts, and keep a patient's fullscreen home mode running."""

import argparse
import time
from contextlib import closing, suppress
from datetime import datetime

from beckon import relaunch
from beckon.cli.common import require_display
from beckon.errors import BeckonError
from beckon.supervision import Heartbeat, Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "patient", metavar="PATIENT", help="part of a name, a record number or an id"
    )


def run(arguments: argparse.Namespace) -> int:
    if heartbeat := Heartbeat.inherited():
        _be_the_child(arguments, heartbeat)
        return 0
    data = ("--data", str(arguments.data)) if arguments.data else ()
    command = relaunch.command("home", *data, "--", arguments.patient)
    return Supervisor(command, Heartbeat(None), _sound_alarm).run()


def _be_the_child(arguments: argparse.Namespace, heartbeat: Heartbeat) -> None:
    from beckon.records.store import Store
    from beckon.session.readiness import judge

    store, first = Store(arguments.data), heartbeat.home is None
    patient_id = heartbeat.patient
    if first:
        patient = store.find_patient(arguments.patient, partly=True)
        records = store.calibrations(patient.id), store.state(patient.id)
        ready = judge(patient.profile, *records, datetime.now())
        # Whatever else stops it gets a window and the alarm, since nobody may be here to read this.
        if not ready.way and ready.stop:
            raise BeckonError(ready.stop.words)
        patient_id = patient.id
    require_display()
    from beckon.desktop.launch import open_home

    open_home(store, patient_id, heartbeat)


def _sound_alarm() -> None:
    from beckon.sound.loudspeaker import Loudspeaker
    from beckon.sound.tunes import tune

    with suppress(BeckonError, OSError), closing(Loudspeaker()) as loudspeaker:
        loudspeaker.play(*tune("alarm"), wait=True)
    time.sleep(1)  # so that a start that fails at once does not spin
