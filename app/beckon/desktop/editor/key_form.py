"""The form for the chosen key's label, icon, picture, action and recording."""

from pathlib import Path
from typing import Any

import qtawesome
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRegularExpression, Qt, Signal
from PySide6.QtGui import QFocusEvent, QRegularExpressionValidator
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QFileDialog,
    QLineEdit,
    QListView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from beckon.boards.board import MAX_LABEL, BoardSet, Key
from beckon.desktop.editor.action_options import ActionOption, action_options
from beckon.desktop.editor.pictures import picture_from_file
from beckon.desktop.editor.recording_field import RecordingField
from beckon.desktop.workspace import Workspace
from beckon.engine.home.composer import MAX_DIGITS
from beckon.sound.voice import MAX_CHARACTERS
from beckon_resources import tr
from beckon_widgets.parts import button, choose, column, combo, form, label, row
from beckon_widgets.theme import icon

_CONFIRM = (None, True, False)


class _WithIcon(QStyledItemDelegate):
    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.icon = icon(index.data())
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration


class IconField(QLineEdit):
    """Finds a Material Design icon by any part of its name.

    `chosen` gives a whole name, or nothing for no icon.
    """

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(placeholderText=tr("Search in English, such as cup"))
        self._names = qtawesome._instance().charmap["mdi6"]  # it has no public list
        self.textEdited.connect(self._typed)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if not self.completer():  # thousands of names, so not before they are wanted
            completer = QCompleter(sorted(self._names), self)
            popup = QListView(uniformItemSizes=True)
            popup.setObjectName("popup")
            completer.setPopup(popup)
            popup.setItemDelegate(_WithIcon(popup))
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.activated.connect(self._typed)
            self.setCompleter(completer)
        super().focusInEvent(event)

    def _typed(self, name: str) -> None:
        if not name or name in self._names:
            self.chosen.emit(name)


class KeyForm(QWidget):
    """`edited` gives values for `Key.changed`, and the name of the field being typed in, if any."""

    edited = Signal(object, str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._options: dict[str, list[ActionOption]] = {}
        self._shown = ActionOption("", None)
        self._showings = 0
        self._key = Key(id="", label="", icon="")  # as it was when it was shown
        self._naming: dict[str, str] = {}  # the label fields, as edited since
        self._contacts: list[str] = []
        self.label, self.icon = QLineEdit(maxLength=MAX_LABEL), IconField()
        self.picture_button = button(tr("Choose…"), self._choose_picture)
        self.no_picture_button = button(tr("Remove"), self._remove_picture)
        self.kind, self.command, self.opens = combo(""), combo(""), combo("")
        self.text = QLineEdit(maxLength=MAX_CHARACTERS)
        self.text.setAccessibleName(tr("Words or number"))
        self.follows = QCheckBox(tr("Same as the label"))
        self.recording = RecordingField(workspace)
        self.confirm = combo("")
        self.confirm.addItems([tr("Automatic"), tr("Always"), tr("Never")])
        self.urgent = QCheckBox(tr("Urgent: offer SOS afterwards"))
        self._number = QRegularExpressionValidator(
            QRegularExpression(rf"\+?[0-9*#]{{0,{MAX_DIGITS}}}"), self
        )
        self._text_title = label()
        self._form = form(
            (tr("Label"), self.label),
            (tr("Icon"), self.icon),
            (tr("Picture"), row(self.picture_button, self.no_picture_button, spacing=6)),
            (tr("Action"), self.kind),
            (tr("Command"), self.command),
            ("", self.follows),
            (tr("Recording", "sound"), self.recording),
            (tr("Then open"), self.opens),
            (tr("Confirm"), self.confirm),
        )
        self._form.addRow(self.urgent)
        self._form.insertRow(5, self._text_title, self.text)
        hint = tr("Automatic asks the patient before unlocking, calling or driving.")
        self.setLayout(column(self._form, label(hint, "muted", wrap=True)))
        for box in (self.kind, self.command, self.opens):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self.label.textEdited.connect(self._label_typed)
        self.icon.chosen.connect(lambda name: self._edit("icon", icon=name))
        self.kind.activated.connect(self._kind_chosen)
        self.command.activated.connect(self._command_chosen)
        self.text.textEdited.connect(self._text_typed)
        self.follows.clicked.connect(lambda: self._edit(**self._followed()))
        self.recording.edited.connect(lambda: self._edit(**self._action_values()))
        self.opens.activated.connect(lambda: self._edit(opens=self.opens.currentData()))
        self.confirm.activated.connect(lambda place: self._edit(confirm=_CONFIRM[place]))
        self.urgent.clicked.connect(lambda ticked: self._edit(urgent=ticked))

    def show_key(self, key: Key | None, boards: BoardSet) -> None:
        self._showings += 1
        self.setVisible(bool(key))
        if not (key and (patient := self._workspace.patient)):
            return
        self._key, self._naming = key, {}
        self.recording.show_recording(key.action.recording if key.action else "")
        key = key.changed(action=key.action and key.action.changed(recording=""))
        self.icon.setText(key.icon)
        self.no_picture_button.setEnabled(bool(key.picture))
        self._contacts = [person.name for person in patient.profile.contacts]
        self._options = action_options(self._workspace.connection.appliances, self._contacts, key)
        kind, place = next(
            (
                (kind, place)
                for kind, group in self._options.items()
                for place, option in enumerate(group)
                if option.fits(key)
            ),
            (next(iter(self._options)), 0),
        )
        self.kind.clear()
        for name in self._options:
            self.kind.addItem(name, name)
        choose(self.kind, kind)
        self._list_deeds(place)
        self._show_label()
        self._ask_text(self._option().text_of(key))
        self.opens.clear()
        self.opens.addItem(tr("Stay on this board"), None)
        for board in boards.boards:
            self.opens.addItem(icon("view-grid"), board.title or board.id, board.id)
        choose(self.opens, key.opens)
        self.confirm.setCurrentIndex(_CONFIRM.index(key.confirm))
        self.urgent.setChecked(key.is_urgent)

    def _edit(self, typing: str = "", **values: Any) -> None:
        self.edited.emit(values, typing)

    def _option(self) -> ActionOption:
        return self._options[self.kind.currentData()][self.command.currentIndex()]

    def _speaks(self) -> bool:
        option = self._option()
        return bool(option.action and option.action.command == "say" and option.typed)

    def _contact(self) -> str:
        """The name of the contact whom the key is for, if there is one yet."""
        place = self._option().contact
        return self._contacts[place] if place is not None and place < len(self._contacts) else ""

    def _show_label(self) -> None:
        key, contact = self._key.changed(**self._naming), self._contact()
        self.label.setText(key.label_as(contact) if contact else key.label)
        self.label.setPlaceholderText(contact)
        self.label.setCursorPosition(0)

    def _label_typed(self, words: str) -> None:
        self._naming = {"label": words, "label_for": self._contact()}
        if self._speaks():
            self.recording.words_changed()
        self._edit("label", **self._naming, **self._followed())

    def _followed(self) -> dict[str, Any]:
        """Gives the phrase the label's words, unless it is set apart. With no label it stays."""
        if not (self._speaks() and self.follows.isChecked()):
            return {}
        words = self.label.text()
        self.text.setText(words if words.strip() else self._option().text_of(self._key))
        return self._action_values()

    def _text_typed(self) -> None:
        self.follows.setChecked(self.text.text() == self.label.text())
        self.recording.words_changed()
        self._edit("text", **self._action_values())

    def _action_values(self) -> dict[str, Any]:
        words, recording = self.text.text(), self.recording.recording if self._speaks() else ""
        if recording and not words.strip():  # it needs words to fall back on
            words = self.label.text().strip() or tr("Recording", "sound")
        values = self._option().values(words)
        if recording:
            values["action"] = values["action"].changed(recording=recording)
        # A new action gives the key a new id, by which a shipped phrase was known to be urgent.
        return values | ({"urgent": True} if self.urgent.isChecked() else {})

    def _list_deeds(self, chosen: int) -> None:
        group = self._options[self.kind.currentData()]
        self.command.clear()
        for option in group:
            self.command.addItem(option.words, option.words)
        self.command.setCurrentIndex(chosen)
        self._form.setRowVisible(self.command, bool(group[0].words))

    def _ask_text(self, words: str) -> None:
        option = self._option()
        dialled = option.action and option.action.target in ("phone", "number")
        self.text.setValidator(self._number if dialled else None)  # type: ignore[arg-type]
        self.text.setText(words)
        self.text.setAccessibleName(option.asks or tr("Words or number"))
        self._text_title.setText(option.asks)
        self._form.setRowVisible(self.text, bool(option.typed))
        self.follows.setChecked(words == self.label.text())
        for each in (self.follows, self.recording):
            self._form.setRowVisible(each, self._speaks())
        self._shown = option

    def _kind_chosen(self) -> None:
        if self._shown not in self._options[self.kind.currentData()]:
            self._list_deeds(0)
            self._command_chosen()

    def _command_chosen(self) -> None:
        if (option := self._option()) != self._shown:
            self._show_label()
            self._ask_text(self.label.text() if option.typed == "message" else "")
            # "Never" was meant for the old action, and must not pass unseen to a door or a call.
            if _CONFIRM[self.confirm.currentIndex()] is False:
                self.confirm.setCurrentIndex(0)
            confirm = _CONFIRM[self.confirm.currentIndex()]
            self._edit(confirm=confirm, **self._action_values())

    def _choose_picture(self) -> None:
        kinds = tr("Pictures") + " (*.png *.jpg *.jpeg *.svg *.gif *.bmp *.webp)"
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a picture"), "", kinds)
        showing = self._showings

        def read(picture: str) -> None:
            if showing == self._showings and self.isVisible():
                self.no_picture_button.setEnabled(True)
                self._edit(picture=picture)
            else:
                self._workspace.warn(tr("You left the key before its picture was read. Try again."))

        if path:
            self._workspace.disk.run(lambda: picture_from_file(Path(path)), read)

    def _remove_picture(self) -> None:
        self.no_picture_button.setEnabled(False)
        self._edit(picture="")
