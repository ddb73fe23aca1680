"""Starts each kind of session, for the windows and the commands."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from beckon.acquisition.acquisition import Acquisition
from beckon.acquisition.early_stopping import EarlyStopping
from beckon.boards.board import Board, BoardSet
from beckon.boards.flash_safety import check_schedule
from beckon.boards.frames import Scene
from beckon.boards.routes import require_safe
from beckon.boards.shipped import load_boards
from beckon.boards.viewing import Viewing
from beckon.contracts.paradigm import Paradigm
from beckon.decoding.stopping import Stopping
from beckon.engine.assessment import AssessmentTask
from beckon.engine.check import CHECK_S, MIN_CHECK_CUES, CheckResult, check
from beckon.engine.cued import CuedTask
from beckon.engine.engine import Engine
from beckon.engine.enrolment import EnrolTask
from beckon.engine.home.task import HomeTask
from beckon.engine.recorded import RecordedTask, recorded_board
from beckon.engine.try_out import TryOutTask
from beckon.errors import BeckonError
from beckon.fitting.model import Model, ModelHeader, load_model
from beckon.fitting.training import pick_channels
from beckon.household.outputs import OutputManager
from beckon.kinds import calibration_kinds, signal_of
from beckon.kinds.gestures import GestureResult
from beckon.kinds.kind import Cueing
from beckon.kinds.p300 import plan_cues
from beckon.records.profile import Control, DirectCall, MentalLock, PatientState, Profile
from beckon.records.reading import read_recording
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Patient
from beckon.registry import METHODS, PARADIGMS
from beckon.signals.recording import Recording
from beckon.signals.stream import Source, Stream
from beckon_resources import for_reader, tr

ASSESSED_KEYS = 12

_pauses: dict[object, bool] = {}  # what `check_flashes` has found, which every edit asks again


@dataclass(frozen=True)
class InForce:
    """A way of control, and a calibration for each of its needs."""

    control: Control
    calibrations: tuple[Calibration, ...]


def boards_for(profile: Profile, control: Control) -> BoardSet:
    contacts = [(person.name, person.number) for person in profile.contacts]
    with for_reader(profile.language):
        return (profile.home.boards or load_boards(control.board)).with_contacts(contacts)


def header_of(calibration: Calibration) -> ModelHeader:
    """Remembered for as long as the file stays as it is."""
    path = calibration.model_path
    stat = path.stat()
    return _header(path, (stat.st_ino, stat.st_mtime_ns, stat.st_size))


@lru_cache(maxsize=64)
def _header(path: Path, _version: object) -> ModelHeader:
    return load_model(path).header


def for_lock(calibrations: Sequence[Calibration]) -> list[Calibration]:
    """The calibration of mental states that a lock needs. Raises if there is none."""
    states = [each for each in calibrations if each.kind == "state" and each.in_use and each.usable]
    if not states:
        raise BeckonError(
            tr("A mental lock needs a usable calibration of this patient's mental states.")
        )
    return states


def for_direct_call(way: DirectCall, calibrations: Sequence[Calibration]) -> list[Calibration]:
    """The calibration that it needs. Raises unless that shows that it will not fire by itself."""
    kind = {DirectCall.EYES: "closure", DirectCall.JAW: "jaw"}.get(way)
    if not kind:
        return []
    title = calibration_kinds()[kind].title()
    found = [each for each in calibrations if each.kind == kind and each.in_use]
    if not found:
        raise BeckonError(tr("First run the step {step} under Calibrate.").format(step=title))
    result = header_of(found[0]).result
    if not (isinstance(result, GestureResult) and result.never_unasked(way)):
        words = tr("In the step {step}, it was missed too often, or was seen when not asked for.")
        raise BeckonError(words.format(step=title))
    return found


def paradigm_of(control: Control) -> Paradigm[Any]:
    return PARADIGMS.create(control.paradigm.name, control.paradigm.settings)


def in_force(profile: Profile, calibrations: Sequence[Calibration]) -> InForce:
    """The profile's way of control if it is calibrated, or else the latest one that is.

    So trying out another paradigm, or other timing, strands nobody.
    """
    in_use = {each.kind: each for each in calibrations if each.in_use}
    for control in (profile.control, *(each.control for each in in_use.values())):
        if PARADIGMS.error(control.paradigm.name):
            continue
        needs = paradigm_of(control).needs
        if profile.flashes_barred and paradigm_of(control).flashes:
            continue
        if set(needs) <= set(in_use) and (
            "p300" not in needs or _response(control) == _response(in_use["p300"].control)
        ):
            stopping = control.stopping.changed(caution=profile.control.stopping.caution)
            return InForce(control.changed(stopping=stopping), tuple(in_use[n] for n in needs))
    if profile.flashes_barred and in_use:
        raise BeckonError(tr("Flashing is barred by this patient's seizure history."))
    raise BeckonError(tr("This patient has no usable calibration. Calibrate first."))


def _response(control: Control) -> tuple[object, ...]:
    """Whatever shapes the P300, and the rule that was judged with it."""
    if PARADIGMS.error(control.paradigm.name):
        return ()
    paradigm = paradigm_of(control)
    values = (getattr(paradigm.settings, name) for name in paradigm.response_settings)
    return (control.paradigm.name, control.stopping.rule, *values)


def require_same_source(header: ModelHeader, source: Source) -> None:
    if (header.source == Source.SIMULATED) != (source == Source.SIMULATED):
        raise BeckonError(
            tr(
                "The calibration and the device differ: only one is simulated. Calibrate with "
                "this device."
            )
        )


def model_for(acquisition: Acquisition, calibration: Calibration) -> Model:
    """The calibration's model, if it suits the connected device."""
    model = load_model(calibration.model_path)
    require_same_source(model.header, acquisition.link.device.source)
    model.rows_in(acquisition.link.stream)
    return model


def check_flashes(control: Control, boards: BoardSet, viewing: Viewing) -> bool:
    """Tries a trial of each shape of board. True if pauses will be added; raises if too many."""
    shapes = {(b.rows, b.columns, len(b.keys), b.places): b for b in boards.boards}
    asked = control.paradigm.model_dump_json(), len(boards.home.keys), *shapes, viewing
    if asked not in _pauses:
        paradigm, rng, waited_s = paradigm_of(control), np.random.default_rng(0), 0.0
        for current in shapes.values():
            board = paradigm.arrange(boards.home, current)
            frames = paradigm.calibration_frames(board, rng)
            waited_s += check_schedule((Scene(board, frame) for frame in frames), viewing)
        _pauses[asked] = waited_s > 0
    return _pauses[asked]


def _fitted(
    acquisition: Acquisition, patient: Patient, calibrations: Sequence[Calibration]
) -> tuple[Control, Paradigm[Any], list[Model]]:
    ready = in_force(patient.profile, calibrations)
    paradigm = paradigm_of(ready.control)
    models = [model_for(acquisition, calibration) for calibration in ready.calibrations]
    for model in models:
        paradigm.traits = model.header.result.traits(paradigm.traits)
    return ready.control, paradigm, models


def start_assessment(
    acquisition: Acquisition,
    patient: Patient,
    calibrations: Sequence[Calibration],
    seed: int | None = None,
) -> None:
    if acquisition.link.device.source == Source.REPLAYED:
        raise BeckonError(tr("A recording cannot be asked for keys. Use the one-minute check."))
    control, paradigm, models = _fitted(acquisition, patient, calibrations)
    home, rng = boards_for(patient.profile, control).home, np.random.default_rng(seed)
    cues = plan_cues(len(home.keys), ASSESSED_KEYS, 0, rng)
    cues.insert(ASSESSED_KEYS // 2, None)
    task = AssessmentTask(paradigm.arrange(home, home), paradigm, control.stopping, cues, rng)
    acquisition.begin(
        "assessment",
        patient.id,
        Engine(task, acquisition.link.stream, models),
        control=control,
        calibrations=in_force(patient.profile, calibrations).calibrations,
        keys=home.keys,
    )


def start_home(
    acquisition: Acquisition,
    patient: Patient,
    calibrations: Sequence[Calibration],
    household: OutputManager,
    seed: int | None = None,
    viewing: Viewing | None = None,
    state: PatientState | None = None,
) -> None:
    control, paradigm, models = _fitted(acquisition, patient, calibrations)
    if acquisition.link.device.source == Source.REPLAYED and models:
        start_replay(acquisition, models[0], control.stopping, household, patient.id)
        return
    boards = boards_for(patient.profile, control)
    require_safe(boards)
    check_flashes(control, boards, viewing or Viewing(patient.profile.viewing_distance_cm))
    home, extra = patient.profile.home, []
    if home.lock and paradigm.drives:
        with suppress(BeckonError):  # the chair then stays locked, and all else goes on
            extra = [model_for(acquisition, each) for each in for_lock(calibrations)]
    with suppress(BeckonError):  # the home session then says that it is not working
        calling = for_direct_call(home.direct_call, calibrations)
        extra += [model_for(acquisition, c) for c in calling if c.kind not in paradigm.needs]
    rng, names = np.random.default_rng(seed), [each.name for each in patient.profile.contacts]
    task = HomeTask(boards, paradigm, control.stopping, rng, home, state, names)
    acquisition.begin(
        "home",
        patient.id,
        Engine(task, acquisition.link.stream, models, extra),
        household,
        control=control,
        calibrations=in_force(patient.profile, calibrations).calibrations,
        keys=boards.keys,
    )


def start_replay(
    acquisition: Acquisition,
    model: Model,
    stopping: Stopping,
    household: OutputManager,
    patient_id: int | None = None,
) -> None:
    flashes = [flash.blind() for flash in acquisition.link.recorded_flashes]
    if model.header.signal != "p300" or not flashes:
        raise BeckonError(
            tr("A replay needs a P300 calibration, and an events table that lists the flashes.")
        )
    task = RecordedTask(recorded_board(flashes), flashes, stopping)
    acquisition.begin(
        "home", patient_id, Engine(task, acquisition.link.stream, [model]), household, flashes
    )


def calibration_task(
    kind: str, profile: Profile, viewing: Viewing | None = None, seed: int | None = None
) -> CuedTask:
    control, viewing = profile.control, viewing or Viewing(profile.viewing_distance_cm)
    cueing = Cueing(boards_for(profile, control).home, viewing, np.random.default_rng(seed))
    if signal_of(kind).flashes:
        paradigm, lengths = paradigm_of(control), control.calibration
        if kind not in paradigm.needs:
            raise BeckonError(tr("To calibrate attention, first choose a paradigm that uses it."))
        rests = lengths.rests if METHODS.load(control.method(kind).name).learns_idle else 0
        board = paradigm.arrange(cueing.board, cueing.board)
        cueing = Cueing(board, viewing, cueing.rng, paradigm, lengths.cues, rests)
    with for_reader(profile.language):
        return CuedTask(cueing.board, calibration_kinds()[kind].plan(cueing))


def check_task(profile: Profile, calibration: Calibration, seed: int | None = None) -> CuedTask:
    """As many cues as fit into about a minute, shown as they were for that calibration."""
    control = calibration.control

    def task(cues: int) -> CuedTask:
        short = control.changed(calibration=control.calibration.changed(cues=cues, rests=0))
        return calibration_task("p300", profile.changed(control=short), seed=seed)

    cue_s = task(MIN_CHECK_CUES).seconds() / MIN_CHECK_CUES
    return task(max(round(CHECK_S / cue_s), MIN_CHECK_CUES))


def sites_for(kind: str, control: Control, stream: Stream) -> list[str]:
    """The channels that a calibration will fit."""
    signal, one_of = signal_of(kind), calibration_kinds()[kind].one_of
    wanted = control.sites.get(kind) or [site for site in one_of if site in stream.names][:1]
    return pick_channels(signal.name, stream, wanted)


def start_calibration(
    acquisition: Acquisition,
    kind: str,
    patient: Patient,
    viewing: Viewing | None = None,
    seed: int | None = None,
) -> None:
    control, stream = patient.profile.control, acquisition.link.stream
    sites_for(kind, control, stream)  # say now, not after minutes, that a site is missing
    task, early_stopping = calibration_task(kind, patient.profile, viewing, seed), None
    scenes = (Scene(task.board, frame) for block in task.plan for frame in block.frames)
    check_schedule(scenes, viewing or Viewing(patient.profile.viewing_distance_cm))
    if recording := acquisition.link.device.recording:
        _follow_recording(acquisition, "calibration", patient, recording, kind)
        return
    if kind == "p300" and control.calibration.stop_early:
        early_stopping = EarlyStopping(stream, control, task.rests, acquisition.threaded)
    acquisition.begin(
        "calibration",
        patient.id,
        Engine(task, stream),
        early_stopping=early_stopping,
        control=control,
    )


def start_check(
    acquisition: Acquisition, patient: Patient, calibration: Calibration, seed: int | None = None
) -> None:
    model_for(acquisition, calibration)
    if recording := acquisition.link.device.recording:
        _follow_recording(acquisition, "check", patient, recording, "p300")
    else:
        task = check_task(patient.profile, calibration, seed)
        acquisition.begin(
            "check",
            patient.id,
            Engine(task, acquisition.link.stream),
            control=calibration.control,
            calibrations=[calibration],
        )


def start_try_out(acquisition: Acquisition, patient: Patient, calibration: Calibration) -> None:
    model = model_for(acquisition, calibration)
    board = boards_for(patient.profile, patient.profile.control).home
    task = TryOutTask(board, gaze=calibration.kind == "gaze")
    acquisition.begin("tryout", patient.id, Engine(task, acquisition.link.stream, [model]))


def start_enrolment(
    acquisition: Acquisition,
    patient: Patient,
    calibrations: Sequence[Calibration],
    lock: MentalLock,
) -> None:
    models = [model_for(acquisition, each) for each in for_lock(calibrations)]
    task = EnrolTask(boards_for(patient.profile, patient.profile.control).home, lock)
    acquisition.begin("enrolment", patient.id, Engine(task, acquisition.link.stream, models))


def _follow_recording(
    acquisition: Acquisition, session: str, patient: Patient, recording: Recording, kind: str
) -> None:
    """A replay brings its own cues and labels."""
    by_flashes = signal_of(kind).flashes
    flashes = recording.flashes if by_flashes else ()
    if by_flashes and not any(flash.is_target for flash in flashes):
        raise BeckonError(
            tr("The recording has no target flashes. Under Connect, tick the markers that are.")
        )
    if not (by_flashes or recording.spans):
        raise BeckonError(tr("The recording needs an events table that labels its stretches."))
    task = RecordedTask(recorded_board(flashes), flashes, Stopping(), recording.spans)
    acquisition.begin(session, patient.id, Engine(task, acquisition.link.stream), None, flashes)


def judge_check(
    profile: Profile, calibration: Calibration, session: Session
) -> tuple[CheckResult, Board]:
    """The result of a check, and the board that its items are on."""
    recording, control = read_recording(session.recording), calibration.control
    stopping = control.stopping.changed(caution=profile.control.stopping.caution)
    result = check(load_model(calibration.model_path), recording, stopping)
    if session.source == Source.REPLAYED:
        return result, recorded_board(recording.flashes)
    return result, boards_for(profile, control).home
