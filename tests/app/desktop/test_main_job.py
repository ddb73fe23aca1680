"""The main job, by clicks, in real windows."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from beckon.desktop.windows.demo_tour import DemoTour
from beckon.engine.events import ActionCompleted, Selection
from beckon.records.profile import Control
from beckon.session import demo
from clinician import click, pick, wait_until
from made_up import of_kind


def test_real_eeg_calibrates_and_works_the_home_through_the_workstation(
    launch, tmp_path, commands7
):
    user = launch(tmp_path, speed=15)
    user.add_patient("Recorded person")
    user.connect("replay", recording=str(commands7(3, run=1)))
    assert "A clear response" in user.calibrate().result.verdict.text()
    user.connect("replay", recording=str(commands7(3, run=2)))
    home, lit = user.start_home(), set()

    def ended():
        lit.update(user.patient_window.picture.lit)
        return not user.connection.session

    wait_until(ended)
    assert lit == set(range(7))
    assert [report.choice.item for report in user.seen(ActionCompleted)] == [5, 3, 4, 0, 1, 6, 2]
    assert sum(active for _, active in home.monitor.plan.states.values()) == 7
    assert user.window.header.badge.text() == "REPLAYED"


def test_the_demo_lights_the_lamp_and_hands_over_to_the_pointer(launch, store):
    patient = demo.demo_patient(store, Control())
    user, actions = launch(store.folder), []
    tour = DemoTour(user.window, patient, actions.append)

    def keys():
        return [each.choice.key.id for each in of_kind(ActionCompleted, actions)]

    wait_until(keys)
    board = user.window.pages["home"].monitor.board
    QTest.mouseClick(board, Qt.MouseButton.LeftButton, pos=board.tile(6).center().toPoint())
    wait_until(lambda: of_kind(demo.HelpCalled, actions) and keys()[-1] == "sos")
    assert keys()[0] == "lamp"
    assert (tour.errands.summary.right, tour.errands.summary.wrong) == (len(keys()), 0)


@pytest.mark.parametrize(
    ("preset", "paradigm", "first_keys"),
    [
        ("default", "checkerboard", ["lamp"]),
        ("laport-p300", "row-column", ["lamp"]),
        ("akram", "single", ["lamp", "tv", "louder", "phone", "digit-4"]),
    ],
)
def test_each_paradigm_and_preset_runs_in_the_window(
    launch, tmp_path, preset, paradigm, first_keys
):
    user = launch(tmp_path, speed=20)
    user.add_patient("Test patient")
    user.connect(response=3.0, seed=3)
    control = user.page("calibrate").control
    pick(control.preset, preset)
    pick(control.paradigm.box, paradigm)
    control.paradigm.form.editor("calibration_repetitions").setValue(12)
    click(user.calibrate(cues=5).result.next_button)
    user.start_home()
    QTest.keyClick(user.patient_window, Qt.Key.Key_E)

    def chosen():
        return [choice.key.id for choice in user.seen(Selection) if choice.key]

    wait_until(lambda: len(chosen()) >= len(first_keys))
    assert chosen()[: len(first_keys)] == first_keys
    assert user.workspace.calibrations[0].control.preset == preset
