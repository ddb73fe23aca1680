"""A form drawn from a JSON schema of flat settings."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QSizePolicy,
    QWidget,
)

from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    Fold,
    button,
    choose,
    column,
    combo,
    holder,
    ignore_wheel,
    label,
    row,
)

Options = Sequence[tuple[str, str]]  # value, and how it reads
_VALUE = Qt.ItemDataRole.UserRole
_UNBOUNDED = 1e9
_NUMBER_WIDTH = 120


class Suggesting(QWidget):
    """A field whose options have to be looked for, such as serial ports.

    Emits `wanted`; whoever looks answers with `offer`.
    """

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


@dataclass(frozen=True)
class _Field:
    editor: QWidget
    value: Callable[[], Any]


class SchemaForm(QWidget):
    """Draws numbers, text, flags, choices and file paths; anything else is edited as JSON."""

    edited = Signal()
    file_chosen = Signal()

    def __init__(self, schema: Mapping[str, Any], values: Mapping[str, Any]) -> None:
        super().__init__()
        self._fields: dict[str, _Field] = {}
        usual, expert = column(spacing=10), column(spacing=10)
        for name, spec in schema.get("properties", {}).items():
            if reference := spec.get("$ref"):
                spec = schema["$defs"][reference.rpartition("/")[2]] | {"title": name} | spec
            editor, value = self._editor(spec, values.get(name, spec.get("default")))
            self._fields[name] = _Field(editor, value)
            title = tr(spec.get("title", name))
            editor.setAccessibleName(title)
            cell = column(_titled(title, editor), spacing=2)
            if spec.get("format") == "file-path" and isinstance(editor, QLineEdit):
                cell.addLayout(row(button(tr("Browse…"), partial(self._browse, editor)), None))
                editor.editingFinished.connect(self.file_chosen)
            if hint := spec.get("description"):
                cell.addWidget(label(tr(hint), "muted", wrap=True))
            (expert if spec.get("expert") else usual).addLayout(cell)
        layout = column(usual, spacing=6)
        if expert.count():
            layout.addWidget(Fold(tr("Expert settings"), holder(expert)))
        self.setLayout(layout)

    def editor(self, name: str) -> QWidget:
        return self._fields[name].editor

    def suggesting(self) -> dict[str, Suggesting]:
        editors = ((name, field.editor) for name, field in self._fields.items())
        return {name: editor for name, editor in editors if isinstance(editor, Suggesting)}

    def values(self) -> dict[str, Any]:
        """Every setting, so that what is stored keeps its meaning if a default changes."""
        values = {name: field.value() for name, field in self._fields.items()}
        return {name: value for name, value in values.items() if value is not None}

    def _editor(self, spec: Mapping[str, Any], value: Any) -> tuple[QWidget, Callable[[], Any]]:
        kind = spec.get("type")
        if spec.get("suggest"):
            field = SuggestedTicks(value or ()) if kind == "array" else SuggestedText(value or "")
            field.edited.connect(self.edited)
            return field, field.value
        if kind == "array" and spec.get("items", {}).get("type") == "string":
            lines = QPlainTextEdit("", tabChangesFocus=True, placeholderText=tr("One on each line"))
            lines.setPlainText("\n".join(value or ()))
            lines.setFixedHeight(72)
            lines.textChanged.connect(self.edited)
            return lines, lambda: [*filter(None, map(str.strip, lines.toPlainText().splitlines()))]
        if "enum" in spec:
            box = combo(
                "",
                [(tr(_in_words(str(option))), option) for option in spec["enum"]],
            )
            choose(box, value)
            box.currentIndexChanged.connect(self.edited)
            return box, box.currentData
        if kind == "boolean":
            tick = QCheckBox()
            tick.setChecked(bool(value))
            tick.toggled.connect(self.edited)
            return tick, tick.isChecked
        if kind in ("integer", "number"):
            spin = _spin_box(spec, value)
            spin.valueChanged.connect(self.edited)
            return spin, (lambda: round(spin.value())) if kind == "integer" else spin.value
        line = QLineEdit("" if value is None else value if kind == "string" else json.dumps(value))
        if spec.get("format") == "password":
            line.setEchoMode(QLineEdit.EchoMode.Password)
        line.textChanged.connect(self.edited)
        return line, line.text if kind == "string" else lambda: _from_json(line.text())

    def _browse(self, line: QLineEdit) -> None:
        path, _ = QFileDialog.getOpenFileName(self, line.accessibleName(), line.text())
        if path:
            line.setText(path)
            self.file_chosen.emit()


def _titled(title: str, editor: QWidget) -> QBoxLayout:
    """Only small editors stand beside their titles, so that a narrow form fits in any language."""
    words = label(title, wrap=True)
    if isinstance(editor, QCheckBox):
        return row(editor, (words, 1), spacing=4)
    if isinstance(editor, QDoubleSpinBox):
        editor.setFixedWidth(_NUMBER_WIDTH)
        return row((words, 1), editor)
    return column(words, editor, spacing=4)


def _in_words(option: str) -> str:
    return option[:1].upper() + option[1:].replace("_", " ")


def _spin_box(spec: Mapping[str, Any], value: float | None) -> QDoubleSpinBox:
    spin, whole = QDoubleSpinBox(), spec["type"] == "integer"
    written = f"{value or 0:.9f}".rstrip("0").partition(".")[2]
    spin.setDecimals(0 if whole else max(len(written), 2))
    spin.setSingleStep(1 if whole else 0.1)
    spin.setRange(spec.get("minimum", -_UNBOUNDED), spec.get("maximum", _UNBOUNDED))
    spin.setValue(value or 0)
    ignore_wheel(spin)
    return spin


def _from_json(text: str) -> Any:
    try:
        return json.loads(text or "null")
    except ValueError:
        return text  # whoever checks the values will name the field
