import threading
from dataclasses import replace

import pytest

import beckon_resources
from beckon.boards.generate import bare_boards, generate
from beckon.boards.shipped import load_boards
from beckon.contracts.output import Appliance
from beckon.engine import events as ev
from beckon.household.appliance_keys import everyday_keys
from beckon.household.board_language import with_language
from beckon.records.profile import Control, Home, Person, Profile
from beckon.session import workflow
from beckon.settings import Choice
from beckon.supervision import Heartbeat
from beckon_resources import for_patient, in_language, language, use_patients_language
from day import Day

BY_SWITCH = Choice(name="switch-scan", settings={"trigger": "switch", "confirm": False})
LAMP = Appliance("lamp", "light", "", False, "Ana's", commands=("toggle", "up", "down"))


def scanning(store, code, paradigm=BY_SWITCH):
    control = Control(paradigm=paradigm)
    contacts = (Person(name="Luis", number="600100200"),)
    return store.add_patient(Profile(name="Ana", language=code, control=control, contacts=contacts))


def take(day, *key_ids):
    """Press the switch whenever the scan offers the next of these keys."""
    wanted = list(key_ids)

    def watch(scene, _):
        offered = [scene.board.keys[item].id for item in scene.frame.lit]
        if wanted and wanted[0] in offered:
            presses.append(day.clock.now + 0.6)
            wanted[:1] = wanted[:1] if len(offered) > 1 else []

    presses, day.person.watch = [], watch
    while wanted or presses:
        assert day.until(lambda: presses and day.clock.now >= presses[0], 30)
        presses.pop(0)
        day.home.press()
    day.wait(3)


@pytest.fixture
def days():
    begun = []
    yield lambda *given: begun.append(Day(*given)) or begun[-1]
    for day in begun:
        day.close()


def test_all_that_reaches_the_patient_is_as_on_a_computer_set_to_their_language(store, days):
    def seen_and_heard(code):
        day = days(store, scanning(store, code)).start()
        take(day, "talk", "speller")
        day.home.take_over(Heartbeat(None, home=True, sos=True, remote=True))
        day.wait(5)
        scenes = [scene for show in day.of(ev.Show) for scene in show.scenes]
        words = {w for s in scenes for w in (s.heading, s.caption, s.frame.text, s.frame.say)}
        words |= {key.label for scene in scenes for key in scene.board.keys}
        words |= {each.state for each in day.connection.appliances.values()}
        return words, [message for *_, message in day.phone.alerts], day.home.alarm.reason

    *own, alarm = seen_and_heard("es")
    with in_language("es"):
        *by_the_computer, _ = seen_and_heard(None)
    assert own == by_the_computer
    assert {"Ñ", "Hablar"} <= own[0]
    assert "Ana ha pedido ayuda" in own[1][0]
    assert alarm.startswith("The patient has called for help")


def test_it_changes_with_the_patient_but_not_under_a_running_session(store, days):
    def spoken():
        with for_patient():
            return language()

    day = days(store, scanning(store, "es"))
    assert (spoken(), language()) == ("es", "en")
    day.home.choose(patient := scanning(store, None))
    day.start().home.update(replace(patient, profile=with_language(patient.profile, "es")))
    day.wait(1)
    assert spoken() == "en"
    day.home.stop()
    day.wait(1)
    assert spoken() == "es"


def test_a_refusal_to_start_is_in_the_clinicians_language(store, days):
    day = days(store, scanning(store, "es", Choice(name="adaptive")))
    day.connection.open(day.home.patient.profile.equipment)
    day.home.start()
    day.wait(1)
    assert "Calibrate first" in day.of(ev.Fault)[0].message


def test_a_plugins_own_thread_writes_for_the_patient():
    use_patients_language("es")
    found = []
    thread = threading.Thread(target=lambda: found.append(language()))
    thread.start()
    thread.join()
    assert (found, language()) == (["es"], "en")


def test_a_calibrations_cues_are_in_the_patients_language():
    def cues(profile):
        plan = workflow.calibration_task("blink", profile, seed=1).plan
        return [frame.text for block in plan for frame in block.frames]

    with in_language("es"):
        spanish = cues(Profile(name="Ana"))
    assert cues(Profile(name="Ana", language="es")) == spanish != cues(Profile(name="Ana"))


@pytest.mark.parametrize("name", beckon_resources.names("boards"))
def test_copied_boards_change_language_and_back(name):
    english = load_boards(name)
    with in_language("es"):
        spanish = load_boards(name)
    changed = with_language(Profile(name="Ana", home=Home(boards=english)), "es")
    assert changed.home.boards.boards == spanish.boards
    assert with_language(changed, None).home.boards.boards == english.boards


def test_keys_are_made_in_their_language_and_a_persons_own_words_stay():
    def made():
        return generate(bare_boards(), [everyday_keys("hub", LAMP)]).boards

    english = made()
    use_patients_language("es")
    spanish = made()
    assert spanish.boards != english.boards
    phrases = english.board("phrases")
    pain, second, *rest = phrases.keys
    own = pain.changed(action=pain.action.changed(message="My left hip hurts"))
    recorded = second.changed(action=second.action.changed(recording="AAAA"))
    edited = phrases.changed(keys=[own, recorded, *rest])
    english = english.changed(boards=[edited if b is phrases else b for b in english.boards])
    changed = with_language(Profile(name="Ana", home=Home(boards=english)), "es").home.boards
    assert changed.board("phrases").keys == (own, recorded, *spanish.board("phrases").keys[2:])
    assert changed.home == spanish.home
