"""Fields whose options have to be looked for, such as serial ports."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, combo, label, row

Options = Sequence[tuple[str, str]]  # value, and how it reads
_VALUE = Qt.ItemDataRole.UserRole


class Suggesting(QWidget):
    """Emits `wanted`; whoever looks answers with `offer`."""

    edited = Signal()
    wanted = Signal()

    def __init__(self, field: QWidget) -> None:
        super().__init__()
        self._note = label(role="muted", wrap=True)
        self.look_button = button(tr("Look again"), self.wanted.emit, "quiet", "refresh")
        self.setLayout(column(field, row(self.look_button, (self._note, 1), STRETCH), spacing=2))
        self.setFocusProxy(field)

    def offer(self, options: Options, trouble: str = "") -> None:
        self._note.setText(trouble or ("" if options else tr("None found")))


class SuggestedText(Suggesting):
    """Anything may be typed instead."""

    def __init__(self, value: str) -> None:
        self.box = combo("")
        super().__init__(self.box)
        self.box.setEditable(True)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setCompleter(None)  # type: ignore[arg-type]
        self.box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setText(value)
        self.box.editTextChanged.connect(self.edited)

    def value(self) -> str:
        index = self.box.findText(self.box.currentText())
        return str(self.box.currentText() if index < 0 else self.box.itemData(index))

    def setText(self, value: str) -> None:
        index = self.box.findData(value)
        self.box.setCurrentIndex(index)
        self.box.setEditText(value if index < 0 else self.box.itemText(index))

    def offer(self, options: Options, trouble: str = "") -> None:
        super().offer(options, trouble)
        value = self.value()
        self.box.blockSignals(True)
        self.box.clear()
        for each, words in options:
            self.box.addItem(words, each)
        self.setText(value)
        self.box.blockSignals(False)


class SuggestedTicks(Suggesting):
    """What is ticked stays listed, even if it is no longer found."""

    def __init__(self, values: Sequence[str]) -> None:
        self.list = QListWidget()
        super().__init__(self.list)
        self.tick(values)
        self.list.itemChanged.connect(self.edited)

    def tick(self, values: Sequence[str]) -> None:
        self._fill([(value, value) for value in values], values)

    def value(self) -> list[str]:
        items = map(self.list.item, range(self.list.count()))
        return [item.data(_VALUE) for item in items if item.checkState() == Qt.CheckState.Checked]

    def offer(self, options: Options, trouble: str = "") -> None:
        super().offer(options, trouble)
        ticked = self.value()
        self._fill(list(({value: value for value in ticked} | dict(options)).items()), ticked)

    def _fill(self, options: Options, ticked: Sequence[str]) -> None:
        self.list.clear()
        for value, words in options:
            item = QListWidgetItem(words)
            item.setData(_VALUE, value)
            item.setCheckState(
                Qt.CheckState.Checked if value in ticked else Qt.CheckState.Unchecked
            )
            self.list.addItem(item)
        self.list.setFixedHeight(36 * min(len(options), 4) + 4)
        self.list.setVisible(bool(options))
