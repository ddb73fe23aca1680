from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from threading import Event

import pytest

from beckon.clock import SteppedClock
from beckon.engine import events as ev
from beckon.engine.home.forecast import AbandonedError
from beckon.engine.home.task import HomeTask
from beckon.errors import BeckonError
from beckon.household.numbers import can_be_dialled, require_diallable
from beckon.household.outputs import OutputManager
from beckon.household.plan import Plan, routes_of
from beckon.records.presets import following, load_preset
from beckon.records.profile import (
    SWITCH_ONLY,
    Check,
    Drill,
    Equipment,
    KeptForecast,
    Look,
    PatientState,
    Person,
    Profile,
)
from beckon.session.connection import Attempted, CarerNotice, Connection, Settled
from beckon.session.daily_start import patient_of_this_computer
from beckon.session.home import HomeSession
from beckon.session.notices import Notices, Weight
from beckon.session.readiness import Present, Severity, forecast_to_keep, judge, spoilt
from beckon.settings import Choice
from beckon.signals.montage import Placement
from beckon_plugins.outputs.phone.numbers import SIP_ADDRESS, clean_number
from day import Phone
from made_up import of_kind

NOW = datetime.now().astimezone()
BEN = Person(name="Ben", number="07700 900001")
SWITCHER = following(None, Profile(name="Ada", movement=["switch"], contacts=[BEN]))


def names(ready, least=Severity.NOT_ALONE):
    return [each.name for each in ready.findings if each.severity >= least]


@pytest.fixture
def judged(calibrated):
    """The calibrated patient's readiness, with some of their profile changed."""

    def ready(state=None, calibrations=(calibrated.calibration,), **values):
        profile = calibrated.patient.profile.changed(**values)
        return judge(profile, calibrations, state or PatientState(), NOW)

    return ready


def test_each_thing_that_stands_in_the_way_goes_once_it_is_mended():
    drill = Drill(when=NOW, by="Ben", by_phone=True, routes=routes_of(SWITCHER))
    state = PatientState()
    ready = judge(SWITCHER, [], state, NOW)
    assert (ready.stop, names(ready)) == (None, ["calibration/unchecked", "sos/drill"])
    check = Check(when=NOW, paradigm="switch-scan", passed=True)
    state = state.changed(drill=drill, check=check)
    assert judge(SWITCHER, [], state, NOW).headline() == "Ready; SOS not timed yet"
    state = state.changed(forecast=forecast_to_keep(ready.to_forecast))
    ready = judge(SWITCHER, [], state, NOW)
    # SOS is the last of four keys, and its question's Yes the second of three, at 1.5 s each.
    assert (ready.may_be_left, 6 < ready.forecast.sos_s < 20) == (True, True)

    assert names(judge(SWITCHER, [], state, NOW + timedelta(40))) == ["sos/drill"]
    assert names(judge(SWITCHER, [], state, NOW, Present(plan=Plan("Nobody")))) == ["sos/nobody"]
    failed = state.changed(check=check.changed(passed=False))
    assert names(judge(SWITCHER, [], failed, NOW)) == ["calibration/failed"]
    slower = Choice(name="switch-scan", settings={"trigger": "switch", "dwell_s": 10})
    profile = SWITCHER.changed(control=SWITCHER.control.changed(paradigm=slower))
    assert not judge(profile, [], state, NOW).may_be_left  # the forecast was for another pace


def test_a_check_that_is_passed_lets_the_carer_leave_only_after_a_drill(store):
    clock, told = SteppedClock(), []
    with closing(HomeSession(store, Connection(store.sessions, clock))) as home:
        home.choose(store.add_patient(SWITCHER))
        home.household.close()
        home.household = OutputManager({"line": Phone(clock)}, SWITCHER, clock, False)
        home.connection.listeners.append(told.append)
        clock.now += 1
        home.step()
        drill = Drill(when=NOW, by="Ben", by_phone=True, routes=routes_of(SWITCHER))
        for state in (PatientState(), PatientState(drill=drill)):
            home.state = state
            home.connection.announce(ev.ControlChecked(True))
    assert [each.words for each in of_kind(CarerNotice, told)] == [
        "The patient has control, but must not be left alone.",
        "The patient has control. You can leave.",
    ]


def test_only_what_home_mode_runs_on_is_in_use_and_judged(judged, calibrated):
    weak = replace(calibrated.calibration, verdict="weak")
    gaze = replace(calibrated.calibration, id=9, kind="gaze")
    ready = judged(calibrations=[gaze, weak], control=load_preset("double-blink").control)
    assert (ready.uses, ready.way_words()) == (
        {weak.id: "In use"},
        "Watches flashing keys  ·  Adaptive groups",
    )
    assert {"calibration/weak", "calibration/waiting"} <= set(names(ready, Severity.ADVICE))


@pytest.mark.parametrize(
    ("placement", "stops"),
    [
        (Placement(input="Pz", site="Pz", role="off"), True),
        (Placement(input="Pz", site="POz"), True),
        (Placement(input="Ch4", site="POz"), True),
        (Placement(input="Fp1", site="Fp1", role="off"), False),
    ],
)
def test_a_montage_that_spoils_the_calibration_is_seen_with_no_device(judged, placement, stops):
    after = judged(equipment=Equipment(montages={"simulator": [placement]}))
    assert ["Pz" in each.words for each in spoilt(judged(), after)] == [True] * stops


def test_other_changes_that_spoil_it_are_named_and_harmless_ones_are_not(judged):
    changes = {
        "calibration/look": {"look": Look(theme="black-on-white")},
        "calibration/none": {"seizures": "seizures"},
        "calibration/waiting": {"control": load_preset("winks").control},
        "calibration/unsuited": {"equipment": Equipment(device=SWITCH_ONLY)},
    }
    for name, values in changes.items():
        assert [each.name for each in spoilt(judged(), judged(**values))] == [name]
    assert spoilt(judged(), judged(notes="Tires after noon.")) == []


def test_a_slow_sos_keeps_somebody_there_unless_there_is_a_second_way(judged, calibrated):
    slow = KeptForecast(subject=judged().to_forecast.digest, seconds=(30, 90, 150))
    state, home = PatientState(forecast=slow), calibrated.patient.profile.home
    for way, expected in (("", ["slow"]), ("switch", []), ("jaw_clench", ["direct", "slow"])):
        ready = judged(state, home=home.changed(direct_call=way))
        assert names(ready)[1:] == [f"calibration/{each}" for each in expected]


def test_a_forecast_can_be_abandoned(judged):
    (stop := Event()).set()
    with pytest.raises(AbandonedError):
        forecast_to_keep(replace(judged().to_forecast, quality=0.6), stop)


@pytest.mark.parametrize(
    ("values", "preset", "device"),
    [
        ({}, "default", Choice(name="simulator")),
        ({"movement": ["blink", "switch"]}, "switch", SWITCH_ONLY),
        ({"movement": ["blink"]}, "blinks", Choice(name="simulator", settings={"face": True})),
        ({"movement": ["blink"], "seizures": "seizures"}, "double-blink", None),
        ({"movement": ["wink", "jaw"], "sight": "none"}, "jaw", None),
        ({"equipment": Equipment(device=SWITCH_ONLY)}, "switch", SWITCH_ONLY),
    ],
)
def test_the_profile_and_the_device_decide_what_is_proposed(values, preset, device):
    profile = following(None, Profile(name="Ada", **values))
    assert profile.control.preset == preset
    assert device in (None, profile.equipment.device)
    assert profile.control.paradigm.settings.get("spoken", False) == ("sight" in values)


def test_what_was_chosen_by_hand_stays():
    by_hand = Profile(name="Ada", control=load_preset("akram").control)
    edited = by_hand.changed(movement=["switch"])
    assert following(by_hand, edited) == edited
    no_amplifier = following(None, Profile(name="Ada", equipment=Equipment(device=SWITCH_ONLY)))
    assert following(no_amplifier, no_amplifier.changed(sight="good")).equipment.switch_only


@pytest.mark.parametrize(
    "number",
    [
        *("1", "(1)", "12", "1" * 20, "1" * 21, "+44 (0)" + "1" * 18, "+44 0" + "1" * 18),
        *("sip:a@b.c:5060", "sip:a@b_c", "sip:a@.c", "sip:a@b:123456", f"sip:{'a' * 65}@b"),
    ],
)
def test_a_number_is_accepted_just_if_a_phone_can_dial_it(number):
    dialled = bool(clean_number(number) or SIP_ADDRESS.fullmatch(number))
    assert can_be_dialled(Person(name="Ben", number=number)) == dialled


def test_a_stored_number_that_cannot_be_dialled_is_reported_and_blocks_no_edit():
    contacts = [BEN.changed(number="1")]
    require_diallable(contacts, stored=contacts)
    assert "sos/number" in names(
        judge(SWITCHER.changed(contacts=contacts), [], PatientState(), NOW)
    )


def test_part_of_a_name_will_do_but_is_never_a_guess(store):
    jose, _, ana, _ = (
        store.add_patient(Profile(name=name))
        for name in ("José Muñoz-Søby", "Mariana Ruiz", "Ána", "Bed 7")
    )
    for words, patient in (("MUNOZ", jose), ("soby jos", jose), ("ana", ana)):
        assert store.find_patient(words, partly=True) == patient
    for words, why in (("an", "several"), ("7", "no patient"), (" ", "no patient")):
        with pytest.raises(BeckonError, match=why):
            store.find_patient(words, partly=True)
    with pytest.raises(BeckonError):
        store.find_patient("munoz")  # as for erasing


def test_a_computers_own_patient_is_never_a_guess(store):
    store.add_patient(Profile(name="Simulated patient"))
    ada = store.add_patient(SWITCHER)
    assert patient_of_this_computer(store) is None
    store.set_setting("pin", "set")
    assert patient_of_this_computer(store) == ada
    other = store.add_patient(SWITCHER.changed(name="Other"))
    assert patient_of_this_computer(store) is None
    store.set_setting("at_login", str(other.id))
    assert patient_of_this_computer(store) == other


def test_notices_stand_side_by_side_and_each_goes_with_its_cause():
    causes = [
        (ev.Fault("No file"), Attempted()),
        (ev.RecordingChanged("disk full"), ev.RecordingChanged(None)),
        (ev.AppliancesChanged({}, {"speech": "No voice"}), ev.AppliancesChanged({}, {})),
        (CarerNotice("On battery", topic="battery"), Settled("battery")),
        (ev.SignalJudged(notice="Going on without Pz"), ev.SignalJudged()),
        (ev.LinkChanged("Unplugged."), ev.LinkChanged(None)),
    ]
    notices = Notices()
    for begins, _ in causes:
        notices.follow(begins, 0)
    assert "Speech: No voice" in notices.words(Weight.WARNING)
    for done, (_, ends) in enumerate(causes, start=1):
        notices.follow(ends, 0)
        notices.expire(60)
        assert len(notices.standing) == len(causes) - done


def test_only_the_patients_own_yes_shares_their_words_and_a_no_takes_it_back(day):
    day.start()
    for answer, shares in (("yes", True), ("no", False)):
        day.connection.command(HomeTask.ask_to_share)
        assert day.until(lambda: "May carers read" in day.scene.heading, 5)
        assert day.home.state.shares_words != shares
        day.errands(answer)
        assert day.home.store.state(1).shares_words == shares
        day.wait(5)
