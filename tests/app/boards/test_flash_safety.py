from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.api import BeckonError, Frame, Phase, Scene, Stopping
from beckon.boards.flash_safety import check_schedule, is_too_large
from beckon.boards.shipped import load_boards
from beckon.boards.viewing import Viewing
from beckon.engine.player import Player
from beckon.records.presets import control_from, preset_names, without_flashes
from beckon.records.profile import Profile
from beckon.registry import PARADIGMS
from beckon.session import workflow

BOARD, NEAR, FAR = load_boards("home").home, Viewing(50), Viewing(400, 30, 17)


def strobe(hertz, count=40):
    half_s = 0.5 / hertz
    pair = [Frame(Phase.DARK, half_s, lit=(4,)), Frame(Phase.DARK, half_s)]
    return [Scene(BOARD, frame) for frame in pair * count]


def most_in_a_second(scenes, viewing):
    """Plays them, and counts each key's flashes without the guard's help."""
    player, now, onsets, shown = Player(viewing), 0.0, defaultdict(list), 0
    player.play(scenes)
    while player.due < np.inf:
        if scene := player.take(now := max(now, player.due)):
            shown += 1
            for item in scene.frame.lit:
                onsets[item].append(now)
    assert shown == len(scenes)
    return max(sum(t <= u < t + 1 for u in times) for times in onsets.values() for t in times)


def test_one_key_of_a_monitor_is_too_large_from_near_but_not_from_afar():
    assert (is_too_large(BOARD, {4}, NEAR), is_too_large(BOARD, {4}, FAR)) == (True, False)


def test_small_keys_add_up_within_ten_degrees():
    speller = load_boards("everyday").board("speller")
    assert not is_too_large(speller, {0, 35}, NEAR)
    assert is_too_large(speller, {0, 1, 6, 7}, NEAR)


def test_a_framed_key_counts_whole():
    def waited_s(phase):
        scenes = [replace(each, frame=replace(each.frame, phase=phase)) for each in strobe(3.2)]
        return check_schedule(scenes, Viewing(100))

    assert waited_s(Phase.DARK) == 0 < waited_s(Phase.SCAN)


def test_a_strobe_is_refused_with_the_reason_and_slowed_if_it_is_played_anyway():
    with pytest.raises(BeckonError, match=r"three times a second.*50 cm"):
        check_schedule(strobe(15), NEAR)
    assert most_in_a_second(strobe(15), NEAR) == 3


def test_what_is_slow_or_small_is_left_alone():
    assert (check_schedule(strobe(2.9), NEAR), check_schedule(strobe(15), FAR)) == (0, 0)


@given(
    st.sampled_from(["single", "row-column", "checkerboard"]),
    st.integers(20, 150),
    st.integers(0, 99),
)
def test_no_timing_of_any_paradigm_flashes_a_large_key_four_times_a_second(name, gap_ms, seed):
    paradigm = PARADIGMS.create(name, {"flash_ms": 30, "gap_ms": gap_ms})
    frames = paradigm.begin(BOARD, Stopping(), np.random.default_rng(seed)).frames
    assert most_in_a_second([Scene(BOARD, frame) for frame in frames], NEAR) <= 3


@pytest.mark.parametrize(
    ("preset", "paradigm"),
    [*((name, None) for name in preset_names()), *((None, name) for name in PARADIGMS.names())],
)
def test_everything_shipped_passes_on_a_large_screen_from_near(preset, paradigm):
    control = control_from(preset, paradigm)
    mended = workflow.check_flashes(control, load_boards(control.board), Viewing(30, 70, 40))
    assert not mended or paradigm == "row-column"


@pytest.mark.parametrize(("movement", "name"), [((), "switch-scan"), (("wink",), "wink")])
def test_a_seizure_history_selects_a_way_that_does_not_flash_unless_overridden(movement, name):
    profile = Profile(name="A", seizures="seizures", movement=movement)
    assert without_flashes(profile).control.paradigm.name == name
    overridden = without_flashes(profile.accepting_flash_risk(True))
    assert overridden.control.paradigm.name == "adaptive"
    assert [accepted for _, accepted in overridden.flash_risk_record] == [True]
