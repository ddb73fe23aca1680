"""A form drawn from a JSON schema of flat settings."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFileDialog,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from beckon_resources import tr
from beckon_widgets.parts import (
    Fold,
    button,
    choose,
    column,
    combo,
    field_label,
    form,
    holder,
    ignore_wheel,
    label,
    row,
)
from beckon_widgets.suggesting import SuggestedText, SuggestedTicks, Suggesting

_UNBOUNDED = 1e9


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
        usual, expert = form(), form()
        for name, spec in schema.get("properties", {}).items():
            if reference := spec.get("$ref"):
                spec = schema["$defs"][reference.rpartition("/")[2]] | {"title": name} | spec
            editor, value = self._editor(spec, values.get(name, spec.get("default")))
            self._fields[name] = _Field(editor, value)
            title = tr(spec.get("title", name))
            editor.setAccessibleName(title)
            cell = column(editor, spacing=2)
            if spec.get("format") == "file-path" and isinstance(editor, QLineEdit):
                cell.addLayout(row(button(tr("Browse…"), partial(self._browse, editor)), None))
                editor.editingFinished.connect(self.file_chosen)
            if hint := spec.get("description"):
                cell.addWidget(label(tr(hint), "muted", wrap=True))
            (expert if spec.get("expert") else usual).addRow(field_label(title), cell)
        layout = column(usual, spacing=6)
        if expert.rowCount():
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
