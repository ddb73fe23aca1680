"""Contact sheets of the patient's screen: one for each language, theme and text size.

QT_QPA_PLATFORM=offscreen python tests/board_sheets.py FOLDER [PART OF A SHEET'S NAME]

Each has every shipped board, boards with long labels, and the screen's other states.
"""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QApplication

import beckon_resources
from beckon.boards.board import ANY, Action, Board, Key
from beckon.boards.shipped import common_board, load_boards
from beckon.desktop.patient.faces import faces_of
from beckon.engine.home import own_boards
from beckon.records.profile import Contrast, KeyColours, TextSize
from beckon.registry import PARADIGMS
from beckon_resources import tr
from beckon_widgets.board_style import BoardStyle
from beckon_widgets.key_grid import KeyGrid, Picture

SCREEN, SMALL, ACROSS, GAP = (1366, 768), (400, 225), 5, 6
LONG = {
    "en": (
        "Please could you turn me on to my left side",
        "Please could you turn me on to my right side",
        "I would like to sit by the window",
        "Physiotherapist",
        "My mask is leaking",
        "Tea",
        "Please read me the letter that came this morning",
    ),
    "es": (
        "Por favor, ¿puedes girarme sobre el lado izquierdo?",
        "Por favor, ¿puedes girarme sobre el lado derecho?",
        "Me gustaría sentarme junto a la ventana",
        "Otorrinolaringólogo",
        "La mascarilla pierde aire",
        "Té",
        "Por favor, léeme la carta que llegó esta mañana",
    ),
}
ICONS = ("bed", "bed", "window-open", "doctor", "face-mask", "tea", "email")


def phrases_board(labels, rows=3, columns=3):
    say = Action(output=ANY, target="voice", command="say", message="x")
    keys = [
        Key(id=f"say-{number}", label=words, icon=icon, action=say)
        for number, (words, icon) in enumerate(zip(labels, itertools.cycle(ICONS)))
    ]
    keys += [own_boards.sos_key(), common_board("talk").keys[-1]]
    return Board(id="long", rows=rows, columns=columns, keys=keys)


def speller_offering(*words):
    board = common_board("speller")
    offers = [key.changed(label=word) for key, word in zip(board.keys, words, strict=False)]
    return board.changed(keys=[*offers, *board.keys[len(words) :]])


def shipped_boards():
    sets = map(load_boards, beckon_resources.names("boards"))
    return list(dict.fromkeys(board for each in sets for board in each.boards))


def screens():
    """(board, faces, picture) for each."""
    long, home = LONG[beckon_resources.language()], load_boards("everyday").home
    news = f"Ana: {'. '.join(long)}"[:200]
    speller = speller_offering(long[5].lower(), long[3].lower(), long[0].lower())
    states = faces_of(home)
    states[0] = replace(states[0], state=tr("On"), active=True)
    states[1] = replace(states[1], state=tr("Unreachable"), unavailable=True)
    states[2] = replace(states[2], state=tr("Look away first"), active=True)
    states[5] = replace(states[5], state=tr("Locked"))
    caption, asleep = f"{home.keys[0].label}: {tr('On')}", tr("Asleep")
    panes = PARADIGMS.create("two-pane", {}).arrange(home, common_board("phrases"))
    for board, picture in (
        *((board, Picture()) for board in shipped_boards()),
        (own_boards.call_board(home), Picture()),
        (panes, Picture(message=tr("Look at the key you want"))),
        (phrases_board(long), Picture()),
        (phrases_board(long * 2, 4, 4), Picture()),
        (speller, Picture(heading=f"{long[2].lower()} _", typing=True)),
        (speller, Picture(True, (1, 8, 21, 30), heading=f"{news * 2}_", typing=True, news=news)),
        (own_boards.question_board((0.5, 0.5)), Picture(heading=f"{long[0]}?", news=news[:30])),
        (own_boards.sleep_board(), Picture(True, (0,), heading=asleep, asleep=True, news=news)),
        (home, Picture(message=asleep, asleep=True, blank=True, news=news[:30])),
        (home, Picture(face="wink_left", message=long[4])),
    ):
        yield board, faces_of(board, {}, live=True), picture
    yield home, states, Picture(True, (3, 6), caption=caption)
    yield home, states, Picture(True, (3, 4, 5), framed=True)
    yield home, states, Picture(True, marked=0, mark="chosen", message=caption)


def sheet(look):
    grid, shots = KeyGrid(), []
    grid.resize(*SCREEN)
    grid.set_look(look)
    grid.set_top_line("", "", tr("Carer: {chord} leaves").format(chord="Ctrl+Shift+Q"))
    for board, faces, picture in screens():
        grid.set_keys(board.rows, board.columns, faces, board.split)
        grid.present(picture, at_once=False)
        smooth = Qt.TransformationMode.SmoothTransformation
        shots.append(grid.grab().toImage().scaled(*SMALL, mode=smooth))
    width, height = (side + GAP for side in SMALL)
    image = QImage(ACROSS * width, -(-len(shots) // ACROSS) * height, QImage.Format.Format_RGB32)
    image.fill(QColor("#808080"))
    with QPainter(image) as painter:
        for number, shot in enumerate(shots):
            down, across = divmod(number, ACROSS)
            painter.drawImage(QRect(across * width, down * height, *SMALL), shot)
    return image


def main(folder, wanted=""):
    _app = QApplication([])
    folder.mkdir(parents=True, exist_ok=True)
    for language, theme in itertools.product(LONG, Contrast):
        beckon_resources.use_language(language)
        turn = list(Contrast).index(theme) + 1  # so that each theme is seen with all key colours
        for step, size in enumerate(TextSize):
            if wanted in (name := f"{language}-{theme}-{size}"):
                colours = list(KeyColours)[(turn + step) % len(KeyColours)]
                sheet(BoardStyle(size, theme, colours)).save(str(folder / f"{name}.png"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
