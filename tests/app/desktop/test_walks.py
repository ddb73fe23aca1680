"""From an empty data folder to a lamp, and the carer's morning, by each page's main button."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from beckon.engine.events import ActionCompleted, Selection
from beckon.records.pins import Pin
from beckon.records.profile import Movement, PatientState
from clinician import click, fill_in, pause, pick, type_into, wait_until


def walk_to_home_mode(user, *movement, **simulator):
    pages = user.window.pages
    user.follow("New patient")
    type_into(pages["patients"].form.name, "Test patient")
    for each in movement:
        pages["patients"].form.movement[each].setChecked(True)
    user.follow("Save", "Next: Connect")
    # Real time cannot be seeded, so chance is kept out; the headless tests have it.
    fill_in(pages["connect"].device.form, distractions=False, **simulator)
    user.follow("Connect", "Next: Electrodes")
    wait_until(lambda: "Every electrode is good" in pages["electrodes"].summary.text())
    user.follow("Next: Calibrate", "Next: Instructions", "Start", "Continue")
    assert pages["home"].monitor.plan.states["living-light"] == ("Off", False)
    user.follow("Start home mode")
    wait_until(lambda: user.connection.running("home") and user.patient_window.picture.lit)


def lamp_goes_on(user):
    wait_until(lambda: user.seen(ActionCompleted))
    return user.window.pages["home"].monitor.plan.states["living-light"] == ("On", True)


def test_a_p300_patient_who_is_all_there_after_a_restart(launch, tmp_path):
    user = launch(tmp_path)
    walk_to_home_mode(user, response=2.0)
    assert user.patient_window.geometry() == user.patient_window.screen().geometry()
    QTest.keyClick(user.patient_window, Qt.Key.Key_1)
    assert lamp_goes_on(user)
    assert user.patient_window.faces[0].active
    assert user.window.pages["home"].monitor.selections.text(0, 1) == "Lamp"
    user.quit()

    user = launch(tmp_path)
    user.choose_patient(0)
    sessions = user.page("sessions").table
    kinds = [sessions.text(row, 2) for row in range(sessions.rowCount())]
    assert kinds == ["Home mode", "Calibration"]
    wait_until(lambda: sessions.text(1, 6).startswith("Attention (P300): "))
    assert sessions.text(0, 6).startswith("Actions done")
    assert user.page("calibrate").history.text(0, 3) == "In use, SIMULATED"
    user.connect()
    role = user.page("connect").inputs["Pz"][1]
    pick(role, "off")
    assert "cannot start now. The calibration needs Pz" in user.window.banner.text()
    assert "Not ready" in user.page("patients").list.item(0).text()
    user.page("home")
    user.follow("Open the montage")
    pick(role, "eeg")
    assert user.window.banner.text() == ""
    user.follow("Next: Electrodes", "Next: Home", "Start home mode")
    wait_until(lambda: user.patient_window.picture.lit)
    QTest.keyClick(user.patient_window, Qt.Key.Key_2)
    wait_until(lambda: user.seen(ActionCompleted))
    assert user.seen(ActionCompleted)[0].choice.key.id == "tv"


def test_a_blink_patient_whose_one_calibration_serves_every_way_by_blinks(launch, tmp_path):
    user = launch(tmp_path, speed=15)
    walk_to_home_mode(user, Movement.BLINK, channels=1, seed=3)
    assert user.workspace.readiness().way.control.paradigm.name == "blink-row-column"
    QTest.keyClick(user.patient_window, Qt.Key.Key_1)
    assert lamp_goes_on(user)
    for paradigm in ("blink-single", "switch-scan"):
        click(user.window.pages["home"].stop_button)
        wait_until(lambda: not user.connection.session)
        page = user.page("calibrate")
        pick(page.control.paradigm.box, paradigm)
        wait_until(lambda page=page: "for SOS from sleep" in page.dial.meaning.text())
        assert not page.dial.isVisible()  # its figures are not those of what the form shows
        assert user.workspace.readiness().forecast.key_s == pytest.approx(6, abs=3)
        user.events.clear()
        user.follow("Next: Home")
        user.start_home()
        QTest.keyClick(user.patient_window, Qt.Key.Key_E)
        wait_until(lambda: user.seen(ActionCompleted))
        assert [each.key.id for each in user.seen(Selection) if each.key][:1] == ["lamp"]
        assert user.workspace.readiness().way.control.paradigm.name == paradigm


def test_a_switch_patient_by_keyboard_alone(launch, tmp_path):
    user = launch(tmp_path, speed=1.5)
    pages, window = user.window.pages, user.patient_window
    user.follow("New patient", by_keyboard=True)
    QTest.keyClicks(user.window.focusWidget(), "Test patient")
    user.tab_to(pages["patients"].form.movement[Movement.SWITCH])
    user.press(Qt.Key.Key_Space)
    user.follow("Save", by_keyboard=True)
    wait_until(lambda: "for SOS from sleep" in pages["patients"].overview.facts["speed"].text())
    user.follow("Next: Connect", "Connect", "Next: Home", by_keyboard=True)
    header = user.window.header
    assert (header.device.text(), header.health.isVisible()) == ("Switch only", False)
    user.follow("Start home mode", by_keyboard=True)
    wait_until(window.isActiveWindow)
    user.tab_to(pages["home"].pause_button)  # the switch must not press it

    def press_for(offer):
        shown = window.picture
        wait_until(lambda: window.picture is not shown and window.picture.message == offer)
        pause(0.2)
        user.press(Qt.Key.Key_Space)

    for offer in ("Lamp, TV, Blinds", "Lamp", "Again to confirm: Lamp"):
        press_for(offer)
    assert lamp_goes_on(user)
    assert "wears no electrodes" in user.page("electrodes").empty_text.text()


@pytest.fixture
def home_computer(calibrated):
    pin = Pin(None)
    pin.change("2468")
    calibrated.store.set_setting("pin", pin.stored)
    calibrated.store.save_state(1, PatientState(text="my leg hur", sentences=["thank you"]))
    return calibrated.store.folder


def test_a_carer_starts_the_day_without_the_pin_and_reads_only_what_is_allowed(
    launch, home_computer
):
    """The start of a supervised process from the same button is in test_supervised."""
    user = launch(home_computer)
    window, home = user.window, user.window.pages["home"]
    assert "Simulated patient" in home.empty_text.text()
    device = user.workspace.patient.profile.equipment.device
    brisk = device.settings | {"response": 3, "distractions": False}
    user.workspace.change_equipment(device=device.changed(settings=brisk))
    user.follow("Start")
    wait_until(lambda: "has control, but must not be left alone" in window.banner.text())
    assert user.workspace.readiness().checked_words().startswith("Passed")

    def words_during_a_pause():
        user.patient_window.left.emit()
        wait_until(home.words.isVisible)
        return f"{home.words.spelling.text()} {home.words.messages.text()}"

    assert (
        words_during_a_pause().strip() == "What the patient spells is private until they allow it."
    )
    click(home.words.ask_button)
    wait_until(lambda: "May carers read" in user.patient_window.picture.heading)
    user.connection.ask(lambda acquisition: acquisition.link.device.run_errands(["yes"]))
    wait_until(lambda: user.workspace.home.state.shares_words)
    assert words_during_a_pause() == "Spelling: my leg hur Latest messages: “thank you”"

    assert [name for name in window.pages if user.page(name).isVisible()] == ["electrodes", "home"]
    for digits in ("1111", "2468"):
        assert not window.pages["settings"].isVisible()
        type_into(window.gate.typed, digits)
        click(window.gate.open_button)
    for line in (window.pages["settings"].pin, window.pages["settings"].pin_again):
        type_into(line, "1357")
    user.follow("Set the PIN")
    wait_until(lambda: not Pin(user.workspace.store.setting("pin")).refusal("1357"))
    user.page("home")
    click(home.stop_button)
    user.start_home()
    assert not user.page("patients").isVisible()
