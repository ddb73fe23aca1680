"""A patient's text size, contrast theme and key colours, beside their own boards in that look."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from beckon.boards.board import Board
from beckon.boards.shipped import load_boards
from beckon.desktop.patient.faces import faces_of
from beckon.records.profile import Contrast, Control, KeyColours, Look, Profile, Sight, TextSize
from beckon.session.workflow import boards_for
from beckon_resources import tr
from beckon_widgets.board_style import BoardStyle
from beckon_widgets.key_grid import KeyGrid, Picture
from beckon_widgets.parts import STRETCH, choose, column, combo, label, row

_SHAPE = 16 / 9


class _Monitor(QWidget):
    """Holds a board in the shape of a monitor, so that its labels wrap as they will there."""

    def __init__(self, board: KeyGrid) -> None:
        super().__init__()
        self._board = board
        board.setParent(self)
        self.setMinimumSize(board.minimumSize())

    def resizeEvent(self, event: QResizeEvent) -> None:
        width = min(self.width(), round(_SHAPE * self.height()))
        self._board.setGeometry((self.width() - width) // 2, 0, width, round(width / _SHAPE))


class LookForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._sight = Sight.UNKNOWN
        self._boards: tuple[Board, ...] = ()
        sizes = [
            (tr("Usual", "text size"), TextSize.USUAL),
            (tr("Large", "text size"), TextSize.LARGE),
            (tr("Largest", "text size"), TextSize.LARGEST),
        ]
        themes = [
            (tr("Soft on dark"), Contrast.DARK),
            (tr("White on black"), Contrast.WHITE_ON_BLACK),
            (tr("Yellow on black"), Contrast.YELLOW_ON_BLACK),
            (tr("Black on white"), Contrast.BLACK_ON_WHITE),
        ]
        colours = [
            (tr("Tinted by purpose"), KeyColours.TINTS),
            (tr("Striped by purpose"), KeyColours.STRIPES),
            (tr("Plain", "key colours"), KeyColours.PLAIN),
        ]
        self._boxes = self.text_size, self.theme, self.key_colours = (
            combo(tr("Text size"), [("", None), *sizes]),
            combo(tr("Contrast"), [("", None), *themes]),
            combo(tr("Key colours"), [("", None), *colours]),
        )
        fields = QGridLayout()
        for place, box in enumerate(self._boxes):
            fields.addWidget(label(box.accessibleName()), 0, place)
            fields.addWidget(box, 1, place)
            fields.setColumnStretch(place, 1)
            box.currentIndexChanged.connect(self.edited)
            box.currentIndexChanged.connect(self._draw)
        self.preview, self.board = KeyGrid(), combo(tr("Board to preview"))
        self.board.setMinimumContentsLength(16)
        self.board.setSizeAdjustPolicy(
            self.board.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.flash = QCheckBox(tr("Show a flash, held still"))
        self.board.currentIndexChanged.connect(self._draw)
        self.flash.toggled.connect(self._draw)
        advice = tr(
            "A new look changes what a flash looks like. If the patient is already calibrated, "
            "run the one-minute check."
        )
        self.setLayout(
            column(
                fields,
                (_Monitor(self.preview), 1),
                row(label(self.board.accessibleName()), self.board, self.flash, STRETCH),
                label(advice, "muted", wrap=True),
                spacing=8,
            )
        )

    def show_look(self, look: Look) -> None:
        self.blockSignals(True)
        choose(self.text_size, look.text_size)
        choose(self.theme, look.theme)
        choose(self.key_colours, look.key_colours)
        self.blockSignals(False)

    def look(self) -> Look:
        size, theme, colours = (box.currentData() for box in self._boxes)
        return Look(text_size=size, theme=theme, key_colours=colours)

    def preview_for(self, profile: Profile | None, sight: Sight) -> None:
        """`sight` is as the form has it, saved or not. With no profile, the usual boards show."""
        self._sight = sight
        for box, value in zip(self._boxes, Look().for_sight(sight), strict=True):
            choice = box.itemText(box.findData(value))
            box.setItemText(0, tr("By sight: {choice}").format(choice=choice))
        boards = boards_for(profile, profile.control) if profile else load_boards(Control().board)
        if boards.boards != self._boards:
            self.board.clear()
            self._boards = boards.boards
            self.board.addItems([board.title or board.id for board in self._boards])
        self._draw()

    def _draw(self) -> None:
        if self.board.currentIndex() < 0:
            return
        board, flash = self._boards[self.board.currentIndex()], self.flash.isChecked()
        self.preview.set_look(BoardStyle(*self.look().for_sight(self._sight)))
        self.preview.set_keys(board.rows, board.columns, faces_of(board), board.split)
        self.preview.present(Picture(dim=flash, lit=(1,) if flash else ()), at_once=False)
