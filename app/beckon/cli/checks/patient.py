"""One patient: whether home mode could start, their outputs, and whom an SOS would reach."""

import time
from contextlib import closing
from datetime import datetime

from beckon.cli.checks.computer import check_port
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Findings, Request
from beckon.errors import describe
from beckon.household.outputs import OutputManager, check_output
from beckon.household.plan import Plan, sos_plan
from beckon.records.profile import Drill, Profile
from beckon.registry import DEVICES
from beckon.session.readiness import Present, Readiness, Severity, forecast_to_keep, judge
from beckon.signals.stream import Source
from beckon_resources import tr

SETTLE_S = 15.0
_STATUSES = {
    Severity.ADVICE: CheckStatus.OK,
    Severity.NOT_ALONE: CheckStatus.WARNING,
    Severity.STOPS: CheckStatus.FAILED,
}


def home(request: Request) -> Findings:
    store, patient = request.store(), request.find_patient()
    profile, state = patient.profile, store.state(patient.id)
    calibrations, now = store.calibrations(patient.id), datetime.now()
    ready = judge(profile, calibrations, state, now)
    if ready.to_forecast and not request.in_session():
        state = state.changed(forecast=forecast_to_keep(ready.to_forecast))
        ready = judge(profile, calibrations, state, now)
    known = any(each.check == "device" for each in ready.findings)
    yield _reported(ready, "device") if known else _device(profile)
    way = tr("Way of control: {way}. {speed} Last checked: {checked}.").format(
        way=ready.way_words(), speed=ready.speed_words(), checked=ready.checked_words()
    )
    yield _reported(ready, "calibration", way)
    yield _reported(ready, "boards", tr("Every board leads home, and SOS is within reach."))
    words = tr("Within WCAG 2.3.1 at {distance:g} cm from a 24-inch screen.")
    words += " " + tr("Short pauses keep it so.") if ready.pauses else ""
    yield _reported(ready, "flashes", words.format(distance=profile.viewing_distance_cm))


def _reported(ready: Readiness, check: str, facts: str = "") -> CheckFinding:
    """The `facts` hold unless something stops home mode."""
    found = [each for each in ready.findings if each.check == check]
    status = _STATUSES[found[0].severity] if found else CheckStatus.OK
    words = ["" if status == CheckStatus.FAILED else facts, *(each.words for each in found)]
    remedies = dict.fromkeys(each.remedy_in_words() for each in found)
    return CheckFinding(
        check, status, " ".join(dict.fromkeys(filter(None, words))), " ".join(remedies)
    )


def outputs(request: Request) -> Findings:
    if request.in_session():
        words = tr("A session is running, and this could take its phone line or its ports.")
        yield CheckFinding(
            "outputs", CheckStatus.SKIPPED, words, tr("Stop the session, and check again.")
        )
        return
    store, profile = request.store(), (patient := request.find_patient()).profile
    for choice in profile.home.outputs:
        yield choice.name
        try:
            check_output(choice)
            yield CheckFinding(f"output:{choice.name}", CheckStatus.OK, tr("It answers."))
        except Exception as error:
            remedy = tr("Check its power and connection, then its settings under Appliances.")
            yield CheckFinding(f"output:{choice.name}", CheckStatus.FAILED, describe(error), remedy)
    yield "SOS"
    state = store.state(patient.id)
    present = Present(plan=_plan(profile, state.drill))
    ready = judge(profile, store.calibrations(patient.id), state, datetime.now(), present)
    if unreal := next((each for each in ready.findings if each.name == "device/unreal"), None):
        reach = ready.sos.reach if ready.sos else ""
        yield CheckFinding("sos", CheckStatus.WARNING, reach, unreal.remedy_in_words())
    else:
        facts = (ready.sos.reach, ready.sos.proof) if ready.sos else ()
        yield _reported(ready, "sos", " ".join(facts).strip())


def _device(profile: Profile) -> CheckFinding:
    choice = profile.equipment.device
    title = tr(DEVICES.load(choice.name).title)
    if isinstance(port := choice.settings.get("port"), str) and port.strip():
        return check_port("device", port.strip(), title)
    words = tr("{device}: its settings are valid. It was not connected.")
    return CheckFinding("device", CheckStatus.OK, words.format(device=title))


def _plan(profile: Profile, drill: Drill | None) -> Plan | None:
    """Nobody is called: it goes by which phones and notifiers say that they can be reached."""
    choice = profile.equipment.device
    if not DEVICES.error(choice.name) and DEVICES.load(choice.name).source != Source.LIVE:
        return None
    with closing(OutputManager(profile=profile)) as household:
        household.open()
        ends_at = time.monotonic() + SETTLE_S
        while not _has_settled(household) and time.monotonic() < ends_at:
            time.sleep(0.1)
        return sos_plan(profile, household.survey(Source.LIVE).appliances, drill, datetime.now())


def _has_settled(household: OutputManager) -> bool:
    survey = household.survey(Source.LIVE)
    answered = {name for (name, _), each in survey.appliances.items() if each.reachable}
    return set(household.outputs) <= answered | set(survey.troubles)
