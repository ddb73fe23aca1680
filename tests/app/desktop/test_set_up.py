"""Real equipment, set up by clicks."""

import shutil

import pytest
from PySide6.QtCore import Qt

from beckon.engine.events import ActionCompleted, SessionEnded
from beckon.records.profile import MentalLock, PatientState
from beckon.records.store import Store
from clinician import click, pick, type_into, wait_until
from conftest import CORPUS
from emulators.home_assistant import DOORBELL, SCRIPT, TV, HomeAssistantServer


def check_a_script_asks_first_and_a_source_can_be_chosen(user):
    picker = user.page("appliances").picker
    assert ("home-assistant", DOORBELL) not in picker.items
    picker.items["home-assistant", SCRIPT].setCheckState(0, Qt.CheckState.Checked)
    click(picker.make_button)
    page = user.page("boards")
    editor, form = page.editor, page.editor.form
    assert (page.draft.boards.home.keys[2].label, page.draft.boards.home.keys[2].confirm) == (
        "Good night",
        True,
    )
    editor.canvas.cell = (0, 0)
    editor.reload()
    pick(form.kind, "Lounge room (home-assistant)")
    pick(form.command, "Youtube")
    key = page.draft.boards.home.keys[0]
    assert (key.action.target, key.action.argument, key.confirm) == (TV, "youtube", None)
    pick(form.kind, "Remote One (home-assistant)")
    type_into(form.text, "power")
    action = page.draft.boards.home.keys[0].action
    assert (action.command, action.argument) == ("send", "power")
    pick(form.kind, "Push (home-assistant)")
    assert (page.draft.boards.home.keys[0].confirm, form.confirm.currentText()) == (True, "Always")
    click(page.discard_button)


def test_from_an_address_and_a_token_to_boards(newcomer):
    page, workspace = newcomer.page("appliances"), newcomer.workspace
    form = page.outputs.picker.form
    with HomeAssistantServer() as hub:
        type_into(form.editor("address"), hub.address)
        type_into(form.editor("token"), "wrong")
        click(page.outputs.save_button)
        wait_until(lambda: "Not saved" in page.outputs.result.text())
        assert [each.name for each in workspace.patient.profile.home.outputs] == ["speech"]
        type_into(form.editor("token"), hub.token)
        click(page.outputs.save_button)
        lamp = ("home-assistant", "light.bed_light")
        wait_until(lambda: lamp in page.picker.items)
        page.picker.items[lamp].setCheckState(0, Qt.CheckState.Checked)
        click(page.picker.make_button)
        key = workspace.patient.profile.home.boards.home.keys[0]
        assert (key.label, key.action.target) == ("Bed Light", lamp[1])
        check_a_script_asks_first_and_a_source_can_be_chosen(newcomer)
        newcomer.quit()
    assert hub.token.encode() not in (workspace.store.folder / "beckon.sqlite").read_bytes()
    assert Store(workspace.store.folder).patients()[0].profile.home.boards.home.keys[0] == key


def test_another_programs_file_is_calibrated_from_by_ticking_its_markers(newcomer):
    path = CORPUS.parent / "samples" / "muse_lsl_csv" / "p300_markers.csv"
    if not path.exists():
        pytest.skip("needs the real recordings in ../shared/samples")
    page = newcomer.page("connect")
    pick(page.device.box, "replay")
    form = page.device.form
    type_into(form.editor("recording"), str(path))
    form.editor("recording").editingFinished.emit()
    for field, row in (("nontargets", 0), ("targets", 1)):
        markers = form.editor(field).list
        wait_until(lambda markers=markers: markers.count() == 2)
        markers.item(row).setCheckState(Qt.CheckState.Checked)
    click(page.connect_button)
    wait_until(lambda: newcomer.connection.health)
    click(newcomer.open_instructions().instructions.start_button)
    wait_until(lambda: newcomer.seen(SessionEnded))
    kinds = {row.trial_type for row in newcomer.seen(SessionEnded)[0].session.rows()}
    assert {"target", "nontarget"} <= kinds


def test_a_preset_whose_site_is_missing_says_so_before_the_start(newcomer):
    newcomer.connect(channels=2)
    pick(newcomer.page("calibrate").control.preset, "akram")
    assert "no channel Fz" in newcomer.open_instructions().instructions.cautions.text()


def test_the_carers_pin_unlocks_the_chair(returning):
    workspace = returning.workspace
    workspace.pin.change("2468")
    workspace.change_home(lock=MentalLock(sequence="00:00"))
    workspace.home.state = PatientState(lock={"misses": 5})
    unlock = returning.page("home").unlock
    for digits, misses in (("1111", 5), ("2468", 0)):
        type_into(unlock.pin, digits)
        click(unlock.unlock_button)
        assert workspace.home.state.lock.misses == misses


def test_speech_has_a_test_button_and_what_is_spoken_is_learnt(returning):
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    outputs = returning.page("appliances").outputs
    pick(outputs.picker.box, "speech")
    click(outputs.save_button)
    wait_until(lambda: "It works" in outputs.result.text())
    returning.start_home()
    errands = ["talk", "speller", "word-1", "speak"]
    returning.connection.ask(lambda acquisition: acquisition.link.device.run_errands(errands))
    wait_until(lambda: returning.workspace.store.state(1).words)
    [report] = returning.seen(ActionCompleted)
    assert (report.choice.key.action.message, report.outcome.detail) == ("I", "")


def test_a_contact_check_is_not_taken_for_a_lost_signal(returning):
    returning.page("electrodes")
    wait_until(lambda: returning.connection.contacts)
    assert returning.window.header.health.text() == "Measuring…"
    returning.page("home")
    wait_until(lambda: returning.window.header.health.text() == "Signal good")


def test_allowing_flashes_despite_seizures_is_shown_on_record(newcomer):
    page = newcomer.page("patients")
    page.tabs.setCurrentWidget(page.details)
    pick(page.form.seizures, "seizures")
    for allowed in (True, False):
        page.form.risk_accepted.setChecked(allowed)
        click(page.save_button)
    words = page.form.risk_record.text().split()
    assert (words[:2], words[4], page.form.risk_record.isVisible()) == (
        ["Flashing", "allowed"],
        "Withdrawn",
        True,
    )
