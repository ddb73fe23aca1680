"""Takes a picture of every page, at the size of the screen that it runs on.

xvfb-run -a -s "-screen 0 1366x768x24" python tests/screenshots.py FOLDER [home]
"""

import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from beckon.engine.events import ActionCompleted, Progress, Selection
from beckon.records.profile import Control
from beckon.records.store import Store
from beckon.session import demo
from clinician import Clinician, click, pause, pick, type_into, wait_until


def tour(user, shoot):
    window = user.window
    shoot("patients-empty")
    user.page("home")
    shoot("home-empty")

    user.add_patient("Simulated patient")
    form = window.pages["patients"].form
    for (name, number), who in zip(form.contacts[:2], ("Carer", "Family"), strict=True):
        type_into(name, who)
        type_into(number, "+44 7700 900001")
    shoot("patients-overview")
    page = window.pages["patients"]
    page.tabs.setCurrentWidget(page.details)
    shoot("patients")
    page.tabs.setCurrentWidget(page.look)
    shoot("patients-look")
    page.tabs.setCurrentIndex(0)

    user.page("connect")
    shoot("connect-before")
    user.connect(channels=32, distractions=True)
    pause(2)
    shoot("connect-32")
    user.page("electrodes")
    wait_until(lambda: len(user.connection.contacts) == 32)
    shoot("electrodes-32")
    user.connect(channels=8, poor_contacts="P4", seed=4)
    pause(2)
    shoot("connect")
    user.page("electrodes")
    wait_until(lambda: len(user.connection.contacts) == 8)
    shoot("electrodes")
    user.connect(poor_contacts="", distractions=True)

    page = user.page("calibrate")
    shoot("calibrate-set-up")
    for fold in (page.control.paradigm.settings, page.control.more):
        click(fold.toggle)
    shoot("calibrate-expert")
    for fold in (page.control.paradigm.settings, page.control.more):
        click(fold.toggle)
    step = user.open_instructions()
    shoot("calibrate-instructions")
    click(step.instructions.start_button)
    wait_until(lambda: user.patient_window.picture.marked is not None)
    shoot("patient-cue", settle=0.05)
    wait_until(lambda: user.seen(Progress)[-1].done == 3)
    user.patient_window.left.emit()
    shoot("calibrate-paused")
    click(step.cueing.pause_button)
    wait_until(step.result.isVisible)
    shoot("calibrate-result")
    step.result.tabs.setCurrentWidget(step.result.methods)
    wait_until(lambda: step.result.methods.rows and not step.result.methods.busy.isVisible())
    shoot("calibrate-methods")
    step.result.tabs.setCurrentWidget(step.result.electrodes)
    wait_until(lambda: step.result.electrodes.rows and not step.result.electrodes.busy.isVisible())
    shoot("calibrate-electrodes")
    click(step.result.back_button)
    shoot("calibrate-history")
    click(page.check_button)
    click(step.instructions.start_button)
    wait_until(step.check_view.isVisible)
    shoot("calibrate-check")
    click(step.check_view.back_button)

    page = user.page("home")
    shoot("home-before")
    user.start_home()
    QTest.keyClick(user.patient_window, Qt.Key.Key_E)
    wait_until(lambda: len(user.seen(ActionCompleted)) == 3)
    shoot("patient-selected", settle=0.05)
    wait_until(lambda: user.patient_window.picture.lit)
    shoot("patient-flash", settle=0)
    user.patient_window.left.emit()
    click(page.stop_button)
    wait_until(page.screen_picker.isVisible)
    pick(page.screen_picker, "workstation")
    user.start_home()
    wait_until(lambda: len(user.seen(ActionCompleted)) == 5)
    shoot("home", settle=0.05)
    click(window.theme_button)
    shoot("home-dark")
    click(page.stop_button)
    user.page("connect")
    shoot("connect-dark", settle=1)
    click(user.page("calibrate").open_button)
    wait_until(step.result.isVisible)
    shoot("calibrate-result-dark")
    click(window.theme_button)
    user.page("sessions")
    shoot("sessions")


def face_tour(user, shoot):
    user.connect(face=True, channels=8, response=1.5, distractions=True)
    user.workspace.change_equipment(monitor=None)
    page, window = user.page("calibrate"), user.patient_window
    click(page.steps["p300"].result.back_button)
    for kind in ("screening", "blink", "wink", "jaw", "state", "gaze"):
        pick(page.alone, kind)
        click(page.alone_button)
        step = page.steps[kind]
        shoot(f"{kind}-instructions")
        click(step.instructions.start_button)
        if kind == "wink":
            wait_until(lambda: window.picture.face == "wink_left")
            shoot("patient-wink", settle=0)
        wait_until(step.result.isVisible)
        shoot(f"{kind}-result")
        if kind == "blink":
            click(step.result.try_button)
            wait_until(lambda step=step: step.try_out.table.rowCount() >= 3)
            user.patient_window.left.emit()
            shoot("try-out")
            click(step.try_out.done_button)
        click(step.result.back_button)
    for paradigm in ("switch-scan", "two-pane"):
        pick(user.page("calibrate").control.paradigm.box, paradigm)
        shoot(f"set-up-{paradigm}")
        if paradigm == "two-pane":
            page.may_leave()
            step = page.open_step("p300")
            step.begin()
            click(step.instructions.start_button)
            click(step.result.back_button)
        user.events.clear()
        pick(user.page("home").screen_picker, "workstation")
        home = user.start_home()
        QTest.keyClick(home.monitor.board, Qt.Key.Key_E)
        wait_until(lambda: len(user.seen(ActionCompleted)) == 2)
        wait_until(
            lambda home=home: home.monitor.board.picture.lit or home.monitor.board.picture.marked
        )
        shoot(f"home-{paradigm}", settle=0.05)
        click(home.stop_button)
        wait_until(lambda: not user.connection.session)


def home_tour(user, shoot):
    """Setting up a home, and the patient's other screens."""
    user.choose_patient(0)
    user.connect(response=2)
    for name in ("boards", "settings"):
        user.page(name)
        shoot(name)
    page = user.page("appliances")
    for index in range(page.tabs.count()):
        page.tabs.setCurrentIndex(index)
        shoot(f"appliances-{index}")
    home, window = user.start_home(), user.patient_window

    def after(name, *errands):
        count = len([each for each in user.seen(Selection) if each.key]) + len(errands)
        user.connection.ask(lambda acquisition: acquisition.link.device.run_errands(errands))
        wait_until(lambda: len([each for each in user.seen(Selection) if each.key]) >= count)
        pause(0.3)  # for the feedback
        wait_until(lambda: window.picture.lit)
        shoot(f"patient-{name}", settle=0)

    after("question", "door")
    after("speller", "no", "talk", "speller", "word-1", "letter-n")
    after("help", "sos")
    after("phone", "back", "back", "phone")
    click(user.window.alarm_button)
    after("asleep", "back", "sleep")
    window.left.emit()
    shoot("home-paused")
    click(home.stop_button)
    wait_until(lambda: not user.connection.session)
    user.page("sessions")
    shoot("sessions")
    user.page("patients")
    shoot("patients")


def main(folder, only_home):
    app = QApplication([])
    screen = app.primaryScreen()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as data:
        if only_home:
            store = Store(Path(data))
            demo.calibrate(store, demo.demo_patient(store, Control()))
        user = Clinician(Path(data), speed=10)
        user.window.setGeometry(screen.geometry())

        def shoot(name, settle=0.3):
            user.workspace.tell("", "sound")  # this machine's lack, not the product's
            pause(settle)
            assert user.window.size() == screen.size(), f"{name} does not fit the screen"
            screen.grabWindow(0).save(str(folder / f"{name}.png"))

        try:
            for each in (home_tour,) if only_home else (tour, face_tour):
                each(user, shoot)
        finally:
            user.quit()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] == ["home"])
