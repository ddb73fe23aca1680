"""Patients who tire, have sore eyes, blink twice by nature or have spasms."""

from itertools import pairwise

import numpy as np
import pytest

from beckon.api import Gesture, Motion, Phase, Stopping, Tick, Traits
from beckon.engine import events as ev
from beckon.records.presets import control_from
from beckon.records.profile import Home
from beckon.records.store import Store
from beckon.registry import PARADIGMS
from beckon.session import demo
from beckon_plugins.paradigms.script import Habits
from made_up import of_kind
from rehearsal import Rehearsal, lights

BLINKING = ["blink-single", "blink-row-column"]
COUNTS = {"double_blink": 2, "triple_blink": 3}
ERRANDS = ["lamp", "tv", "blinds"]
WAKEFUL = Home(sleep_after_min=60)


def natural(seconds, seed=0):
    """The peaks of 30 blinks a minute, of which one in five is within a second of the last."""
    peaks = np.cumsum(0.45 + np.random.default_rng(seed).gamma(1.5, 1.05, round(seconds)))
    return peaks[peaks < seconds]


def doubler():
    return Traits(0.42, 0.05, 0.5, (0.7, 2.5, 0.9, 3.0, 1.5, 0.6, 4.0, 2.0, 0.8, 3.5, 2.5, 3.0))


def blinking(rehearsal, peaks):
    for peak in peaks:
        rehearsal.make("blink", peak)
    return rehearsal


def signal(rehearsal, kind, apart_s=0.4):
    """Does what a frame asks."""
    if kind in COUNTS:
        blinking(rehearsal, rehearsal.now + 0.6 + apart_s * np.arange(COUNTS[kind]))
    else:
        rehearsal.make(kind, rehearsal.now + 0.6)


def frames(rehearsal, phase):
    return [scene.frame for _, scene in rehearsal.scenes if scene.frame.phase == phase]


def offers_to_select(settings, kind, caution, traits=None):
    def watch(rehearsal, scene):
        if lights(scene, "lamp"):
            signal(rehearsal, kind or scene.frame.asks[0])

    rehearsal = Rehearsal("switch-scan", settings, traits=traits, watch=watch)
    rehearsal.task._stopping = Stopping(caution=caution)
    rehearsal._take(rehearsal.task.proceed())
    assert rehearsal.run(60, selections=1) == ["lamp"]
    return len(frames(rehearsal, Phase.SCAN))


def test_keys_in_question_swap_turns_so_that_none_can_pass_for_another_at_some_delay():
    def watch(rehearsal, scene):
        if lights(scene, "tv") or lights(scene, "door"):  # which keeps the two level
            rehearsal.make("blink", rehearsal.now + 0.42)

    rehearsal = Rehearsal("blink-row-column", traits=Traits(0.42, 0.05), watch=watch)
    rehearsal.run(15)
    rounds = [
        [scene.frame.lit for scene in show.scenes if scene.frame.lit and not scene.selection]
        for show in of_kind(ev.Show, rehearsal.events)
    ]
    singles = [each for each in rounds if len(each) > 1 and len(each[0]) == 1]
    assert len(singles) >= 2
    for before, after in pairwise(singles):
        assert [key for key in after if key in before] == [k for k in before[::-1] if k in after]


@pytest.mark.parametrize("name", BLINKING)
@pytest.mark.parametrize("late_s", [-0.3, 0.2, 0.3])
def test_a_changed_reaction_time_is_found_and_followed_back(name, late_s):
    rng, wanted = np.random.default_rng(0), ERRANDS * 4

    def watch(rehearsal, scene):
        done = len(rehearsal.chosen)
        if lights(scene, (wanted * 2)[done]):
            rehearsal.make("blink", rehearsal.now + rng.normal(0.55 + late_s * (done < 6), 0.05))

    rehearsal = Rehearsal(name, traits=Traits(0.55, 0.05), watch=watch)
    assert rehearsal.run(150, selections=12) == wanted
    took = np.diff([0, *(choice.time for choice in rehearsal.chosen)])
    assert took[3:6].mean() < took[0]


@pytest.mark.parametrize("name", BLINKING)
def test_the_quickest_answers_are_not_taken_for_a_bout(name):
    def watch(rehearsal, scene):
        if lights(scene, "tv"):
            rehearsal.send(Gesture(rehearsal.now + 0.3, "blink", rehearsal.now + 0.2))

    rehearsal = Rehearsal(name, traits=Traits(0.2, 0.05, 0.55), watch=watch)
    rehearsal.task._stopping = Stopping(caution=5)
    rehearsal._take(rehearsal.task.proceed())
    assert rehearsal.run(20, selections=1) == ["tv"]


@pytest.mark.parametrize("name", [*BLINKING, "switch-scan"])
@pytest.mark.parametrize("apart_s", [0.3, 0.4, 0.5])
def test_a_bout_of_quick_blinking_selects_nothing(name, apart_s):
    rng = np.random.default_rng(1)
    rehearsal = Rehearsal(name, traits=Traits(0.42, 0.05), home=WAKEFUL)
    for start in np.arange(5, 600, 93):
        gaps = apart_s * rng.uniform(0.7, 1.3, round(8 / apart_s))
        blinking(rehearsal, start + np.cumsum(gaps))
    assert rehearsal.run(600) == []


def test_blinks_in_clusters_are_not_judged_by_their_mean_rate():
    clusters = Habits(Traits(natural_gaps_s=(0.8, 0.8, 20.0) * 30))
    assert clusters.rate_after_a_blink(1.5) == pytest.approx(0.62, abs=0.01)


def test_a_bout_that_is_read_as_winks_selects_nothing():
    rng, rehearsal = np.random.default_rng(0), Rehearsal("wink")
    for peak in np.arange(1, 9, 0.5):
        rehearsal.make(str(rng.choice(["blink", "wink_left", "wink_right"])), peak)
    assert rehearsal.run(12) == []


def test_a_bout_does_not_confirm_a_scanned_key():
    def watch(rehearsal, scene):
        if "confirm" in scene.frame.text:
            blinking(rehearsal, rehearsal.now + np.arange(0.5, 6, 0.4))
        elif lights(scene, "lamp"):
            signal(rehearsal, "double_blink")

    assert Rehearsal("switch-scan", watch=watch).run(12) == []


@pytest.mark.parametrize("traits", [doubler(), Traits()], ids=["calibrated", "learnt"])
def test_natural_double_blinks_scan_nothing_awake_or_asleep(traits):
    rehearsal = blinking(Rehearsal("switch-scan", traits=traits), natural(2400))
    rehearsal.run(2400)
    assert of_kind(ev.ActionRequested, rehearsal.events) == []
    assert [slept.asleep for slept in of_kind(ev.Slept, rehearsal.events)] == [True]
    offer, still = frames(rehearsal, Phase.SCAN)[-1], frames(rehearsal, Phase.STILL)[-1]
    assert (offer.asks, still.asks) == (("triple_blink",), ("triple_blink",))
    assert "three times" in offer.text


@pytest.mark.parametrize("name", [*BLINKING, "switch-scan"])
def test_a_still_board_learns_how_many_blinks_to_ask_for(name):
    paradigm = PARADIGMS.create(name)
    asked = [paradigm.rousers[0]]
    for peaks in (natural(200), 200 + 3 * np.arange(200)):
        for peak in peaks:
            paradigm.rouses(Gesture(peak + 0.3, "blink", peak))
        asked.append(paradigm.rousers[0])
    assert asked == ["double_blink", "triple_blink", "double_blink"]


@pytest.mark.parametrize("apart_s", [0.3, 0.8])
def test_somebody_who_blinks_twice_by_nature_still_scans_to_sos_from_sleep(apart_s):
    def watch(rehearsal, scene):
        wanted = "yes" if rehearsal.task.navigation.question else "sos"
        if rehearsal.now > 400 and lights(scene, wanted):
            signal(rehearsal, scene.frame.asks[0], apart_s)

    rehearsal = blinking(Rehearsal("switch-scan", traits=doubler(), watch=watch), natural(380))
    rehearsal.run(420)
    signal(rehearsal, frames(rehearsal, Phase.STILL)[-1].asks[0], apart_s)
    rehearsal.run(50)
    assert of_kind(ev.ActionRequested, rehearsal.events)[0].action.target == "help"


def test_a_natural_blink_just_before_the_signal_does_not_pick_the_offer_before():
    def watch(rehearsal, scene):
        if lights(scene, "tv"):
            signal(rehearsal, "double_blink")
        elif scene.frame.lit == (0,):
            rehearsal.make("blink", rehearsal.now + 1.3)

    assert Rehearsal("switch-scan", watch=watch).run(30, selections=1) == ["tv"]


@pytest.mark.parametrize("trigger", ["double_blink", "jaw_clench"])
def test_more_caution_asks_for_more_confirmations_but_never_of_a_switch(trigger):
    settings = {"trigger": trigger}
    assert offers_to_select(settings, "", 2) == 3 < offers_to_select(settings, "", 5)
    assert offers_to_select(settings, "switch", 5, doubler()) == 3
    assert offers_to_select(settings | {"confirm": False}, "switch", 5, doubler()) == 2


def spell(paradigm, gestures):
    """The motions of one spell of driving, and its seconds."""
    trial, left, motions = paradigm.steer(False), sorted(gestures), set()
    for now in np.arange(0, 600, 0.1):
        due = [Gesture(now, kind, peak) for peak, kind in left if peak + 0.3 <= now]
        left = left[len(due) :]
        for belief in filter(None, map(trial.weigh, [*due, Tick(now)])):
            if belief.final:
                return motions - {Motion.STOP, None}, now
            motions.add(belief.motion)
    return motions, now


def test_spasms_cannot_keep_the_chair_or_take_it_again():
    drive, starts = PARADIGMS.create("drive"), range(3, 600, 6)
    spasms = [(at, "jaw_clench") for at in starts] + [(at + 1, "jaw_release") for at in starts]
    assert spell(drive, spasms) == ({Motion.FORWARD}, pytest.approx(60, abs=0.2))
    for _ in range(2):
        motions, seconds = spell(drive, spasms)
        assert (motions, seconds < 20) == (set(), True)
    assert spell(drive, [(11, "jaw_clench"), (13, "jaw_release")])[0] == {Motion.FORWARD}
    assert spell(drive, [(3, "jaw_clench"), (5, "jaw_release")])[0] == {Motion.FORWARD}


def test_frequent_natural_blinks_seldom_turn_the_chair():
    drive = PARADIGMS.create("drive")
    drive.traits = doubler()
    spells = [[(peak, "blink") for peak in natural(40, seed)] for seed in range(100)]
    assert sum(bool(spell(drive, blinks)[0]) for blinks in spells) <= 3


def test_somebody_who_blinks_twice_by_nature_turns_it_by_repeating():
    drive = PARADIGMS.create("drive")
    drive.traits = doubler()
    assert spell(drive, [(peak, "blink") for peak in (3, 3.4)])[0] == set()
    assert spell(drive, [(peak, "blink") for peak in (3, 3.4, 5.5, 5.9)])[0] == {Motion.LEFT}


def test_a_calibration_stores_the_natural_gaps_and_one_without_blinks_has_no_traits(tmp_path):
    store = Store(tmp_path / "data")
    patient = demo.demo_patient(store, control_from(None, "drive"))
    jaw, blink = (model.header.result for _, model in demo.calibrate(store, patient))
    traits = blink.traits(Traits())
    assert len(traits.natural_gaps_s) == round(30 * traits.blinks_per_s) - 1 > 0
    assert jaw.traits(traits) == traits


def test_a_confirmation_survives_one_blink_of_three_being_missed():
    def watch(rehearsal, scene):
        if lights(scene, "lamp"):
            signal(rehearsal, "double_blink" if ":" in scene.frame.text else "triple_blink")

    rehearsal = Rehearsal("switch-scan", traits=doubler(), watch=watch)
    assert rehearsal.run(30, selections=1) == ["lamp"]
