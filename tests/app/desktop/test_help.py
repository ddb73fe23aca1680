import re
from dataclasses import replace

import pytest
from PySide6.QtCore import QCoreApplication, QPoint, QSize, Qt, QUrl
from PySide6.QtGui import QCloseEvent
from PySide6.QtTest import QTest

import beckon
from beckon.desktop.windows.main_window import PAGES
from beckon.desktop.windows.manual import section_for
from beckon.records.profile import Control, Profile
from beckon.records.store import Store
from beckon.settings import Choice
from beckon_resources import manual_folder
from beckon_widgets.manual_view import anchor_of
from clinician import answer, click, pick, wait_until


@pytest.mark.parametrize("page", PAGES.values())
def test_the_guide_has_a_heading_named_after_each_page(page):
    assert section_for(page.title), f"docs/guide.md needs a ## heading with {page.title} in it"


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for chapter in manual_folder().glob("*.md"):
        prose = re.sub(r"```.*?```", "", chapter.read_text("utf-8"), flags=re.S)
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            file = manual_folder() / (name or chapter.name)
            text = file.read_text("utf-8", "replace") if file.is_file() else ""
            anchors = ["", *map(anchor_of, re.findall(r"^#+ (.*)", text, re.M))]
            if not text or name.startswith("..") or anchor not in anchors:
                broken.append(f"{chapter.name}: {name}#{anchor}")
    assert broken == []


def test_f1_opens_the_manual_at_the_page_and_about_names_the_licences(launch, tmp_path):
    user = launch(tmp_path)
    window = user.window
    user.page("calibrate")
    window.activateWindow()
    wait_until(window.isActiveWindow)
    QTest.keyClick(window, Qt.Key.Key_F1)
    view = window.manual.view
    QCoreApplication.processEvents()

    def at_the_top():
        return view.cursorForPosition(QPoint(30, 14)).block().text()

    assert "Calibrate" in at_the_top()
    view.anchorClicked.emit(QUrl("installing.md#downloads"))
    assert (view.chapter, at_the_top()) == ("installing.md", "Downloads")
    assert (view.find_next("debian and"), view.find_next("no such words")) == (True, False)
    click(window.manual.back_button)
    assert "Calibrate" in at_the_top()

    click(window.about_button)
    wait_until(window.about.licences.toPlainText)
    assert beckon.__version__ in window.about.version.text()
    assert re.search("PySide6.*LGPL", window.about.licences.toPlainText())
    user.quit()
    assert (window.about.isVisible(), window.manual.isVisible()) == (False, False)


def test_the_window_and_the_patient_come_back_and_the_board_is_in_their_language(launch, tmp_path):
    control = Control(paradigm=Choice(name="switch-scan", settings={"trigger": "switch"}))
    profile = Profile(name="Ana " * 30, reference="HC-2026-004512", control=control)
    patient = Store(tmp_path).add_patient(profile)
    user = launch(tmp_path)
    user.choose_patient(0)
    pick(user.page("patients").form.language.box, "es")
    user.window.resize(1250, 690)
    user.quit()

    user = launch(tmp_path)
    user.window.resume()
    assert user.window.size() == QSize(1250, 690)
    assert user.workspace.patient == replace(patient, profile=profile.changed(language="es"))
    user.connect()
    assert re.fullmatch("Ana.*….*HC-2026-004512", user.window.header.patient.text())
    click(user.page("home").start_button)
    wait_until(lambda: "Hablar" in [face.label for face in user.patient_window.faces])
    assert user.window.header.session.text() == "Home mode"

    QCoreApplication.sendEvent(user.window.windowHandle(), QCloseEvent())  # as by the title bar
    answer(user.window, "Keep it open")
    assert user.connection.running("home")
    QCoreApplication.sendEvent(user.window.windowHandle(), QCloseEvent())
    answer(user.window, "Quit")
    assert not user.window.isVisible()
