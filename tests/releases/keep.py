"""Makes a small data folder in today's formats. Never change one that a release has made.

python tests/releases/keep.py NAME
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from beckon.acquisition.headless import headless
from beckon.boards.shipped import load_boards
from beckon.cli import main
from beckon.engine.events import SessionEnded
from beckon.records import pins
from beckon.records.profile import Control, Home, MentalLock, PatientState
from beckon.records.sessions import SessionNotes
from beckon.records.store import Store
from beckon.registry import DEVICES
from beckon.session import demo, workflow
from beckon.session.calibrations import keep_calibration
from beckon.settings import Choice
from beckon.signals.montage import Placement

HERE = Path(__file__).parent
SIMULATOR = {"channels": 3, "rate_hz": 125, "response": 2.0}


def make_data(folder):
    store = Store(folder / "data")
    patient = demo.demo_patient(store, Control())
    hub = Choice(name="home-assistant", settings={"address": "hub.invalid", "token": "made-up"})
    home = Home(
        outputs=[hub],
        boards=load_boards("everyday"),
        lock=MentalLock(sequence=pins.hashed("relaxed neutral relaxed")),
    )
    equipment = patient.profile.equipment.changed(
        device=Choice(name="simulator", settings=SIMULATOR)
    )
    patient = replace(patient, profile=patient.profile.changed(home=home, equipment=equipment))
    store.save_patient(patient)
    store.save_state(patient.id, PatientState(words={"suction": 2}))
    demo.calibrate(store, patient)
    for kind, site in (("blink", "Fp1"), ("gaze", "HEOG"), ("state", "Fp1")):
        device = DEVICES.create("simulator", SIMULATOR | {"face": True, "seed": 1})
        others = [Placement(input=n, site=n, role="off") for n in device.open().names if n != site]
        with headless(device, store.sessions, others) as screen:
            workflow.start_calibration(screen.acquisition, kind, patient, seed=1)
            [ended] = [each for each in screen.session() if isinstance(each, SessionEnded)]
        keep_calibration(store, patient.id, kind, patient.profile.control, [ended.session.id])
    virtual = replace(patient, profile=patient.profile.changed(home=home.changed(outputs=[])))
    summary = demo.run_errands(store, virtual, lambda _: None)
    store.sessions.annotate(summary.session, SessionNotes(text="Made by the simulator", effort=3))
    assert (
        main(
            [
                "patient",
                "export",
                "1",
                "--out",
                str(folder / "patient.zip"),
                "--data",
                str(store.folder),
            ]
        )
        == 0
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make_data(Path(scratch))
        shutil.make_archive(str(HERE / sys.argv[1]), "zip", scratch)
