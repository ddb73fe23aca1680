"""What reaches the patient from outside, in a home session with a switch and no signal."""

from dataclasses import replace

import pytest

from beckon.api import Answer, Appliance
from beckon.engine import events as ev
from beckon.records.profile import Control, Equipment, News, Person, Profile
from beckon.session.auto_answer import RINGS_S
from beckon.session.news import QUIET_S, READ_S, STANDS_S, NewsCame
from beckon.settings import Choice

ANN, BOB = "+447700900001", "+447700900002"
BELL = Appliance("bell", "sensor", "", False, "Doorbell", commands=(), happened="1")
DOOR = Appliance("door", "sensor", "Closed", False, "Back door", commands=())


@pytest.fixture
def home(days, store):
    def start(spoken=False, quiet=False, **news):
        scanning = Choice(name="switch-scan", settings={"trigger": "switch", "spoken": spoken})
        profile = Profile(
            name="Pat",
            contacts=[Person(name="Ann", number=ANN), Person(name="Bob", number=BOB)],
            equipment=Equipment(device=Choice(name="simulator", settings={"channels": 1})),
            control=Control(paradigm=scanning),
        )
        settings = {"news": News(watched=[("line", "bell"), ("line", "door")], **news)}
        day = days(store, store.add_patient(profile), settings)
        hour = day.clock.wall().hour
        hours = {"quiet_from": hour, "quiet_until": (hour + 3 * quiet) % 24}
        patient = day.home.patient
        day.home.update(
            replace(
                patient, profile=patient.profile.changed(home=patient.profile.home.changed(**hours))
            )
        )
        day.phone.others = {"bell": BELL, "door": DOOR}
        day.start().wait(1)
        return day

    return start


def line(day):
    day.wait(0.5)
    return day.connection.news[len("00:00 ") :]


def change(day, name, **values):
    day.phone.others[name] = replace(day.phone.others[name], **values)
    return line(day)


def text(day, sender, words):
    day.phone.answers.append(Answer(sender, words))
    return line(day)


def test_the_doorbell_goes_before_a_text_which_then_comes_back_and_nothing_is_selected(home):
    day = home()
    assert line(day) == ""
    assert text(day, ANN, "Home at\nsix") == "Ann: Home at six"
    assert change(day, "bell", happened="2") == "Doorbell"
    day.wait(READ_S)
    assert line(day) == "Ann: Home at six"
    assert [each.words for each in day.of(NewsCame)] == ["", "", ""]
    assert not [each for each in day.of(ev.Selection) if each.key]


def test_a_long_text_is_shown_whole_in_turns_and_a_stranger_only_if_allowed(home):
    day, words = home(), [f"word{n}" for n in range(40)]
    assert text(day, "+15550100", "You have won") == ""
    first = text(day, ANN, " ".join(words))
    day.wait(READ_S)
    assert f"{first} {line(day)}".replace("Ann: ", "").split() == words
    day.close()
    assert text(home(from_strangers=True), "+15550100", "Hello") == "+15550100: Hello"


def test_a_text_in_the_night_is_silent_and_still_there_in_the_morning(home):
    day = home(quiet=True, aloud=True)
    assert day.until(lambda: day.scene.asleep, 300)
    text(day, ANN, "Good night")
    day.wait(STANDS_S + 10)
    assert (line(day), day.scene.asleep, day.of(NewsCame)) == ("Ann: Good night", True, [])


def test_news_is_read_aloud_only_once_a_question_has_closed(home):
    day = home(aloud=True)
    day.phone.caller = BOB
    day.wait(1)
    assert (text(day, ANN, "Hello"), day.scene.heading) == ("Ann: Hello", "Answer Bob?")
    assert not day.of(NewsCame)
    day.phone.caller = ""
    assert (line(day), day.of(NewsCame)) == ("Ann: Hello", [NewsCame(day.connection.news)])


def test_a_patient_who_works_by_ear_hears_it_once_between_trials(home):
    day = home(spoken=True)
    text(day, ANN, "Hello")
    day.wait(100)
    heard = [scene.frame.say for show in day.of(ev.Show) for scene in show.scenes]
    assert sum("Ann: Hello" in words for words in heard) == 1


def test_a_lost_link_is_no_news_and_a_fluttering_door_ends_on_its_true_state(home):
    day = home()
    assert change(day, "door", reachable=False, state="") == ""
    assert change(day, "door", reachable=True, state="Closed") == ""
    for state in ("Open", "Closed", "Open", "Closed"):
        assert change(day, "door", state=state) == "Back door: Open"
    day.wait(QUIET_S)
    assert (line(day), len(day.of(NewsCame))) == ("Back door: Closed", 2)


def test_only_a_chosen_contact_is_answered_without_asking(home):
    day = home(answered=[ANN, "+15550100"])  # the second is no contact's any more
    for caller in (BOB, "+15550100", "?", ANN):
        day.phone.caller = caller
        day.wait(RINGS_S - 1)
        assert not day.phone.in_call
        day.wait(2)
        assert day.phone.in_call == (caller == ANN)
    assert day.scene.heading == "Call: Ann"
