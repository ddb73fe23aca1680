"""A second way to call: a switch, the eyes or the jaw."""

import pytest

from beckon.api import BeckonError, Phase
from beckon.records.profile import DirectCall
from beckon.records.store import Store
from beckon.session import demo, workflow
from beckon.session.calibrations import keep_calibration
from day import befall, notices


def test_a_switch_calls_from_the_dark_and_with_the_amplifier_down(days, calibrated):
    day = days(calibrated.store, home={"direct_call": "switch"}, response=1.5).start()
    day.errands("sleep")
    day.wait(2)
    assert day.scene.frame.phase == Phase.STILL
    day.home.press()
    day.wait(6)
    assert (day.scene.frame.phase != Phase.STILL, day.alarms) == (True, [])
    befall(day, mishap="cap_off")
    day.person.open = lambda: 1 / 0
    day.connection.ask(lambda _: 1 / 0)
    day.wait(4)
    for _ in range(2):
        assert day.home.wants_switch
        day.home.press()
        day.wait(1)
    assert (day.alarms, bool(day.phone.alerts)) == (["sos"], True)


@pytest.fixture(scope="module")
def with_face(tmp_path_factory):
    """Calibrated for attention, for the jaw and for eyes held shut."""
    store = Store(tmp_path_factory.mktemp("face"))
    device = demo.SIMULATOR.changed(settings={"face": True, "channels": 4})
    patient = demo.demo_patient(
        store, workflow.Control(sites={"p300": ("Cz", "PO7", "PO8", "Pz")}), device
    )
    demo.calibrate(store, patient)
    for kind in ("jaw", "closure"):
        session_id = demo.record(store, patient, kind, demo.simulator(patient, 1))
        keep_calibration(store, patient.id, kind, patient.profile.control, [session_id])
    return store


@pytest.mark.parametrize(
    ("way", "once", "pattern"),
    [
        ("long_blink", "long_blink", ["long_blink"] * 4),  # another movement may hide one
        ("jaw_clench", "jaw_clench", ["held_clench"]),
    ],
)
def test_a_movement_rouses_a_dark_board_and_its_pattern_calls(days, with_face, way, once, pattern):
    day = days(with_face, home={"direct_call": way, "sleep_after_min": 0.5}, mishap="sore_eyes")
    day.start().wait(150)
    assert (day.scene.frame.phase, day.alarms) == (Phase.STILL, [])
    befall(day, mishap="none")
    day.wait(10)
    day.person.gesture(once)
    assert day.until(lambda: day.scene.frame.phase != Phase.STILL, 5)
    befall(day, mishap="noisy_lead", loose_leads="Cz PO7 PO8 Pz")
    day.wait(15)
    assert (day.alarms, bool(day.connection.holds)) == ([], True)
    for movement in pattern:
        day.person.gesture(movement)
        day.wait(3.5)
    assert day.until(lambda: "sos" in day.alarms, 5)


def test_a_dark_board_flashes_again_if_its_movement_cannot_be_seen(days, with_face):
    day = days(with_face, home={"direct_call": "long_blink", "sleep_after_min": 0.5}).start()
    assert day.until(lambda: day.scene.frame.phase == Phase.STILL, 80)
    befall(day, mishap="noisy_lead", loose_leads="Fp1 Fp2 AF3 AF4 F7 F8 T7 T8 HEOG VEOG")
    assert day.until(lambda: day.scene.frame.phase != Phase.STILL, 10)
    assert "second way to call is not working" in notices(day)


def test_a_movement_is_offered_only_if_its_calibration_never_saw_it_unasked(with_face, monkeypatch):
    calibrations = with_face.calibrations(1)
    assert workflow.for_direct_call(DirectCall.JAW, calibrations)
    with pytest.raises(BeckonError, match="First run the step"):
        workflow.for_direct_call(DirectCall.JAW, calibrations[-1:])
    monkeypatch.setattr("beckon.kinds.confusion.Confusion.false", lambda *_: 1)
    with pytest.raises(BeckonError, match="seen when not asked for"):
        workflow.for_direct_call(DirectCall.JAW, calibrations)
