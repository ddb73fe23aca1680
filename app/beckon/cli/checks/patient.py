"""One patient: whether home mode could start, their outputs, and whom an SOS would reach."""

import time
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime

from beckon.boards import routes
from beckon.boards.viewing import Viewing
from beckon.cli.checks.computer import check_port
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Findings, Request
from beckon.errors import BeckonError, describe
from beckon.fitting.model import load_model
from beckon.household.outputs import OutputManager, check_output
from beckon.household.plan import sos_plan
from beckon.records.profile import Control, Drill, Profile
from beckon.records.store import Calibration
from beckon.registry import DEVICES
from beckon.session import workflow
from beckon.session.forecasts import home_forecast
from beckon.signals.stream import Source
from beckon_resources import tr

SETTLE_S = 15.0


def home(request: Request) -> Findings:
    store = request.store()
    patient = store.find_patient(request.patient or "")
    profile, control = patient.profile, patient.profile.control
    yield _device(profile)
    try:
        ready = workflow.in_force(profile, store.calibrations(patient.id))
        control = ready.control
        _require_suitable(profile, ready.calibrations)
        words = tr("Ready for: {paradigm}.").format(
            paradigm=tr(workflow.paradigm_of(control).title)
        )
        forecasts = (home_forecast(profile, each) for each in ready.calibrations)
        if forecast := next(forecasts, None):
            words = f"{words} {forecast.words()}"
        if forecast and not forecast.safe_alone:
            remedy = tr("Calibrate again, or add a second way to call under Appliances.")
            yield CheckFinding("calibration", CheckStatus.WARNING, words, remedy)
        else:
            yield CheckFinding("calibration", CheckStatus.OK, words)
    except (BeckonError, OSError) as error:
        remedy = tr("Open the Calibrate page with this patient's own device.")
        yield CheckFinding("calibration", CheckStatus.FAILED, describe(error), remedy)
    if problems := routes.problems(workflow.boards_for(profile, control)):
        yield CheckFinding(
            "boards", CheckStatus.FAILED, " ".join(problems), tr("Open the Boards page.")
        )
    else:
        yield CheckFinding(
            "boards", CheckStatus.OK, tr("Every board leads home, and SOS is within reach.")
        )
    yield _flashes(profile, control)


def outputs(request: Request) -> Findings:
    if request.in_session():
        words = tr("A session is running, and this could take its phone line or its ports.")
        yield CheckFinding(
            "outputs", CheckStatus.SKIPPED, words, tr("Stop the session, and check again.")
        )
        return
    store = request.store()
    profile = (patient := store.find_patient(request.patient or "")).profile
    for choice in profile.home.outputs:
        yield choice.name
        try:
            check_output(choice)
            yield CheckFinding(f"output:{choice.name}", CheckStatus.OK, tr("It answers."))
        except Exception as error:
            remedy = tr("Check its power and connection, then its settings under Appliances.")
            yield CheckFinding(f"output:{choice.name}", CheckStatus.FAILED, describe(error), remedy)
    yield "SOS"
    yield _sos(profile, store.state(patient.id).drill)


def _device(profile: Profile) -> CheckFinding:
    choice, remedy = profile.equipment.device, tr("Choose the patient's device under Connect.")
    try:
        device = DEVICES.create(choice.name, choice.settings)
    except BeckonError as error:
        return CheckFinding("device", CheckStatus.FAILED, describe(error), remedy)
    if device.source != Source.LIVE:
        words = tr("The signal is simulated or replayed, so it works nothing real.")
        return CheckFinding("device", CheckStatus.WARNING, words, remedy)
    if isinstance(port := choice.settings.get("port"), str) and port.strip():
        return check_port("device", port.strip(), tr(device.title))
    words = tr("{device}: its settings are valid. It was not connected.")
    return CheckFinding("device", CheckStatus.OK, words.format(device=tr(device.title)))


def _require_suitable(profile: Profile, calibrations: Sequence[Calibration]) -> None:
    simulated = DEVICES.load(profile.equipment.device.name).source == Source.SIMULATED
    for model in (load_model(calibration.model_path) for calibration in calibrations):
        if (model.header.source == Source.SIMULATED) != simulated:
            raise BeckonError(tr("The calibration and the device differ: only one is simulated."))


def _flashes(profile: Profile, control: Control) -> CheckFinding:
    boards, viewing = workflow.boards_for(profile, control), Viewing(profile.viewing_distance_cm)
    try:
        mended = workflow.check_flashes(control, boards, viewing)
    except BeckonError as error:
        remedy = tr("Change the timing on the Calibrate page, and calibrate again.")
        return CheckFinding("flashes", CheckStatus.FAILED, describe(error), remedy)
    words = tr("Within WCAG 2.3.1 at {distance:g} cm from a 24-inch screen.")
    words += " " + tr("Short pauses keep it so.") if mended else ""
    return CheckFinding("flashes", CheckStatus.OK, words.format(distance=viewing.distance_cm))


def _sos(profile: Profile, drill: Drill | None) -> CheckFinding:
    """Nobody is called: it goes by which phones and notifiers say that they can be reached."""

    choice = profile.equipment.device
    if not DEVICES.error(choice.name) and DEVICES.load(choice.name).source != Source.LIVE:
        words = tr("With a simulated or replayed signal, SOS sounds only on this computer.")
        return CheckFinding(
            "sos", CheckStatus.WARNING, words, tr("Choose the patient's device under Connect.")
        )
    with closing(OutputManager(profile=profile)) as household:
        household.open()
        ends_at = time.monotonic() + SETTLE_S
        while not _has_settled(household) and time.monotonic() < ends_at:
            time.sleep(0.1)
        plan = sos_plan(profile, household.survey(Source.LIVE).appliances, drill, datetime.now())
    if plan.proven:
        return CheckFinding("sos", CheckStatus.OK, plan.words)
    remedy = tr("Under Appliances, add a working phone or notifier, and run a drill.")
    return CheckFinding("sos", CheckStatus.WARNING, plan.words, remedy)


def _has_settled(household: OutputManager) -> bool:
    survey = household.survey(Source.LIVE)
    answered = {name for (name, _), each in survey.appliances.items() if each.reachable}
    return set(household.outputs) <= answered | set(survey.troubles)
