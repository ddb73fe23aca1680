"""Works the real workstation as a user would, for the tests and for the screenshots."""

import time

from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from beckon.clock import RealTime
from beckon.desktop.launch import offer_start
from beckon.desktop.windows.main_window import MainWindow
from beckon.records.store import Store
from beckon_widgets.message_box import open_box

PATIENCE_S = 60


def wait_until(condition):
    """Unlike `QTest.qWait`, this lets Python's other threads run meanwhile."""
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.001)


def pause(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() >= end)


def click(button):
    wait_until(lambda: button.isVisible() and button.isEnabled())
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def answer(widget, text):
    """Press the button with this text, in the message box over `widget`'s window."""
    wait_until(lambda: open_box(widget))
    click(open_box(widget).buttons[text])


def type_into(line, text):
    line.clear()
    line.insert(text)
    line.textEdited.emit(text)


def pick(box, value):
    index = box.findData(value)
    assert index >= 0, f"{value} is not offered"
    box.setCurrentIndex(index)
    box.activated.emit(index)


def fill_in(form, **settings):
    for name, value in settings.items():
        setter = {str: "setText", bool: "setChecked"}.get(type(value), "setValue")
        getattr(form.editor(name), setter)(value)


class Clinician:
    """`speed` runs the simulated or replayed patient faster than real time."""

    def __init__(self, folder, speed):
        self.window = MainWindow(Store(folder), RealTime(speed))
        self.workspace, self.connection = self.window.workspace, self.window.workspace.connection
        self.patient_window = self.workspace.presenter.window
        self.events = []
        self.connection.happened.connect(self.events.append)
        offer_start(self.window)
        self.window.show()
        wait_until(self.window.windowHandle().isExposed)

    def quit(self):
        self.window.close()

    def page(self, name):
        click(self.window.rail[name])
        return self.window.pages[name]

    def main_button(self, text):
        """Waits until the one main button in view says that."""

        def main():
            buttons = self.window.findChildren(QPushButton)
            return [b for b in buttons if b.isVisible() and b.property("role") == "primary"]

        wait_until(lambda: [(b.text(), b.isEnabled()) for b in main()] == [(text, True)])
        return main()[0]

    def follow(self, *texts, by_keyboard=False):
        """Presses each main button in turn."""
        for text in texts:
            button = self.main_button(text)
            if by_keyboard:
                self.tab_to(button)
                self.press(Qt.Key.Key_Return)
            else:
                click(button)

    def tab_to(self, widget):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)
        for _ in range(80):
            if widget.hasFocus():
                return
            self.press(Qt.Key.Key_Tab)
        raise AssertionError("Tab never gets there")

    def press(self, key):
        QTest.keyClick(QApplication.focusWidget() or self.window, key)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def add_patient(self, name):
        page = self.page("patients")
        click(page.new_button)
        type_into(page.form.name, name)
        click(page.save_button)
        wait_until(lambda: self.workspace.patient)

    def choose_patient(self, row):
        patients = self.page("patients").list
        middle = patients.visualItemRect(patients.item(row)).center()
        QTest.mouseClick(patients.viewport(), Qt.MouseButton.LeftButton, pos=middle)
        wait_until(lambda: self.workspace.patient)

    def connect(self, device="simulator", **settings):
        page = self.page("connect")
        if self.connection.active:
            click(page.connect_button)
            wait_until(lambda: not self.connection.active)
        pick(page.device.box, device)
        if device == "simulator":
            # Real time cannot be seeded, so chance is kept out; the headless tests have it.
            settings = {"distractions": False} | settings
        fill_in(page.device.form, **settings)
        click(page.connect_button)
        wait_until(lambda: self.connection.health)

    def open_instructions(self, **plan):
        page = self.page("calibrate")
        for name, value in plan.items():
            page.control.plan.editor(name).setValue(value)
        click(page.begin_button)
        return page.steps["p300"]

    def calibrate(self, **plan):
        step = self.open_instructions(**plan)
        click(step.instructions.start_button)
        wait_until(step.result.isVisible)
        return step

    def start_home(self):
        page = self.page("home")
        click(page.start_button)
        board = page.monitor.board
        wait_until(
            lambda: self.connection.running("home") and board.picture.message != "Not started"
        )
        return page
