import json
import shutil
import subprocess

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

import beckon_resources
from beckon.boards.shipped import common_board, load_boards
from beckon.cli import main
from beckon.cli.checks import runner
from beckon.engine.home.composer import Composer
from beckon.records.location import stored_language
from beckon.records.profile import PatientState
from beckon.sound.voice import synthesise
from beckon_resources import in_language, language
from beckon_widgets.parts import button, column, combo, holder, label
from beckon_widgets.qt_words import translate_qt
from clinician import Clinician, pick, wait_until
from clipping import clipped, every_view


@pytest.fixture
def launch(qtbot):
    users = []

    def start(store):
        users.append(Clinician(store.folder, 10))
        qtbot.addWidget(users[-1].window)
        return users[-1]

    yield start
    for user in users:
        user.quit()


def test_the_language_is_chosen_under_settings_for_the_next_start(launch, store):
    user = launch(store)
    box = user.page("settings").language.box
    assert box.currentText() == "English"
    pick(box, "es")
    wait_until(lambda: "next starts" in user.window.banner.text())
    assert box.currentText() == "Español (traducido por un modelo)"
    assert (stored_language(store.folder), language()) == ("es", "en")


def test_asking_for_the_language_makes_and_mends_nothing(tmp_path):
    assert (stored_language(tmp_path), list(tmp_path.iterdir())) == ("en", [])
    (tmp_path / "beckon.sqlite").write_bytes(b"damaged" * 100)
    assert stored_language(tmp_path) == "en"
    assert (tmp_path / "beckon.sqlite").read_bytes() == b"damaged" * 100


def test_every_page_and_form_fits_a_small_screen(spanish, launch, calibrated):
    user = launch(calibrated.store)
    window, faults = user.window, {}

    def look_at(name):
        for view in every_view(user.page(name)):
            faults.update(dict.fromkeys(clipped(window), f"{name}, {view}"))
            if window.width() > 1366 or window.height() > 700:
                faults[str(window.size())] = f"{name}, {view}"
                window.resize(1366, 700)

    window.resize(1366, 700)  # what a title bar and a task bar leave of 768
    user.choose_patient(0)
    look_at("connect")
    user.connect()
    assert "Pacientes" in window.rail["patients"].text()
    for name in window.pages:
        look_at(name)
    assert faults == {}


def test_clipped_text_is_found(qtbot):
    parts = [label("A long label"), button("A long button", print), combo("", [("Too long", 1)])]
    parts.append(label("Words that need several lines", wrap=True))
    qtbot.addWidget(window := holder(column(*parts)))
    window.show()
    assert clipped(window) == set()
    for each in parts:
        each.setFixedSize(50, 20)
    assert len(clipped(window)) == len(parts)


def test_qts_own_buttons_follow(spanish, qapp):
    translator = translate_qt(qapp)
    try:
        box = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        assert box.buttons()[0].text() == "Cancelar"
    finally:
        QApplication.removeTranslator(translator)


@pytest.mark.parametrize("name", beckon_resources.names("boards"))
def test_boards_keep_their_shape_so_that_a_calibration_still_suits(name):
    def shape(boards):
        return [
            (b.id, b.cells(), [key.id == "sos" for key in b.keys], len({k.label for k in b.keys}))
            for b in boards.boards
            if b.id not in ("speller", "signs")  # which hold the language's own letters
        ]

    with in_language("es"):
        boards = load_boards(name)
    assert shape(boards) == shape(load_boards(name))
    assert boards.title != load_boards(name).title


def test_the_speller_has_every_letter_and_sos_where_it_was():
    english = common_board("speller")
    with in_language("es"):
        speller = common_board("speller")
    letters = [key.label for key in speller.keys if key.id.startswith("letter")]
    assert "".join(letters) == "ABCDEFGHIJKLMNÑOPQRSTUVWXYZ"
    assert speller.cells() == english.cells()
    assert [k.id == "sos" for k in speller.keys] == [k.id == "sos" for k in english.keys]


def test_words_are_found_without_accents_and_written_with_them(spanish):
    composer, speller = Composer(PatientState()), common_board("speller")
    for letter in "que":
        composer.edit(next(k.action for k in speller.keys if k.label == letter.upper()))
    composer.edit(next(k.action for k in composer.fill(speller, {}).keys if k.label == "qué"))
    assert composer.text == "qué "


def test_phrases_are_spoken_in_spanish_by_the_spanish_voice(spanish):
    phrase = common_board("phrases").keys[0].action.message
    assert phrase == "Tengo dolor"
    spoken = synthesise(phrase)[0]
    assert np.array_equal(spoken, synthesise(phrase, "es")[0])
    assert not np.array_equal(spoken, synthesise(phrase, "en")[0])


def test_a_pdf_follows_the_language_but_json_and_csv_do_not(qapp, calibrated, tmp_path, capsys):
    store, pdf, csv = calibrated.store, tmp_path / "report.pdf", tmp_path / "report.csv"

    def report(out):
        command = ["report", "1", "--json", "--out", str(out), "--data", str(store.folder)]
        assert main(command) == 0
        return json.loads(capsys.readouterr().out) | {"out": ""}

    english, table = report(csv), csv.read_bytes()
    store.set_setting("language", "es")
    assert (report(pdf), report(csv), csv.read_bytes()) == (english, english, table)
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from poppler-utils")
    assert "¿Qué debería cambiar?" in subprocess.check_output(["pdftotext", pdf, "-"]).decode()


def test_the_doctor_speaks_spanish_except_in_json(store, capsys, monkeypatch):
    monkeypatch.setattr(runner, "CHECKS", {"data": runner.CHECKS["data"]})
    store.set_setting("language", "es")
    main(["doctor", "--data", str(store.folder)])
    assert "GB libres" in capsys.readouterr().out
    main(["doctor", "--json", "--data", str(store.folder)])
    assert "GB is free" in capsys.readouterr().out
