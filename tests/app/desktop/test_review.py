import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QPushButton

from beckon.records.events_table import Row
from beckon.records.profile import MAX_NOTES, Profile
from beckon.records.sessions import SessionNotes
from clinician import click, pick, wait_until
from past_sessions import copied, picked, write_part, write_session


@pytest.fixture
def user(launch, store):
    """Two assessments, then a home session with a step in its second part, at 125 s."""
    patient = store.add_patient(Profile(name="Ada"))
    for day, right in ((1, 12), (8, 5)):
        rows = copied(right, 12 - right)
        write_session(store, patient.id, "assessment", rows, 60, day=f"2026-03-0{day}")
    session = write_session(store, patient.id, "home", [Row(1, 0, "health", state="Pz:flat")], 30)
    step = np.zeros((2, 6000))
    step[0, 2500:] = 40
    write_part(session, 2, 100, step, [picked(25, "lamp"), Row(50, 0, "fault", state="device")])
    user = launch(store.folder)
    user.choose_patient(0)
    return user


def answer(monkeypatch, dialog, path):
    monkeypatch.setattr(QFileDialog, dialog, lambda *_: (str(path), ""))


def test_review_jumps_to_an_event_and_shows_the_signal_there(user):
    page = user.page("sessions")
    wait_until(lambda: page.table.text(2, 6) == "12 of 12 right, 5 s a key")
    viewer = page.opener.viewer
    click(page.review_button)
    wait_until(viewer.isVisible)
    listed = [viewer.events.item(at).text() for at in range(viewer.events.count())]
    assert listed == ["0:02:05  Selected: Lamp", "0:02:30  Fault: The device"]
    pick(viewer.band, "")
    pick(viewer.notch, 0)
    viewer.events.setCurrentRow(0)
    assert (viewer.position.text(), viewer.notice.text()) == ("0:02:00 / 0:02:40", "")
    trace = viewer.scope.heights[0]
    assert trace[500] - trace[499] == pytest.approx(40 / 100, abs=0.01)
    assert [line.value() for line in viewer.scope.named] == [-5]
    assert [word for _, word in viewer.scope._labels.health] == ["good", "flat"]
    viewer.scrub.setValue(50)
    assert "not recorded" in viewer.notice.text()
    click(viewer.back_button)
    assert page.table.isVisible()


def test_notes_stay_with_their_session_and_reach_the_report(user, store, monkeypatch, tmp_path):
    page = user.page("sessions")
    page.notes.text.insertPlainText("Tired <b>")
    pick(page.notes.effort, 0)
    page.notes.text.insertPlainText("x" * MAX_NOTES)
    page.table.selectRow(1)
    assert (page.selected_session().id, page.notes.text.toPlainText()) == (2, "")
    page.notes.text.insertPlainText("Just typed")
    answer(monkeypatch, "getSaveFileName", tmp_path / "out")
    click(page.saver.csv_button)
    wait_until(lambda: "Saved" in user.window.banner.text())
    assert "Just typed" in (tmp_path / "out.csv").read_text("utf-8-sig")
    assert store.sessions.get(3).notes == SessionNotes(text="Tired <b>", effort=0)
    page.add_action(extra := QPushButton("More"))
    wait_until(extra.isVisible)


def test_progress_shows_a_decline_and_saves_it_deidentified(user, monkeypatch, tmp_path):
    page = user.page("sessions")
    page.tabs.setCurrentWidget(page.progress)
    wait_until(lambda: page.progress.report)
    assert "fell from 100% to 42%" in page.progress.report.findings[0].text
    answer(monkeypatch, "getSaveFileName", tmp_path / "out.csv")
    page.progress.saver.deidentify.setChecked(True)
    click(page.progress.saver.csv_button)
    wait_until(lambda: "Saved" in user.window.banner.text())
    assert "De-identified,,,live,day 8,,decline_right" in (tmp_path / "out.csv").read_text("utf-8")


def test_a_brainflow_file_opens_with_no_patient_once_its_board_is_given(
    launch, tmp_path, monkeypatch
):
    user = launch(tmp_path / "data")
    page, path = user.page("sessions"), tmp_path / "raw.csv"
    path.write_text("not a recording")
    answer(monkeypatch, "getOpenFileName", path)
    click(page.empty_open_button)
    wait_until(lambda: "It is not an EDF" in user.window.banner.text())
    table = np.zeros((750, 24))
    table[:, 0], table[:, 22] = np.arange(750) % 256, 1.7e9 + np.arange(750) / 250
    table[:, 1:9], table[250, 23] = np.random.default_rng(0).normal(0, 9, (750, 8)), 7
    np.savetxt(path, table, "%.6f", "\t")
    click(page.empty_open_button)
    click(page.opener.hints.open_button)
    wait_until(page.opener.viewer.isVisible)
    assert len(page.opener.viewer.scope.heights) == 8
    assert page.opener.viewer.events.item(0).text() == "0:00:01  7"
    click(page.opener.viewer.back_button)
    assert page.empty_button.isVisible()
