import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QLineEdit

from beckon_widgets.message_box import ask, open_box, tell
from beckon_widgets.parts import column, holder
from clinician import answer


@pytest.fixture
def field(qtbot):
    line = QLineEdit()
    window = holder(column(line))
    qtbot.addWidget(window)
    window.resize(800, 400)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    line.setFocus()
    yield line  # noqa: PT022  (the window lives as long as this frame)


def test_a_named_answer_is_called_and_the_window_comes_back(field):
    done = []
    ask(field, "Stop?", "", {"Fit": lambda: done.append("fit"), "Drop": done.clear}, "Go on")
    assert (list(open_box(field).buttons), field.isEnabled()) == (["Fit", "Drop", "Go on"], False)
    answer(field, "Fit")
    assert (done, open_box(field), field.hasFocus()) == (["fit"], None, True)


@pytest.mark.parametrize("key", [Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Space])
def test_a_stray_key_changes_nothing(field, qtbot, key):
    done = []
    ask(field, "Erase?", "It cannot be undone.", {"Erase": lambda: done.append("erased")})
    qtbot.keyClick(field.window().focusWidget(), key)
    assert (done, open_box(field)) == ([], None)


def test_a_second_box_replaces_the_first_and_the_switch_still_works(field, qtbot):
    presses = []
    switch = QShortcut("Space", field.window(), context=Qt.ShortcutContext.ApplicationShortcut)
    switch.activated.connect(lambda: presses.append(1))
    tell(field, "First")
    tell(field, "Second")
    qtbot.keyClick(field.window().focusWidget(), Qt.Key.Key_Space)
    assert (presses, open_box(field).headline.text()) == ([1], "Second")
    answer(field, "Close")
    assert (open_box(field), field.isEnabled()) == (None, True)
