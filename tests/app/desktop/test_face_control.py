"""Every way of control by the eyes and face, through the wizard and the patient's window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from beckon.engine.events import ActionCompleted, Selection
from beckon_widgets.parts import Table
from clinician import click, pick, wait_until


@pytest.fixture
def user(launch, tmp_path):
    user = launch(tmp_path, speed=15)
    user.add_patient("Test patient")
    user.connect(face=True, channels=1, response=3.0, seed=3)
    return user


def chosen(user):
    return [choice.key.id for choice in user.seen(Selection) if choice.key]


def set_up(user, preset, paradigm):
    page = user.page("calibrate")
    pick(page.control.preset, preset)
    pick(page.control.paradigm.box, paradigm)
    return page


def run_step(page, kind):
    step = page.steps[kind]
    click(step.instructions.start_button)
    wait_until(step.result.isVisible)
    return step


def run_errands(user, count):
    user.start_home()
    QTest.keyClick(user.patient_window, Qt.Key.Key_E)
    wait_until(lambda: len(chosen(user)) >= count)
    return chosen(user)[:count]


@pytest.mark.parametrize(
    ("preset", "paradigms", "kind"),
    [
        ("laport-blink", ["blink-row-column", "blink-single"], "blink"),
        ("default", ["wink"], "wink"),
        ("eyewink", ["wink"], "wink"),
    ],
)
def test_from_the_wizard_to_the_lamp(user, preset, paradigms, kind):
    page = set_up(user, preset, paradigms[0])
    click(page.begin_button)
    result = run_step(page, kind).result
    assert any("Reaction" in each.text() for each in result.sheet.findChildren(QLabel))
    click(result.next_button)
    for paradigm in paradigms:  # one calibration serves every paradigm that needs it
        set_up(user, preset, paradigm)
        user.events.clear()
        assert run_errands(user, 2) == ["lamp", "tv"]
        assert user.workspace.home.in_force().control.paradigm.name == paradigm
        click(user.window.pages["home"].stop_button)
        wait_until(lambda: not user.connection.session)


@pytest.mark.parametrize("preset", ["default", "postelnicu"])
def test_two_panes_from_tv_to_the_bedroom_past_a_wrong_mask(user, preset):
    page = set_up(user, preset, "two-pane")
    page.control.plan.editor("cues").setValue(4)
    page.control.plan.editor("rests").setValue(0)
    click(page.begin_button)
    for kind in ("gaze", "p300"):
        click(run_step(page, kind).result.next_button)
    assert run_errands(user, 5) == ["tv", "channel-1", "light", "go-to", "bedroom"]
    states = user.window.pages["home"].monitor
    wait_until(lambda: states.plan.states["patient"][0] == "Bedroom")
    assert states.plan.states["tv"] == ("Channel 1", True)
    assert [report.choice.key.id for report in user.seen(ActionCompleted)[:2]] == [
        "channel-1",
        "bedroom",
    ]


def run_alone(user, kind):
    page = user.page("calibrate")
    pick(page.alone, kind)
    click(page.alone_button)
    return page


def test_a_clench_can_be_tried_live_and_then_works_the_scan(user):
    step = run_step(run_alone(user, "jaw"), "jaw")
    click(step.result.try_button)
    wait_until(lambda: step.try_out.isVisible() and user.patient_window.picture.face)
    QTest.keyClick(user.patient_window, Qt.Key.Key_J)
    wait_until(lambda: step.try_out.table.rowCount() >= 2)
    assert [step.try_out.table.text(row, 1) for row in (1, 0)] == ["Jaw clench", "Jaw released"]
    click(step.try_out.done_button)
    click(step.result.back_button)
    pick(
        set_up(user, "default", "switch-scan").control.paradigm.form.editor("trigger"), "jaw_clench"
    )
    assert run_errands(user, 1) == ["lamp"]


def test_the_screening_recommends_a_way_and_sets_it_up(user):
    page = run_alone(user, "screening")
    result = run_step(page, "screening").result
    assert "Recommended: Blink: rows and columns Blink: " in result.verdict.text()
    click(result.next_button)
    assert page.control.paradigm.box.currentData() == "blink-row-column"
    click(page.begin_button)
    assert page.steps["blink"].instructions.isVisible()


def test_the_mental_state_step_gives_its_verdict(user):
    result = run_step(run_alone(user, "state"), "state").result
    assert "can be told apart" in result.verdict.text()
    assert result.sheet.findChild(Table).rowCount() == 3


def test_global_mode_says_when_nobody_has_agreed(user):
    click(run_alone(user, "wink").steps["wink"].global_button)
    wait_until(lambda: "no other patient who has agreed" in user.window.banner.text())


def test_global_mode_does_not_claim_that_this_patient_can_wink(user):
    user.page("patients").form.shares_winks.setChecked(True)
    step = run_step(run_alone(user, "wink"), "wink")
    assert "other patients" not in step.result.verdict.text()
    user.add_patient("Other")
    wait_until(lambda: not user.connection.active)
    user.connect(face=True, channels=1)
    run_alone(user, "wink")
    click(step.global_button)
    wait_until(step.result.isVisible)
    assert "not tested on this one" in step.result.verdict.text()
