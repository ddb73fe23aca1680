import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from beckon.cli import main
from beckon.records.events_table import Row
from beckon.records.profile import MentalLock, PatientState, Person
from beckon.records.sessions import SessionNotes
from beckon.records.sidecar import ContactReading, Sidecar
from beckon.settings import Choice
from beckon.signals.stream import Channel, Chunk, Role, Source, Stream

STREAM = Stream(250, (Channel("Cz"), Channel("VEOG", Role.EOG), Channel("Pulse", Role.AUX)))


@pytest.fixture
def record():
    """Two seconds in which a letter is spelt and a lamp is lit. `end=False` leaves it running."""

    def session(store, patient_id, kind="home", source=Source.LIVE, end=True):
        contacts = {
            "Cz": ContactReading(kohm=4.5, rating=None, measured=datetime.now().astimezone())
        }
        sidecar = Sidecar.describing(kind, STREAM, source, contacts)
        sidecar = sidecar.changed(calibrations={"p300": datetime.now().astimezone()})
        begun, recorder = store.sessions.begin(patient_id, STREAM, sidecar)
        recorder.add(Chunk(0, np.arange(1500.0).reshape(3, 500), np.zeros(500, bool)))
        recorder.add(Row(0.1, 0.1, "flash", 0, (3, 4)))
        recorder.add(Row(0.5, 0, "selection", 0, (3,), key="letter-q"))
        label = "Barnaby" if patient_id == 1 else "Lamp"  # only the first patient knows him
        recorder.add(
            Row(1.0, 0, "action", 1, (2,), key="bedside-lamp", outcome="done", label=label)
        )
        recorder.add(Row(1.5, 0, "sleep"))
        return store.sessions.end(begun, recorder) if end else (begun, recorder)

    return session


@pytest.fixture
def clinic(calibrated, record):
    """The calibrated patient, with a name, secrets and an annotated home session."""
    store, profile = calibrated.store, calibrated.patient.profile
    outputs = [
        Choice(name="mqtt", settings={"host": "127.0.0.1", "password": "mqtt-secret"}),
        Choice(name="sip", settings={"modules": "/opt/modules"}),
    ]
    profile = profile.changed(
        name="Zoë <b>Quillfeather",
        reference="=MRN-7731",
        born="1961-04-23",
        clinician="Dr Okafor",
        notes="Prefers mornings",
        contacts=[Person(name="Barnaby", number="07700 900123")],
        equipment=profile.equipment.changed(monitor="Ward-monitor"),
        home=profile.home.changed(outputs=outputs, lock=MentalLock(sequence="abcd:10c4")),
    )
    calibrated.patient = replace(calibrated.patient, profile=profile)
    store.save_patient(calibrated.patient)
    store.set_setting("clinic", "Riverside")
    store.save_state(calibrated.patient.id, PatientState(words={"tea": 3}))
    notes = SessionNotes(text="Tired\tafter\nlunch", effort=7)
    calibrated.home = store.sessions.annotate(record(store, calibrated.patient.id).id, notes)
    return calibrated


@pytest.fixture
def beckon(capsys):
    """Runs a command with --json. Gives what it printed, or its complaint."""

    def run(store, *words, fails=False):
        code = main([*map(str, words), "--json", "--data", str(store.folder)])
        out, err = capsys.readouterr()
        assert code == (2 if fails else 0), err
        return err if fails else json.loads(out)

    return run


@pytest.fixture
def contents():
    """Every file under a folder, but for locks."""
    return lambda folder: {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.name.endswith(".lock")
    }
