"""The steps of the main job, shared by the workstation and the command line."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from beckon.boards.board import VIRTUAL_HOME, Board, BoardSet, harmless_boards, load_boards
from beckon.contracts.method import Training
from beckon.contracts.output import Output
from beckon.control.calibration import CalibrationTask
from beckon.control.check import CHECK_S, MIN_CHECK_CUES, CheckResult, check
from beckon.control.engine import Engine
from beckon.control.enough import EnoughWatch
from beckon.control.home import HomeTask
from beckon.control.recorded import RecordedTask, recorded_board
from beckon.control.rig import Rig
from beckon.control.task import Task
from beckon.decoding.stopping import Stopping
from beckon.errors import BeckonError
from beckon.fitting.model import Model, load_model
from beckon.fitting.train import pick_channels, prepare, train
from beckon.records.profile import Control, Profile
from beckon.records.reading import read_recording
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Patient, Store
from beckon.registry import METHODS, OUTPUTS, PARADIGMS
from beckon.signals.recording import count_items
from beckon.signals.stream import Source
from beckon_resources import tr

Outputs = Mapping[str, Output[Any]]


def virtual_outputs() -> Outputs:
    return {VIRTUAL_HOME: OUTPUTS.create(VIRTUAL_HOME)}


def boards_for(profile: Profile, control: Control) -> BoardSet:
    contacts = [(person.name, person.number) for person in profile.contacts]
    return load_boards(control.board).with_contacts(contacts)


def calibration_task(profile: Profile, seed: int | None = None) -> CalibrationTask:
    control = profile.control
    learns_idle = METHODS.load(control.method("p300").name).learns_idle
    return CalibrationTask(
        boards_for(profile, control).home,
        PARADIGMS.create(control.paradigm.name, control.paradigm.settings),
        control.calibration.cues,
        control.calibration.rests if learns_idle else 0,
        np.random.default_rng(seed),
    )


def check_task(
    profile: Profile, calibration: Calibration, seed: int | None = None
) -> CalibrationTask:
    """As many cues as fit into about a minute, shown as they were for that calibration."""
    control = calibration.control

    def task(cues: int) -> CalibrationTask:
        plan = control.calibration.changed(cues=cues, rests=0)
        return calibration_task(profile.changed(control=control.changed(calibration=plan)), seed)

    cue_s = task(MIN_CHECK_CUES).seconds() / MIN_CHECK_CUES
    return task(max(round(CHECK_S / cue_s), MIN_CHECK_CUES))


def start_calibration(rig: Rig, patient: Patient, seed: int | None = None) -> None:
    control, stream = patient.profile.control, rig.link.stream
    pick_channels(stream, control.sites)  # say now, not after minutes, that a site is missing
    task = calibration_task(patient.profile, seed)
    early = control.calibration.stop_early and rig.link.device.source != Source.REPLAYED
    enough = EnoughWatch(stream, control, task.rests, rig.threaded) if early else None
    _start_cueing(rig, "calibration", patient, task, enough)


def start_check(
    rig: Rig, patient: Patient, calibration: Calibration, seed: int | None = None
) -> None:
    _model_for(rig, calibration)
    _start_cueing(rig, "check", patient, check_task(patient.profile, calibration, seed))


def _start_cueing(
    rig: Rig, kind: str, patient: Patient, task: Task, enough: EnoughWatch | None = None
) -> None:
    _refuse_replay_without_flashes(rig)
    if recorded := rig.link.device.recorded_flashes():
        if not any(flash.is_target for flash in recorded):
            raise BeckonError(tr("The recording has no target flashes to calibrate from."))
        task = RecordedTask(recorded_board(recorded), recorded, Stopping())
    rig.begin(kind, patient.id, Engine(task, rig.link.stream), {}, recorded, enough)


def judge_check(
    profile: Profile, calibration: Calibration, session: Session
) -> tuple[CheckResult, Board]:
    """The result of a check, and the board that its items are on."""
    recording, control = read_recording(session.recording), control_in_force(profile, calibration)
    result = check(load_model(calibration.model_path), recording, control.stopping)
    if session.source == Source.REPLAYED:
        return result, recorded_board(recording.flashes)
    return result, boards_for(profile, calibration.control).home


def training_from(
    store: Store,
    control: Control,
    session_ids: Sequence[int],
    window_s: tuple[float, float] | None = None,
) -> Training:
    """From the files on disk, so that what is stored is known to be enough to fit again."""
    recordings = [read_recording(store.sessions.get(each).recording) for each in session_ids]
    return prepare("p300", recordings, control.sites, window_s)


def keep_calibration(
    store: Store, patient_id: int, control: Control, session_ids: Sequence[int]
) -> tuple[Calibration, Model]:
    """Fit to these sessions, and store the result as a new calibration."""
    model = train(training_from(store, control, session_ids), control.method("p300"))
    return store.add_calibration(patient_id, control, session_ids, model), model


def move_window(
    store: Store, calibration: Calibration, window_s: tuple[float, float]
) -> tuple[Calibration, Model]:
    control = calibration.control
    training = training_from(store, control, calibration.session_ids, window_s)
    model = train(training, control.method("p300"))
    return store.replace_model(calibration, model), model


def calibration_in_use(calibrations: Sequence[Calibration]) -> Calibration:
    for calibration in calibrations:
        if calibration.in_use:
            return calibration
    raise BeckonError(tr("This patient has no usable calibration. Calibrate first."))


def control_in_force(profile: Profile, calibration: Calibration) -> Control:
    """The profile's way of control, unless it would evoke a response other than the fitted one.

    Then the calibration's own stays in force, so that trying out settings strands nobody.
    """
    now, then = profile.control.paradigm, calibration.control.paradigm
    if now.name == then.name:
        paradigms = [PARADIGMS.create(choice.name, choice.settings) for choice in (now, then)]
        names = paradigms[0].response_settings
        if len({tuple(getattr(p.settings, name) for name in names) for p in paradigms}) == 1:
            return profile.control
    stopping = calibration.control.stopping.changed(caution=profile.control.stopping.caution)
    return calibration.control.changed(stopping=stopping)


def _model_for(rig: Rig, calibration: Calibration) -> Model:
    """The calibration's model, if it suits the connected device."""
    model, source = load_model(calibration.model_path), rig.link.device.source
    if (model.header.source == Source.SIMULATED) != (source == Source.SIMULATED):
        raise BeckonError(
            tr(
                "A calibration made on the simulator suits only the simulator, and a person's "
                "does not suit it. Calibrate with this device."
            )
        )
    model.rows_in(rig.link.stream)
    return model


def start_home(
    rig: Rig, patient: Patient, calibration: Calibration, outputs: Outputs, seed: int | None = None
) -> None:
    model, control = _model_for(rig, calibration), control_in_force(patient.profile, calibration)
    if rig.link.device.source == Source.REPLAYED:
        start_replay(rig, model, control.stopping, outputs, patient.id)
        return
    task = HomeTask(
        boards_for(patient.profile, control),
        PARADIGMS.create(control.paradigm.name, control.paradigm.settings),
        control.stopping,
        np.random.default_rng(seed),
    )
    rig.begin("home", patient.id, Engine(task, rig.link.stream, model), outputs)


def start_replay(
    rig: Rig, model: Model, stopping: Stopping, outputs: Outputs, patient_id: int | None = None
) -> None:
    _refuse_replay_without_flashes(rig)
    flashes = [flash.blind() for flash in rig.link.device.recorded_flashes()]
    task = RecordedTask(harmless_boards(count_items(flashes)).home, flashes, stopping)
    rig.begin("home", patient_id, Engine(task, rig.link.stream, model), outputs, flashes)


def _refuse_replay_without_flashes(rig: Rig) -> None:
    device = rig.link.device
    if device.source == Source.REPLAYED and not device.recorded_flashes():
        raise BeckonError(tr("The recording has no events table that lists its flashes."))
