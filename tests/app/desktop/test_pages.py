from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLabel, QLineEdit

from beckon.records.profile import Seizures
from beckon.records.store import Store
from clinician import click, pause, pick, type_into, wait_until


def stored_profiles(user):
    user.quit()
    return [patient.profile for patient in Store(user.workspace.store.folder).patients()]


@pytest.mark.parametrize("name", ["connect", "electrodes", "calibrate", "home", "sessions"])
def test_an_empty_page_leads_to_what_comes_first(launch, tmp_path, name):
    user = launch(tmp_path)
    click(user.page(name).empty_button)
    assert user.window.pages["patients"].isVisible()


def test_patients_are_searched_archived_and_restored(newcomer):
    newcomer.add_patient("Other")
    page = newcomer.page("patients")
    type_into(page.search, "TEST")
    assert [page.list.item(0).text().splitlines()[0], page.list.count()] == ["Test patient", 1]
    wait_until(lambda: "Not ready" in page.list.item(0).text())
    page.search.clear()
    click(page.archive_button)
    assert (page.list.count(), newcomer.workspace.patient) == (1, None)
    page.show_archived.setChecked(True)
    newcomer.choose_patient(0)
    click(page.archive_button)
    assert not newcomer.workspace.patient.archived


def test_an_edit_is_kept_on_leaving_and_a_bad_one_is_explained(newcomer):
    page = newcomer.page("patients")
    name, number = page.form.contacts[0]
    type_into(name, "Carer")
    type_into(number, "ask Reception")
    newcomer.page("connect")
    assert page.isVisible()
    assert "phone number" in page.problem.text()
    type_into(number, "1")
    newcomer.page("connect")
    assert "No phone can dial Carer's number" in page.problem.text()
    type_into(number, "0123")
    assert newcomer.page("connect").isVisible()
    assert stored_profiles(newcomer)[0].contacts[0].number == "0123"


def test_an_edit_is_kept_on_quitting(newcomer):
    newcomer.page("patients").form.notes.setPlainText("Tires after noon.")
    assert stored_profiles(newcomer)[0].notes == "Tires after noon."


def test_markup_in_a_name_stays_text(newcomer):
    newcomer.add_patient("<h1>x</h1>")
    shown = [each for each in newcomer.window.findChildren(QLabel) if "<h1>" in each.text()]
    assert {each.textFormat().name for each in shown} == {"PlainText"}


def test_a_device_that_will_not_open_says_why_and_can_be_tried_again(newcomer):
    page = newcomer.page("connect")
    pick(page.device.box, "replay")
    click(page.connect_button)
    wait_until(lambda: newcomer.window.banner.text() and not newcomer.connection.active)
    assert "Choose a recording" in newcomer.window.banner.text()
    newcomer.connect()
    assert newcomer.window.banner.text() == ""


def test_a_failed_attempt_leaves_the_device_and_montage_that_work(newcomer):
    newcomer.connect()
    page = newcomer.page("connect")
    pick(page.inputs["Fz"][0], "Fp2")
    click(page.connect_button)
    wait_until(lambda: not newcomer.connection.active)
    pick(page.device.box, "replay")
    click(page.connect_button)
    wait_until(newcomer.window.banner.text)
    equipment = stored_profiles(newcomer)[0].equipment
    assert (equipment.device.name, equipment.montage[5].site) == ("simulator", "Fp2")


def test_the_montage_is_checked_applied_and_stored(newcomer):
    newcomer.connect()
    page = newcomer.page("connect")
    site, role = page.inputs["Fz"]
    pick(site, "Cz")
    assert "Two inputs are placed at Cz" in page.problem.text()
    pick(site, "Fp2")
    pick(role, "eog")
    wait_until(lambda: newcomer.connection.device.stream.channels[5].role == "eog")
    assert newcomer.connection.device.stream.names[5] == "Fp2"
    assert stored_profiles(newcomer)[0].equipment.montage[5].site == "Fp2"


def test_changing_patient_lets_go_of_the_device(newcomer):
    newcomer.connect()
    newcomer.add_patient("Other")
    wait_until(lambda: not newcomer.connection.active)
    assert newcomer.window.header.device.text() == "No device"


def test_the_scope_moves_freezes_and_follows_its_gain(newcomer):
    newcomer.connect()
    live = newcomer.page("connect").scope

    def trace():
        return live.scope.heights[:1].copy()

    wait_until(lambda: trace().any())
    first = trace()
    wait_until(lambda: not np.array_equal(first, trace()))
    click(live.pause)
    frozen = trace()
    pause(0.2)
    np.testing.assert_array_equal(trace(), frozen)
    pick(live.gain, 100)
    assert np.ptp(trace()) == pytest.approx(np.ptp(frozen) / 2, rel=0.2)


def test_a_poor_contact_gets_advice_by_the_limit_of_its_type(newcomer):
    newcomer.connect(poor_contacts="PO8")
    page = newcomer.page("electrodes")
    wait_until(lambda: len(newcomer.connection.contacts) == 8)
    assert "Attend to PO8" in page.summary.text()
    assert ("add gel" in page.table.text(2, 3), page.table.text(1, 3)) == (True, "")
    pick(page.kind, "dry")
    assert "Every electrode is good" in page.summary.text()


def test_a_seizure_history_must_be_weighed_before_anything_flashes(newcomer):
    patient = newcomer.workspace.patient
    profile = patient.profile.changed(seizures=Seizures.PHOTOSENSITIVE)
    newcomer.workspace.save(replace(patient, profile=profile))
    newcomer.connect()
    instructions = newcomer.open_instructions().instructions
    assert not instructions.start_button.isEnabled()
    instructions.risk_accepted.setChecked(True)
    assert instructions.start_button.isEnabled()


def test_every_page_fits_a_small_screen_names_its_fields_and_has_one_primary_button(returning):
    for name in returning.window.pages:
        page = returning.page(name)
        pause(0.05)
        needed = returning.window.minimumSizeHint()
        buttons = [each for each in page.findChildren(QAbstractButton) if each.isVisible()]
        fields = [
            f for kind in (QComboBox, QAbstractSpinBox, QLineEdit) for f in page.findChildren(kind)
        ]
        own = [field for field in fields if not isinstance(field.parent(), QAbstractSpinBox)]
        assert (needed.width() <= 1366, needed.height() <= 700) == (True, True), name
        assert [each.property("role") for each in buttons].count("primary") == 1, name
        assert all(field.accessibleName() for field in own), name


def test_the_theme_is_remembered(launch, tmp_path):
    user = launch(tmp_path)
    click(user.window.theme_button)
    user.quit()
    assert launch(tmp_path).window.palette().window().color().lightness() < 60


def test_a_new_patient_s_bad_contact_and_seizures_are_pointed_out(launch, tmp_path):
    user = launch(tmp_path)
    page = user.page("patients")
    click(page.new_button)
    type_into(page.form.name, "Ada")
    pick(page.form.seizures, Seizures.PHOTOSENSITIVE)
    name, number = page.form.contacts[1]
    type_into(name, "Tom")
    type_into(number, "ring me")
    click(page.save_button)
    assert "contact 2" in page.problem.text()
    type_into(number, "07700 900001")
    type_into(page.form.reference, "MRN-77")
    type_into(page.form.born, "04/03/1961")
    click(page.save_button)
    assert "year-month-day" in page.problem.text()
    type_into(page.form.born, "1961/3/4")
    click(page.save_button)
    wait_until(lambda: user.workspace.patient)
    assert "does not flash" in user.window.banner.text()
    assert str(user.workspace.patient.profile.born) == "1961-03-04"
    assert not page.form.twice.isVisible()
    click(page.new_button)
    type_into(page.form.reference, "mrn 77")
    assert page.form.twice.isVisible()
    assert "also belongs to Ada" in page.form.twice.text()
    click(page.discard_button)


def test_an_assessment_has_instructions_opens_nothing_and_ends_with_its_score(returning):
    page = returning.page("home")
    click(page.assess_button)
    assert not returning.connection.starting
    assert not page.start_button.isVisible()
    click(page.assessment.instructions.start_button)
    wait_until(page.monitor.selections.rowCount)
    selections = page.monitor.selections
    assert "nothing is switched" in selections.item(0, 2).text()
    assert selections.viewport().height() >= 4 * selections.rowHeight(0)
    click(page.stop_button)
    wait_until(page.assessment.score.isVisible)
    assert "Too few cues" in page.assessment.verdict.text()
    click(page.assessment.done_button)
    assert page.start_button.isVisible()
