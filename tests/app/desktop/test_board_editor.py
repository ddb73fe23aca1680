import base64
import json

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLabel

from beckon.boards.board import MAX_PICTURE, Action
from beckon.boards.draft import Draft, Sheet
from beckon.desktop.editor.pictures import picture_from_file, to_picture
from beckon.errors import BeckonError
from beckon.records.profile import Profile
from clinician import click, pick, type_into, wait_until

LEFT = Qt.MouseButton.LeftButton


def middle(page, cell):
    return page.editor.canvas.place(cell).center().toPoint()


def select(page, cell):
    QTest.mouseClick(page.editor.canvas, LEFT, pos=middle(page, cell))


def drag(page, start, end):
    QTest.mousePress(page.editor.canvas, LEFT, pos=middle(page, start))
    QTest.mouseMove(page.editor.canvas, middle(page, end))
    QTest.mouseRelease(page.editor.canvas, LEFT, pos=middle(page, end))


def keys(page):
    return Sheet.of(page.draft.boards.board(page.editor.board_id)).keys


def stored(user):
    written = []
    user.workspace.disk.run(user.workspace.store.patients, written.append)
    wait_until(lambda: written)
    return written[0][0].profile.home.boards


def answer_dialogs(monkeypatch, path):
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))


def test_edit_drag_undo_and_save(newcomer):
    page = newcomer.page("boards")
    editor, form, before = page.editor, page.editor.form, keys(page)
    drag(page, (0, 0), (1, 1))
    assert keys(page) == before | {(0, 0): before[1, 1], (1, 1): before[0, 0]}
    click(page.undo_button)
    assert keys(page) == before
    click(page.redo_button)
    editor.columns.setValue(4)
    drag(page, (1, 1), (0, 3))
    QTest.keyClick(editor.canvas, Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    assert keys(page)[1, 3] == before[0, 0]
    assert (1, 1) not in keys(page)

    select(page, (2, 3))
    click(editor.add_button)
    QTest.keyClicks(form.label, "<b>Tea</b>")
    assert "<b>Tea</b> on Home does nothing" in page.status.text()
    showing = [each for each in page.findChildren(QLabel) if "<b>" in each.text()]
    assert {each.textFormat() for each in showing} == {Qt.TextFormat.PlainText}
    pick(form.kind, "Speak a phrase")
    type_into(form.text, "Tea, please")
    type_into(form.icon, "tea")
    assert editor.canvas.faces[-1].label == "<b>Tea</b>"
    click(page.save_button)
    key = Sheet.of(stored(newcomer).home).keys[2, 3]
    assert (key.id, key.icon, key.action.message) == ("key-1", "tea", "Tea, please")

    page.menu.actions()[3].trigger()
    newcomer.page("patients")
    assert stored(newcomer) is None


def test_a_dead_end_is_never_saved_and_never_lost(newcomer):
    page, workspace = newcomer.page("boards"), newcomer.workspace
    page.editor.add_menu.actions()[0].trigger()
    type_into(page.editor.name, "Garden")
    select(page, (2, 2))
    pick(page.editor.form.opens, None)
    pick(page.editor.form.kind, "Sleep")
    assert "Garden is a dead end" in page.status.text()
    click(page.save_button)
    newcomer.page("patients")
    assert page.isVisible()
    assert stored(newcomer) is None

    first = workspace.patient.id
    workspace.add_patient(Profile(name="Zed"), pytest.fail)
    wait_until(lambda: workspace.patient.id != first)
    assert not page.draft.edited
    workspace.choose(first)
    assert "Garden is a dead end" in page.status.text()
    click(page.discard_button)
    assert newcomer.page("patients").isVisible()
    assert stored(newcomer) is None


def test_an_absent_appliance_is_kept_and_never_does_not_pass_to_a_door(newcomer):
    page = newcomer.page("boards")
    absent, form = Action(output="mqtt", target="kettle"), page.editor.form
    draft = Draft(page.draft.boards)
    with draft.editing("home") as sheet:
        sheet.keys[0, 0] = sheet.keys[0, 0].changed(action=absent, confirm=False)
    newcomer.workspace.change_home(boards=draft.boards)
    type_into(form.label, "Kettle")
    assert "kettle" in form.kind.currentText()
    assert keys(page)[0, 0].action == absent
    pick(form.kind, "Front door (virtual)")
    pick(form.command, "Unlock")
    key = keys(page)[0, 0]
    assert (key.action, key.confirm) == (Action(target="door", command="on"), None)


def test_a_picture_goes_out_and_comes_back_beside(newcomer, tmp_path, monkeypatch):
    page = newcomer.page("boards")
    photo = QImage(900, 600, QImage.Format.Format_RGB32)
    photo.fill(Qt.GlobalColor.blue)
    photo.save(str(tmp_path / "photo.jpg"))
    answer_dialogs(monkeypatch, tmp_path / "photo.jpg")
    click(page.editor.form.picture_button)
    wait_until(lambda: keys(page)[0, 0].picture)
    own = page.draft.boards
    assert QImage.fromData(base64.b64decode(own.keys[0].picture)).size().toTuple() == (256, 170)

    answer_dialogs(monkeypatch, path := tmp_path / "home.obf")
    page.menu.actions()[1].trigger()
    wait_until(path.exists)
    assert json.loads(path.read_text())["images"][0]["height"] == 170
    answer_dialogs(monkeypatch, path := tmp_path / "all.obz")
    page.menu.actions()[2].trigger()
    wait_until(path.exists)
    page.menu.actions()[0].trigger()
    wait_until(page.review.isVisible)
    assert "make calls" in page.review.banner.text()
    assert page.draft.boards == own
    click(page.review.add_button)
    click(page.save_button)
    assert stored(newcomer).boards[len(own.boards)].keys[0] == own.keys[0]


def test_pictures_have_limits(qapp, tmp_path):
    noise = np.random.default_rng(0).bytes(4 * 256 * 256)
    QImage(noise, 256, 256, QImage.Format.Format_ARGB32).save(str(tmp_path / "noise.png"))
    assert len(picture_from_file(tmp_path / "noise.png")) <= MAX_PICTURE
    huge = QImage(6000, 6000, QImage.Format.Format_Mono)
    huge.fill(0)
    huge.save(str(tmp_path / "huge.png"))
    with pytest.raises(BeckonError, match="megapixels"):
        picture_from_file(tmp_path / "huge.png")
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'
    assert to_picture(svg.format('<rect width="5" height="5"/>').encode())
    drawn = svg.replace("http://www.w3.org/2000/svg", "&ns;").format('<rect width="5" height="5"/>')
    declared = '<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY ns "http://www.w3.org/2000/svg">{}]>'
    assert to_picture((declared.format("") + drawn).encode())
    others = ('<!ENTITY a "&ns;&ns;">', '<!ENTITY a SYSTEM "a.txt">', '<!ENTITY a "<g/>">')
    refused = [declared.format(entity) + drawn for entity in others]
    for content in (svg.format(f'<image href="{tmp_path}/noise.png"/>'), "no picture", *refused):
        with pytest.raises(BeckonError, match="cannot be read"):
            to_picture(content.encode())


def test_making_boards_keeps_a_phrase_and_can_be_undone_after_a_restart(newcomer, launch):
    def make(target):
        picker, address = newcomer.page("appliances").picker, ("virtual-home", target)
        wait_until(lambda: address in picker.items)
        picker.items[address].setCheckState(0, Qt.CheckState.Checked)
        click(picker.make_button)
        return newcomer.page("boards")

    page = make("fan")
    with page.draft.editing("talk") as sheet:
        sheet.keys[0, 0] = phrase = sheet.keys[0, 0].changed(label="I love you")
    edited = page.draft.boards
    assert page.may_leave()
    added = make("tv").draft.boards
    assert {phrase, *edited.home.keys} < set(added.keys)
    click(page.undo_button)
    assert page.draft.boards == edited
    click(page.redo_button)
    newcomer.quit()

    user = launch(newcomer.workspace.store.folder)
    user.choose_patient(0)
    page = user.page("boards")
    wait_until(page.undo_button.isEnabled)
    click(page.undo_button)
    click(page.save_button)
    assert stored(user) == edited
    for _ in range(2):
        click(page.undo_button)
    click(page.save_button)
    assert stored(user) is None
