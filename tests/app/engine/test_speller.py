"""Spelling: suggestions, mending, phrases and messages, and the odds that each key starts with."""

import pytest

from beckon.api import (
    Action,
    Appliance,
    Flash,
    FlashScore,
    Outcome,
    Output,
    Phase,
    Settings,
    Status,
    Stopping,
    Tally,
)
from beckon.engine import events as ev
from beckon.engine.home.odds import Odds
from beckon.engine.home.trials import MODEL_WAIT_S
from beckon.household.outputs import OutputManager
from beckon.language.model import Continuations
from beckon.records.profile import Home, PatientState
from beckon.registry import PARADIGMS
from made_up import of_kind
from puppet import Puppet
from rehearsal import Diligent, Rehearsal


def speller(**more):
    return Puppet(**more).pick("talk", "speller")


def spell(puppet, text):
    return puppet.pick(*("space" if c == " " else f"letter-{c}" for c in text))


def words(puppet):
    return [key.label for key in puppet.task.board.keys if key.does("text", "word")]


def said(puppet):
    return [order.action.message for order in puppet.of(ev.ActionRequested)]


def stored(puppet):
    return PatientState(**vars(puppet.of(ev.Said)[-1]))


@pytest.mark.parametrize("paradigm", PARADIGMS.names())
def test_the_speller_works_under_every_paradigm(paradigm):
    errands = ["talk", "speller", "letter-q", "letter-x", "undo", "letter-z", "speak"]
    rehearsal = Rehearsal(paradigm, board="everyday", watch=Diligent(*errands))
    assert rehearsal.run(600, selections=len(errands)) == errands
    assert [o.action.message for o in of_kind(ev.ActionRequested, rehearsal.events)] == ["qz"]


def test_what_is_spelt_survives_a_rest_and_is_learnt_once_it_is_spoken():
    puppet = spell(speller(), "zorro").pick(None, None, "talk", "speller")
    assert puppet.scene.heading == "zorro_"
    later = speller(state=stored(puppet.pick("speak")))
    assert puppet.scene.heading == "_"
    assert "zorro" in words(later) + words(spell(later, "z"))


def test_a_word_that_was_passed_over_comes_back_only_if_the_patient_does():
    puppet = spell(speller(), "i am t")
    first = words(puppet)
    assert not set(first) & set(words(spell(puppet, first[0][1])))
    assert words(puppet.pick("erase")) == first


def test_undo_takes_back_a_word_a_clearing_and_a_wrong_speak():
    puppet = spell(speller(), "zo")
    assert puppet.pick("word-1", "undo").scene.heading == "zo_"
    assert puppet.pick("clear", "yes", "undo").scene.heading == "zo_"
    assert stored(puppet.pick("speak")).sentences == ("zo",)
    assert puppet.pick("undo").scene.heading == "zo_"
    assert stored(puppet) == PatientState()
    puppet.pick("undo", "undo", "undo")
    assert puppet.of(ev.Show)[-1].scenes[0].frame.text == "Undo: Nothing to undo"


def test_digits_and_signs_are_spelt_and_a_mark_closes_up_to_its_word():
    puppet = spell(speller(), "at ").pick("signs", "digit-6", "sign-colon", "digit-3", "digit-0")
    puppet.pick("space", "back", "sign-question", "speak", "again")
    assert said(puppet) == ["at 6:30?", "at 6:30?"]


def test_say_again_repeats_a_phrase_too_and_after_a_restart_the_last_sentence():
    assert said(Puppet().pick("talk", "say-thanks", "speller", "again")) == ["Thank you"] * 2
    assert said(speller(state=PatientState(sentences=("hello",))).pick("again")) == ["hello"]
    assert said(speller().pick("again")) == []


def test_saved_phrases_keep_their_places_and_forgetting_one_asks_and_can_be_undone():
    puppet = speller()
    for phrase in ("tea", "radio"):
        spell(puppet, phrase).pick("saved", "save", "back", "speak")
    puppet = speller(state=stored(puppet)).pick("saved")
    assert puppet.keys == ["phrase-1", "phrase-2", "forget", "sos", "save", "back"]
    assert puppet.pick("phrase-1", "forget").scene.heading == "Forget “tea”: are you sure?"
    assert (puppet.pick("yes").keys[0], puppet.task.board.places[0]) == ("phrase-2", 1)
    assert stored(puppet.pick("back", "undo")).phrases == ("tea", "radio")


def test_a_full_board_of_phrases_loses_none():
    full = PatientState(phrases=tuple("abcdefghijkl"), text="more")
    puppet = speller(state=full).pick("saved", "save")
    assert puppet.of(ev.Show)[-1].scenes[0].frame.phase == Phase.FAILED
    assert not puppet.of(ev.Said)


class Texter(Output):
    status = Status.DONE

    def appliances(self):
        return [
            Appliance("phone", "phone", "", False, commands=("text",)),
            Appliance("ann", "notifier", "", False, "Ann's phone", commands=("notify",)),
        ]

    def perform(self, action):
        self.sent = action
        return Outcome(self.status)


def test_what_is_spelt_is_sent_only_after_a_question_and_kept_unless_it_went():
    line, home = (
        Texter(Settings()),
        Home(notify=[Action(output="line", target="ann", command="notify")]),
    )
    puppet = speller(household=OutputManager({"line": line}), home=home).pick("messages", "text-2")
    assert puppet.of(ev.Show)[-1].scenes[0].frame.text == "Bob: Nothing to say yet"
    spell(puppet.pick("back"), "hi").pick("messages", "text-2")
    assert (puppet.scene.heading, puppet.orders()) == ("Send to Bob? “hi”", [])
    line.status = Status.FAILED
    assert puppet.pick("yes").scene.heading == "hi_"
    assert (line.sent.command, line.sent.argument, line.sent.message) == ("text", "0200", "hi")
    line.status = Status.DONE
    assert puppet.pick("notifier-1").scene.heading == "Send to Ann's phone? “hi”"
    assert (puppet.pick("yes").scene.heading, line.sent.target) == ("_", "ann")


def test_nobody_is_offered_whom_no_message_could_reach():
    assert speller().pick("messages").keys == ["sos", "news", "back"]


def flashes_needed(puppet, key_id, stopping=None):
    stopping = stopping or puppet.paradigm.stopping
    tally, item = Tally(len(puppet.keys), 9999, stopping), puppet.keys.index(key_id)
    score = FlashScore(Flash(0, 0.1, (item,)), 0, 0.25)
    return next(count for count in range(99) if tally.add(score).final)


def test_a_likely_letter_needs_fewer_flashes_and_sos_no_more():
    puppet = spell(speller(), "i am ")
    usual = flashes_needed(puppet, "sos", Stopping())
    assert flashes_needed(puppet, "word-1") < usual < flashes_needed(puppet, "letter-x")
    assert flashes_needed(puppet, "sos") <= usual


def test_a_favourite_key_needs_fewer_flashes_and_a_door_more():
    puppet = Puppet().pick(*["lamp"] * 30)
    usual = flashes_needed(puppet, "sos", Stopping())
    assert flashes_needed(puppet, "lamp") < usual < flashes_needed(puppet, "tv")
    assert flashes_needed(puppet, "sos") <= usual
    puppet.pick("door")
    assert flashes_needed(puppet, "yes") > flashes_needed(puppet, "no")


def test_the_board_waits_for_the_model_only_behind_the_feedback():
    puppet = speller()
    puppet.take(puppet.task.foresee(""))
    [feedback] = spell(puppet, "x").of(ev.Show)[-1].scenes
    assert (feedback.frame.phase, feedback.frame.seconds > MODEL_WAIT_S) == (Phase.CHOSEN, True)
    puppet.take(puppet.task.foresee("x", Continuations("", "x", {"xylophone": 0.9}, {}, 0)))
    assert (puppet.of(ev.Show)[-1].queued, words(puppet)[0]) == (True, "xylophone")

    spell(puppet, "y").wait(MODEL_WAIT_S + 0.1)  # and this time it never answers
    shown, offered = len(puppet.of(ev.Show)), words(puppet)
    puppet.take(puppet.task.foresee("xy", Continuations("", "xy", {"xylem": 0.9}, {}, 0)))
    assert (len(puppet.of(ev.Show)), words(puppet)) == (shown, offered)
    assert puppet.pick("sos").orders() == [("help", "on")]


@pytest.mark.parametrize("paradigm", ["switch-scan", "blink-row-column"])
def test_the_prior_shortens_scanning_and_blinking(paradigm, monkeypatch):
    def seconds():
        errands = ["talk", "speller", "letter-t", "letter-h", "letter-e", "word-1"]
        rehearsal = Rehearsal(paradigm, board="everyday", watch=Diligent(*errands))
        assert rehearsal.run(600, selections=len(errands)) == errands
        return rehearsal.chosen[-1].time - rehearsal.chosen[1].time

    with_prior = seconds()
    monkeypatch.setattr(Odds, "prior", lambda *_: ())
    assert with_prior < seconds() - 1
