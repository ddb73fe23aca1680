"""Calibrations of the eyes, face and mind, on the simulated patient."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.acquisition.headless import headless
from beckon.api import BeckonError, Source, Traits
from beckon.boards.viewing import Viewing
from beckon.engine.events import Held, Hold, SessionEnded
from beckon.fitting.model import load_model
from beckon.fitting.screening import recommend
from beckon.kinds.confusion import Confusion
from beckon.kinds.gaze import gaze_plan
from beckon.kinds.gestures import GestureResult
from beckon.kinds.kind import Cueing, Verdict
from beckon.records.presets import control_from
from beckon.records.profile import Control, Profile
from beckon.registry import DEVICES
from beckon.session import workflow
from beckon.session.calibrations import keep_calibration, pool_winks
from beckon.settings import Choice
from made_up import of_kind


def face(**settings):
    return DEVICES.create("simulator", {"seed": 4, "channels": 1, "face": True, **settings})


def calibrate(store, kind, control=None, patient=None, **settings):
    patient = patient or store.add_patient(Profile(name="Test", control=control or Control()))
    with headless(face(**settings), store.sessions) as screen:
        workflow.start_calibration(screen.acquisition, kind, patient, seed=0)
        [ended] = of_kind(SessionEnded, screen.session())
    control = patient.profile.control
    return keep_calibration(store, patient.id, kind, control, [ended.session.id])[1].header


@pytest.mark.parametrize("method", ["auto", "two-threshold", "template"])
def test_the_blink_step_finds_the_template_polarity_and_reaction_time(store, method):
    result = calibrate(store, "blink", Control(methods={"blink": Choice(name=method)})).result
    traits, [shape] = result.traits(Traits()), result.shapes
    assert result.usable
    assert (traits.reaction_s, traits.reaction_sd_s) == pytest.approx((0.42, 0.05), abs=0.06)
    assert shape.height_uv > 60
    assert result.confusion.tpr("blink") >= 13 / 14  # natural blinks must not raise the thresholds
    assert 0 < traits.blinks_per_s < 0.5


@pytest.mark.parametrize("method", ["auto", "band-regions"])
def test_the_jaw_step_finds_the_clenches(store, method):
    result = calibrate(store, "jaw", Control(methods={"jaw": Choice(name=method)})).result
    assert (result.usable, result.confusion.asked("jaw_clench")) == (True, 8)


@pytest.mark.parametrize("kind", ["blink", "jaw", "gaze"])
def test_somebody_who_cannot_move_is_not_told_that_they_can(store, kind):
    try:
        usable = calibrate(store, kind, movement=0.0).result.usable
    except BeckonError:  # a method may also find nothing at all to learn
        usable = False
    assert not usable


@pytest.mark.parametrize("all_dead", [False, True])
def test_blinks_go_on_without_one_electrode_and_are_held_without_any(store, all_dead):
    calibrate(store, "blink", Control(paradigm=Choice(name="blink-single")))
    [patient], device = store.patients(), face()
    calibrations, read = store.calibrations(patient.id), device.read
    sites = [channel.name for channel in face().open().channels]
    used = [sites.index(site) for site in load_model(calibrations[0].model_path).header.channels]

    def with_a_flat_row(now):
        packet = read(now)
        packet.data[used if all_dead else used[0]] = 0
        return packet

    device.read = with_a_flat_row
    with headless(device, store.sessions) as screen:
        workflow.start_home(screen.acquisition, patient, calibrations, {})
        events = [event for _ in range(60) for event in screen.step()]
    assert [each.reasons for each in of_kind(Held, events)] == [{Hold.NO_SIGNAL}] * all_dead
    assert (f"Going on without {sites[used[0]]}" in repr(events)) != all_dead


def test_gaze_is_fitted_on_the_eog_pair(store):
    header = calibrate(store, "gaze")
    assert (header.channels, header.result.verdict) == (("HEOG", "VEOG"), Verdict.GOOD)
    assert {abs(target) for target, _ in header.result.points} == {0, 2.5, 5, 10, 15}
    assert header.result.error_deg < 3


def test_gaze_targets_follow_the_screen_and_what_does_not_fit_is_named():
    assert Viewing(50, 53, 30).shortfall() == ""
    assert Viewing(50, 53, 30).dot(15, 0).x == pytest.approx(13.4 / 26.5, abs=0.001)
    laptop = Viewing(70, 31, 17)
    assert "15 degrees across and 10, 15 degrees up do not fit" in laptop.shortfall()
    dots = [
        frame.dot
        for block in gaze_plan(Cueing(None, laptop, np.random.default_rng(0)))
        for frame in block.frames
    ]
    assert max(max(abs(dot.x), abs(dot.y)) for dot in dots) < 1
    with pytest.raises(BeckonError, match="All fit at 30 cm or less"):
        gaze_plan(Cueing(None, replace(laptop, distance_cm=300), np.random.default_rng(0)))


@pytest.mark.parametrize(("movement", "usable"), [(1.0, True), (0.0, False)])
def test_the_state_step_says_whether_this_person_can_do_it(store, movement, usable):
    header = calibrate(store, "state", movement=movement)
    assert (header.channels, header.result.usable) == (("Fp1",), usable)


def test_global_mode_pools_only_those_who_agreed(store):
    control, stream = control_from("eyewink", None), face().open()
    donor, newcomer = (store.add_patient(Profile(name=name, control=control)) for name in "AB")
    personal = calibrate(store, "wink", patient=donor).result.confusion
    assert (personal.asked("wink_left"), personal.tpr("wink_left") > 0.7) == (8, True)
    with pytest.raises(BeckonError, match="no other patient who has agreed"):
        pool_winks(store, newcomer, stream, Source.SIMULATED)
    store.save_patient(replace(donor, profile=donor.profile.changed(shares_winks=True)))
    with pytest.raises(BeckonError, match="nothing to learn from"):
        pool_winks(store, newcomer, stream, Source.LIVE)
    pooled, _ = pool_winks(store, newcomer, stream, Source.SIMULATED)
    assert (pooled.session_ids, pooled.in_use) == ((1,), True)
    assert calibrate(store, "wink", patient=newcomer).result.usable
    store.use_calibration(store.calibrations(newcomer.id)[0].id)
    assert not pool_winks(store, newcomer, stream, Source.SIMULATED)[0].in_use


def test_a_confusion_matrix_gives_tpr_and_tnr():
    pairs = [("a", "a")] * 3 + [("a", "b")] + [("b", "b")] * 8 + [("b", "a")] * 2
    confusion = Confusion.of("ab", pairs)
    assert (confusion.counts, confusion.tpr("a"), confusion.tnr("a")) == (
        ((3, 1), (2, 8)),
        0.75,
        0.8,
    )


@pytest.mark.parametrize(
    ("able", "person", "way"),
    [
        ("blink wink_left wink_right", {}, "blink-row-column"),
        ("blink wink_left wink_right", {"flash_risk": True}, "wink"),
        ("blink wink_left wink_right", {"sees_well": False}, "switch-scan double_blink True"),
        ("wink_left jaw_clench", {}, "switch-scan jaw_clench False"),
        ("blink", {"has_switch": True}, "switch-scan switch False"),
        ("", {}, "adaptive"),
        ("", {"flash_risk": True}, None),
    ],
)
def test_the_recommendation_suits_the_person_and_has_a_reason(able, person, way):
    kinds = ["blink", "wink_left", "wink_right", "jaw_clench"]
    result = GestureResult.model_construct(
        verdicts={kind: Verdict.GOOD if kind in able else Verdict.NONE for kind in kinds},
        confusion=Confusion.of(kinds, [(kind, kind) for kind in kinds * 6]),
    )
    advice = recommend(
        result, **{"has_switch": False, "sees_well": True, "flash_risk": False} | person
    )
    chosen = advice.paradigm and " ".join(
        [advice.paradigm.name, *map(str, advice.paradigm.settings.values())]
    )
    assert (chosen, len(advice.reason) > 30) == (way, True)
