"""Fits a patient's recorded sessions, and keeps the result as a calibration."""

from collections.abc import Sequence

from beckon.contracts.method import Training
from beckon.errors import BeckonError
from beckon.fitting.model import Model, load_model
from beckon.fitting.training import prepare, train
from beckon.kinds import signal_of
from beckon.records.profile import Control
from beckon.records.reading import read_recording
from beckon.records.store import Calibration, Patient, Store
from beckon.session.workflow import sites_for
from beckon.signals.stream import Source, Stream
from beckon_resources import tr


def training_from(
    store: Store,
    kind: str,
    control: Control,
    session_ids: Sequence[int],
    window_s: tuple[float, float] | None = None,
) -> Training:
    """From the files on disk, so that what is stored is known to be enough to fit again."""
    recordings = [read_recording(store.sessions.get(each).recording) for each in session_ids]
    sites = sites_for(kind, control, recordings[0].stream)
    return prepare(signal_of(kind).name, recordings, sites, window_s)


def keep_calibration(
    store: Store, patient_id: int, kind: str, control: Control, session_ids: Sequence[int]
) -> tuple[Calibration, Model]:
    """Fit to these sessions, and store the result as a new calibration."""
    model = train(training_from(store, kind, control, session_ids), control.method(kind))
    return store.add_calibration(patient_id, kind, control, session_ids, model), model


def move_window(
    store: Store, calibration: Calibration, window_s: tuple[float, float]
) -> tuple[Calibration, Model]:
    control = calibration.control
    training = training_from(store, "p300", control, calibration.session_ids, window_s)
    model = train(training, control.method("p300"))
    if calibration.usable and not model.header.result.usable:
        raise BeckonError(tr("That window leaves no usable response, so it was not saved."))
    return store.replace_model(calibration, model), model


def pool_winks(
    store: Store, patient: Patient, stream: Stream, source: Source
) -> tuple[Calibration, Model]:
    """Global mode: fit to the wink calibrations of other patients who have agreed to it."""
    control = patient.profile.control
    sites = set(sites_for("wink", control, stream))
    session_ids: list[int] = []
    for other in store.patients():
        if other.id == patient.id or not other.profile.shares_winks:
            continue
        for each in store.calibrations(other.id):
            # One that was itself pooled holds recordings that are not this person's to share.
            if each.kind == "wink" and each.usable and store.is_own(other.id, each.session_ids):
                header = load_model(each.model_path).header
                alike = (header.source == Source.SIMULATED) == (source == Source.SIMULATED)
                if alike and header.rate_hz == stream.rate_hz and sites <= set(header.channels):
                    session_ids += each.session_ids
                    break
    if not session_ids:
        raise BeckonError(
            tr(
                "Global mode has nothing to learn from: no other patient who has agreed to share "
                "has a usable wink calibration with these electrodes and this sampling rate."
            )
        )
    pooled = control.changed(sites=control.sites | {"wink": sorted(sites)})
    return keep_calibration(store, patient.id, "wink", pooled, session_ids)
