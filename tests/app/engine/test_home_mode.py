"""What follows from each selection: questions, sleep, spelling and calls."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beckon.api import (
    Action,
    Appliance,
    Key,
    Outcome,
    Output,
    Phase,
    Settings,
    Status,
)
from beckon.engine import events as ev
from beckon.household.help_call import Cause, Ending
from beckon.household.outputs import OutputManager
from beckon.records.profile import Home, Person, Profile
from beckon.registry import PARADIGMS
from made_up import of_kind
from puppet import Puppet
from rehearsal import Diligent, Rehearsal


class Line(Output):
    """A phone that the test can ring."""

    def __init__(self):
        super().__init__(Settings())
        self.phone = Appliance("line", "phone", "", False)

    def ring(self, caller):
        self.phone = replace(self.phone, caller=caller, active=bool(caller))

    def appliances(self):
        return [self.phone]

    def perform(self, action):
        self.phone = replace(self.phone, caller="", active=action.command != "off")
        return Outcome(Status.DONE)


def with_line(**more):
    line, ann = Line(), Person(name="Ann", number="07700 900001")
    return line, Puppet(
        household=OutputManager({"line": line}, Profile(name="A", contacts=[ann])), **more
    )


def test_unlocking_asks_first_and_locking_does_not():
    puppet = Puppet().pick("door")
    assert (puppet.orders(), puppet.scene.heading) == ([], "Unlock Front door?")
    assert puppet.pick("yes", "door").orders() == [("door", "on"), ("door", "off")]
    assert [report.choice.key.id for report in puppet.of(ev.ActionCompleted)] == ["door", "door"]


@pytest.mark.parametrize("answer", [("no",), (None, None)])
@pytest.mark.parametrize(
    "asking", [("door",), ("phone", "contact-1"), ("phone", "dial-pad", "digit-1", "call")]
)
def test_a_question_that_is_declined_or_left_does_nothing(asking, answer):
    puppet = Puppet().pick(*asking, *answer)
    assert (puppet.orders(), "yes" in puppet.keys) == ([], False)


def test_an_outcome_stays_in_view_for_one_trial_but_not_that_of_a_call_for_help():
    puppet = Puppet()
    assert puppet.pick("lamp").scene.caption == "Lamp: Practice only"
    assert puppet.pick(None).scene.caption == ""
    assert puppet.pick("sos").scene.caption == ""  # the top line follows it as it goes


def test_whatever_opens_a_door_asks_first_and_shutting_it_does_not():
    line, puppet = with_line()
    line.phone = Appliance("gate", "cover", "Closed", False, opens_door=True)
    key = Key(id="gate", label="Gate", icon="", action=Action(output="line", target="gate"))
    puppet.task.navigation.home = puppet.task.board.changed(keys=[key, *puppet.task.board.keys[1:]])
    puppet.look()
    assert puppet.pick("gate").scene.heading == "Gate: this opens a door. Go on?"
    assert puppet.pick("yes", "gate").orders() == [("gate", "on"), ("gate", "off")]


def test_a_question_outlasts_only_a_short_loss_of_signal():
    puppet = Puppet().pick("door")
    puppet.take(puppet.task.interrupt(puppet.now) + puppet.task.proceed())
    assert "yes" in puppet.keys
    puppet.task.forget()
    puppet.take(puppet.task.proceed())
    assert "lamp" in puppet.keys


def test_the_sleep_key_does_nothing_during_a_call_or_an_sos():
    assert "sleep" not in Puppet().pick("sos").keys
    assert not with_line()[1].pick("phone", "contact-1", "yes", "home", "sleep").scene.asleep


@pytest.mark.parametrize("route", [(), ("house",), ("talk",), ("talk", "speller"), ("phone",)])
def test_a_call_can_be_ended_from_every_board(route):
    line, puppet = with_line()
    puppet.pick("phone", "contact-1", "yes", "home", *route, "end-call")
    assert (line.phone.active, "end-call" in puppet.keys) == (False, False)


def test_a_ring_waits_behind_a_question_and_does_not_take_its_yes():
    line, puppet = with_line(rousers=())
    puppet.pick("sleep", "sos")
    line.ring("?")
    puppet.look()
    assert puppet.scene.heading == "Call for help?"
    assert puppet.pick("yes").orders() == [("help", "on")]
    assert puppet.scene.heading == "The phone is ringing. Answer?"


def test_a_repeated_sos_calls_again_and_only_its_own_key_and_yes_cancel():
    puppet = Puppet().pick("sos", "sos", "cancel-sos", "no")
    assert (puppet.orders(), bool(puppet.household.help.causes)) == ([("help", "on")] * 2, True)
    assert not puppet.pick("cancel-sos", "yes").household.help.causes
    assert "cancel-sos" not in puppet.keys


@pytest.mark.parametrize(("key", "offered"), [("say-breath", True), ("say-drink", False)])
def test_an_urgent_phrase_offers_sos(key, offered):
    puppet = Puppet().pick("talk", "phrases", key)
    assert (puppet.scene.heading == "Call for help?") == offered
    assert not offered or puppet.pick("yes").household.help.causes


def test_a_quiet_spell_brings_sleep_but_not_while_help_is_called():
    assert Puppet().pick(*[None] * 6).scene.frame.phase == Phase.STILL
    assert not Puppet().pick("sos", *[None] * 20).scene.asleep


@pytest.mark.parametrize("steps", [("wake", "no"), ("wake", None), ("blank-1",), ("sos", "no")])
def test_one_step_does_not_wake_it(steps):
    puppet = Puppet(rousers=()).pick("sleep", *steps)
    assert (puppet.scene.asleep, puppet.orders()) == (True, [])
    assert (puppet.paradigm.stopping.caution, puppet.paradigm.stopping.after_silence) == (3, True)


@pytest.mark.parametrize("paradigm", PARADIGMS.names())
@pytest.mark.parametrize(
    ("errands", "target"), [(["lamp"], "living-light"), (["sos", "yes"], "help")]
)
def test_under_every_paradigm_the_patient_sleeps_and_can_wake_or_call_for_help(
    paradigm, errands, target
):
    patient = Diligent()
    rehearsal = Rehearsal(paradigm, board="everyday", watch=patient, home=Home(sleep_after_min=0.5))
    rehearsal.run(80)
    assert rehearsal.scenes[-1][1].asleep
    patient.attention.want(errands)
    if (scene := rehearsal.scenes[-1][1]).frame.phase == Phase.STILL:
        patient(rehearsal, scene)
    steps = rehearsal.run(200, selections=2 if target == "help" else 3)
    assert steps[:2] == ["sos" if target == "help" else "wake", "yes"]
    assert [order.action.target for order in of_kind(ev.ActionRequested, rehearsal.events)] == [
        target
    ]


def test_a_half_dialled_number_is_never_called_by_mistake():
    puppet = Puppet().pick("phone", "dial-pad", "digit-9", "back", "dial-pad", "call")
    assert puppet.orders() == []
    puppet.pick("digit-4", "digit-2", "erase-digit", "digit-1", "call", "yes")
    assert [order.action.argument for order in puppet.of(ev.ActionRequested)] == ["41"]


def test_a_call_can_be_answered_from_sleep_and_ended():
    line, puppet = with_line()
    puppet.pick("sleep")
    line.ring("+447700900001")
    puppet.look()
    assert puppet.scene.heading == "The phone is ringing. Wake up to answer."
    assert puppet.pick("wake").scene.heading == "Answer Ann?"
    puppet.pick("yes", "home", *[None] * 10, "end-call")
    assert puppet.orders() == [("phone", "answer"), ("phone", "off")]
    assert ("lamp" in puppet.keys, line.phone.active) == (True, False)


def test_a_caller_who_gives_up_takes_the_question_away():
    line, puppet = with_line()
    for caller in ("?", ""):
        line.ring(caller)
        puppet.look()
        assert ("yes" in puppet.keys) == bool(caller)


def test_a_forgotten_call_ends_after_an_hour():
    line, puppet = with_line()
    puppet.pick("phone", "contact-1", "yes", *[None] * 119)
    assert line.phone.active
    assert not (puppet.pick(None) and line.phone.active)


def wander(moves):
    line, puppet = with_line(boards="chair", home=Home(sleep_after_min=1))
    for move in moves:
        if move == "hold":
            puppet.take(puppet.task.interrupt(puppet.now) + puppet.task.proceed())
        elif move in ("ring", "silence"):
            line.ring("?" * (move == "ring"))
            puppet.look()
        elif isinstance(move, int):
            puppet.pick(puppet.keys[move % len(puppet.keys)])
        elif move is None:
            puppet.pick(None)
        else:
            puppet.gesture(move)
            puppet.wait(1)
    return line, puppet


def settle(puppet):
    """Driving ends by itself, and a still screen is roused."""
    if puppet.task.steering:
        puppet.gesture("jaw_release")
        puppet.wait(12)
    puppet.gesture("switch")


OTHER_MOVES = [None, "hold", "ring", "silence", "switch", "jaw_clench", "jaw_release", "blink"]
walks = st.lists(st.integers(0, 35) | st.integers(0, 8) | st.sampled_from(OTHER_MOVES), max_size=40)


@settings(max_examples=150)
@given(walks)
def test_after_any_walk_sos_is_two_selections_away(moves):
    _, puppet = wander(moves)
    puppet.household.help.end(Ending.ARRIVED)
    puppet.look()
    settle(puppet)
    puppet.pick("sos")
    if not puppet.household.help.causes:
        puppet.pick("yes")
    assert puppet.household.help.causes


@settings(max_examples=150)
@given(walks)
def test_after_any_walk_doing_nothing_is_safe_and_home_can_be_reached(moves):
    line, puppet = wander(moves)
    line.ring("")
    puppet.look()
    settle(puppet)
    sent = len(puppet.orders())
    puppet.pick(None, None, None)
    assert (len(puppet.orders()), puppet.task.steering) == (sent, False)
    settle(puppet)
    if puppet.scene.asleep:
        puppet.pick("wake", "yes")
    assert "lamp" in puppet.keys


def test_a_patient_who_works_by_ear_hears_each_question_and_how_the_sos_is_going():
    puppet = Puppet()
    puppet.task.spoken = True
    puppet.pick("sos", "cancel-sos")
    said = [scene.frame.say for show in puppet.of(ev.Show) for scene in show.scenes]
    assert {"SOS: Alarm sounding here only", "Cancel the call for help?"} <= set(said)


def test_sos_calls_and_does_not_offer_to_cancel_while_some_other_alarm_sounds():
    puppet = Puppet()
    puppet.household.help.call(Cause.LOST_CONTROL, remote=False)
    puppet.look()
    assert puppet.pick("sos").orders() == [("help", "on")]


def test_a_call_names_its_contact_and_can_be_ended_from_outside():
    line, puppet = with_line()
    assert puppet.pick("phone").keys == ["contact-1", "contact-2", "dial-pad", "sos", "back"]
    assert puppet.pick("contact-2", "yes").scene.heading == "Call: Bob"
    puppet.household.hang_up()
    assert not line.phone.active
