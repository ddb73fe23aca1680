"""A call for help is open until a person has acknowledged it, and every word about it is true."""

import gc
import random
from concurrent.futures import Future
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon import background
from beckon.api import Action, Answer, Appliance, Outcome, Output, Settings, Source, Status
from beckon.clock import SteppedClock
from beckon.household.help_call import Cause, Ending
from beckon.household.numbers import same_number
from beckon.household.outputs import OutputManager
from beckon.household.plan import routes_of, sos_plan
from beckon.household.replies import acknowledges
from beckon.records.profile import Drill, Home, Person, Profile
from beckon_resources import ENGLISH, use_language
from emulators.mosquitto import Mosquitto

ANN, PIZZA, BOB = "07700 900001", "07700 900002", "07700 900003"
NOTIFY = Action(output="hub", target="notify.all", command="notify")
PROFILE = Profile(
    name="Pat",
    contacts=[
        Person(name="Ann", number=ANN),
        Person(name="Pizza", number=PIZZA, helps=False),
        Person(name="Bob", number=BOB),
    ],
    home=Home(notify=[NOTIFY]),
)


class Hang(BaseException):
    """From `perform`: it never returns."""


@pytest.fixture(autouse=True, scope="module")
def _hanging():
    def start(work, threaded):
        try:
            return background.start(work, threaded=False)
        except Hang:
            return Future()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("beckon.household.escalation.start", start)
        yield
        gc.collect()  # an escalation that was left open switches its sirens off when it goes


class Route(Output):
    """`behave` gives each action's outcome. `sent` has its time, command and last digit."""

    def __init__(self, clock, commands):
        super().__init__(Settings())
        self.clock, self.commands, self.sent, self.answers = clock, commands, [], []
        self.up, self.active, self.caller = True, False, ""
        self.behave = lambda a: Outcome(Status.FAILED if a.command == "alert" else Status.DONE)

    def appliances(self):
        kind = "phone" if self.commands else "notifier"
        state = "", self.active, "", "", self.commands, self.up, self.caller
        return [Appliance("phone" if self.commands else "notify.all", kind, *state)]

    def perform(self, action):
        self.sent.append((self.clock.now, action.command, action.argument[-1:]))
        self.last = action
        return self.behave(action) if self.up else Outcome(Status.FAILED)

    def take_answers(self):
        answers, self.answers = self.answers, []
        return answers

    def did(self, command):
        return [(time, digit) for time, each, digit in self.sent if each == command]


class House:
    def __init__(self, profile=PROFILE):
        self.clock = SteppedClock()
        self.sip = Route(self.clock, ("alert", "answer", "off"))
        self.modem = Route(self.clock, ("alert", "text", "off"))
        self.hub = Route(self.clock, ())
        outputs = {"modem": self.modem, "sip": self.sip, "hub": self.hub}
        self.outputs = OutputManager(outputs, profile, self.clock, threaded=False)
        self.help = self.outputs.help

    def sos(self, seconds=1):
        self.outcome = self.help.call(Cause.SOS, remote=True)
        return self.wait(seconds)

    def wait(self, seconds, step_s=0.5):
        for _ in range(round(seconds / step_s)):
            self.help.step()
            self.clock.now += step_s
        return self

    def reply(self, sender, text="", pressed=False):
        self.modem.answers.append(Answer(sender, text, pressed))
        return self.wait(1)

    @property
    def state(self):
        return self.help.appliance().state


def test_it_goes_round_the_helpers_on_each_phone_until_one_acknowledges():
    house = House().sos(45)
    assert [digit for _, digit in house.sip.did("alert")] == ["1", "3", "1", "3"]
    assert house.sip.last.message == "This is Beckon. Pat has called for help."
    assert [command for _, command, _ in house.modem.sent[:3]] == ["text", "text", "alert"]
    house.sip.behave = lambda a: Outcome(Status.DONE if a.argument == BOB else Status.FAILED)
    assert (house.wait(60).state, house.help.appliance().active) == ("Bob knows", False)
    count = len(house.sip.sent)
    assert len(house.wait(800).sip.sent) == count
    assert len(house.wait(100).sip.sent) > count  # nobody has come


def test_what_is_unanswered_is_repeated_ever_more_slowly():
    house = House().sos(3600)
    assert [round(time / 60) for time, _ in house.hub.did("notify")][:6] == [0, 1, 3, 7, 12, 17]
    assert [round(t / 60) for t, digit in house.modem.did("text") if digit == "1"] == [0, 5, 15, 35]
    assert house.hub.last.argument == "urgent"


def test_a_text_that_a_reset_cut_short_is_sent_again_soon():
    house = House()
    house.modem.behave = lambda _: Outcome(Status.NOT_CONFIRMED)
    assert len(house.sos(45).modem.did("text")) == 4


def test_a_repeat_calls_again_also_after_an_acknowledgement():
    house = House().sos(40)
    assert len(house.sos(12).hub.did("notify")) == 2
    assert house.reply(ANN, "ok").state.startswith("Ann knows")
    count = len(house.sip.sent)
    assert (len(house.sos().sip.sent) > count, house.help.appliance().active) == (True, True)


def test_a_call_that_is_under_way_is_never_cut_and_the_other_routes_go_on():
    house = House()
    house.sip.active = house.modem.active = True
    house.sos(600)
    assert (house.sip.sent, house.modem.did("alert"), house.modem.did("off")) == ([], [], [])
    assert house.modem.did("text")
    house.sip.active = False
    assert house.wait(11).sip.did("alert")


def test_a_helper_who_rings_back_is_answered_and_can_acknowledge():
    house = House().sos(10)
    house.sip.active, house.sip.caller = True, "+447700900003"
    assert (house.wait(1).sip.last.command, "Pat" in house.sip.last.message) == ("answer", True)
    house.sip.caller = ""
    assert house.reply("+447700900003", pressed=True).state == "Bob knows"
    assert house.sip.did("off") == []


def test_only_a_helpers_new_and_whole_reply_counts_and_the_patient_reads_the_rest():
    house = House()
    house.reply(ANN, "OK").sos().reply(PIZZA, "OK").reply("notify.other", pressed=True)
    assert house.reply(ANN, "Ok but I can't come").help.appliance().active
    assert "Ann: “Ok but I can't come”" in house.state
    assert not house.reply(BOB, "On my way").help.appliance().active
    assert house.reply(BOB, "Car won't start").help.appliance().active
    assert house.reply("notify.all", pressed=True).state.startswith("all knows")


YES = [
    "OK",
    "ok!",
    "Yes",
    "On my way",
    "👍",
    "👍🏽",
    "Ok, coming in 5 min",
    "I\u2019ll be there soon",
]
NO = [
    "Ok but I can't come",
    "Okay who is this?",
    "ok?",
    "not ok",
    "no",
    "",
    "👎",
    "5",
    "Ok…",
    "ok no",
]


@pytest.mark.parametrize("text", [*YES, *NO])
def test_replies(text):
    assert acknowledges(text) == (text in YES)


@pytest.mark.parametrize(
    ("contact", "caller", "same"),
    [
        ("sip:101@pbx", "101", True),
        ("sip:ann@home:5060", "sip:ann@Home", True),
        ("sip:ann@home", "sip:ann@elsewhere", False),
        (ANN, "?", False),
    ],
)
def test_a_contact_is_known_however_their_call_arrives(contact, caller, same):
    assert same_number(contact, caller) == same


def test_replies_are_judged_in_the_patients_language():
    texts = ["Sí, ya voy", "¡Vale!", "ok", "Vale pero no puedo", "¿Sí?"]
    use_language("es")
    try:
        assert list(map(acknowledges, texts)) == [True, True, True, False, False]
    finally:
        use_language(ENGLISH)
    assert not acknowledges("Vale")


def test_with_no_sound_and_no_route_it_says_that_nobody_is_alerted_and_keeps_trying():
    house = House()
    house.help.audible = house.sip.up = house.modem.up = house.hub.up = False
    assert house.sos(60).outcome.status != Status.DONE
    assert house.state == house.outcome.detail == "Nobody has been alerted. Still trying"
    house.hub.up = True
    assert house.wait(11).state == "Sent, but nobody has answered yet"


@pytest.mark.parametrize(
    ("way", "commands"),
    [("pulse", "on off on off"), ("until answered", "on on off"), ("", "on on")],
)
def test_sos_works_an_appliance_and_leaves_no_relay_closed(way, commands):
    relay = Action(output="hub", target="switch.relay", command="on", argument=way)
    house = House(PROFILE.changed(home=Home(notify=[relay]))).sos(123)
    house.reply(ANN, "ok")
    assert " ".join(command for _, command, _ in house.hub.sent) == commands


def test_practice_reaches_nobody_and_says_so():
    house = House()
    house.help.practise(True)
    assert (house.sos(60).state, house.help.appliance().active) == ("Practice alarm", True)
    assert house.sip.sent == house.hub.sent == []
    house.help.practise(False)
    assert house.sos().sip.sent


def test_a_brief_loss_of_control_undoes_neither_an_sos_nor_its_acknowledgement():
    house = House().sos().reply(ANN, pressed=True)
    house.help.call(Cause.LOST_CONTROL, remote=False)
    house.help.end(Ending.SETTLED, Cause.LOST_CONTROL)
    assert (house.state, house.help.causes) == ("Ann knows", {Cause.SOS})


def test_a_drill_says_that_it_is_one_is_silent_here_and_gives_way_to_a_real_call():
    house = House()
    house.help.call(Cause.DRILL, remote=True)
    assert "only a test" in house.wait(1).sip.last.message
    assert not house.help.appliance().active
    assert ("called for help" in house.sos().hub.last.message, house.help.causes) == (True, {"sos"})


def test_a_plan_is_proven_only_by_a_recent_drill_of_the_same_routes():
    house, now = House(), datetime(2026, 5, 1, tzinfo=UTC)
    drill = Drill(when=now, by="Ann", by_phone=True, routes=routes_of(PROFILE))

    def proven(profile=PROFILE, drill=drill, days=30):
        appliances = house.outputs.survey(Source.LIVE).appliances
        return sos_plan(profile, appliances, drill, now + timedelta(days)).proven

    assert (proven(), proven(drill=None), proven(days=32)) == (True, False, False)
    assert not proven(PROFILE.changed(contacts=PROFILE.contacts[:1]))
    house.sip.up = house.modem.up = False
    assert not proven()


MOODS = ["fails", "hangs", "raises", "nonsense", "unconfirmed", "done"]


@given(st.integers(0, 10**6), st.sets(st.sampled_from(MOODS), min_size=1), st.booleans())
def test_whatever_the_routes_do_it_goes_on_and_says_nothing_untrue(seed, moods, audible):
    house, chance, went_out, acknowledged = House(), random.Random(seed), [], []

    def behave(action):
        mood = chance.choice(sorted(moods))
        if mood in ("hangs", "raises"):
            raise Hang if mood == "hangs" else RuntimeError
        if mood == "done" and action.command == "alert" and chance.random() < 0.9:
            mood = "fails"
        if mood in ("done", "unconfirmed") and action.command in ("text", "notify"):
            went_out.append(action)
        if mood == "done" and action.command == "alert":
            acknowledged.append(action.argument)
        status = {"fails": Status.FAILED, "done": Status.DONE}.get(mood, Status.NOT_CONFIRMED)
        return None if mood == "nonsense" else Outcome(status)

    def sometimes_raising(call):
        return lambda *words: 1 / 0 if chance.random() < 0.05 else call(*words)

    routes = house.sip, house.modem, house.hub
    for route in routes:
        route.behave = behave
        for name in ("appliances", "patience_s", "take_answers"):
            setattr(route, name, sometimes_raising(getattr(route, name)))
    house.help.audible = audible
    assert (house.sos(0).outcome.status == Status.DONE) == audible
    while house.clock.now < 2400 and not acknowledged:
        state = house.wait(2, step_s=2).state
        assert state
        assert ("knows" in state) == bool(acknowledged) != house.help.appliance().active
        assert "Sent" not in state or went_out
        assert "sounding" not in state or audible
    if not acknowledged:
        for route, command in ((house.sip, "alert"), (house.modem, "alert"), (house.hub, "notify")):
            assert route.did(command)[-1][0] > 1200
        assert {digit for _, digit in house.sip.did("alert")} == {"1", "3"}


def test_a_broken_output_is_a_trouble_and_harms_no_other():
    profile = Profile(name="A", home={"outputs": [{"name": "gone"}, {"name": "speech"}]})
    survey = OutputManager(profile=profile).survey(Source.LIVE)
    assert (list(survey.troubles), survey.routes["any", "voice"]) == (["gone"], ("speech", "voice"))


def test_an_output_waits_for_a_locked_keyring_and_then_connects(tmp_path):
    with Mosquitto(tmp_path, login=("ann", "secret")) as broker:
        settings = broker.settings | {"password": "vault:" + "0" * 32}
        profile = Profile(name="A", home={"outputs": [{"name": "mqtt", "settings": settings}]})
        with closing(OutputManager(profile=profile)) as household:
            household.open()
            household.unlock(lambda reference: reference)
            assert "keyring" in household.survey(Source.LIVE).troubles["mqtt"]
            household.unlock(lambda _: "secret")
            household.outputs["mqtt"].test()
            assert household.survey(Source.LIVE).troubles == {}
