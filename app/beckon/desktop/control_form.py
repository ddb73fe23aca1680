"""The patient's way of control: a preset to start from, a paradigm, and each signal's method."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

import beckon_resources
from beckon.boards.board import load_boards
from beckon.desktop.plugin_picker import PluginPicker
from beckon.records.presets import load_preset, preset_names
from beckon.records.profile import CalibrationPlan, Control
from beckon.registry import METHODS, PARADIGMS
from beckon_resources import tr
from beckon_widgets.parts import Fold, choose, column, combo, field_label, form, holder, label
from beckon_widgets.schema_form import SchemaForm


class ControlForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._base = Control()
        self.preset = combo("", [(tr(load_preset(name).title), name) for name in preset_names()])
        self._about = label(role="muted", wrap=True)
        boards = beckon_resources.names("boards")
        self.board = combo("", [(tr(load_boards(name).title), name) for name in boards])
        self.paradigm = PluginPicker(tr("Paradigm"), PARADIGMS, fold=tr("Timing"))
        self.methods: dict[str, PluginPicker] = {}
        self.sites = QLineEdit(placeholderText=tr("All EEG channels, or a list: Cz, PO7, PO8"))
        self.plan = SchemaForm({}, {})
        self._more = column(form((tr("Electrodes to use"), self.sites)), self.plan, spacing=8)
        self.more = Fold(tr("Electrodes and length of the calibration"), holder(self._more))
        top = form(
            (tr("Start from"), column(self.preset, self._about, spacing=6)),
            (tr("Board"), self.board),
            (tr("Paradigm"), self.paradigm),
        )
        self.preset.setAccessibleName(tr("Preset"))
        self._rows = top
        self.setLayout(column(top, self.more, spacing=8))
        self.preset.activated.connect(self._preset_picked)
        self.paradigm.box.activated.connect(self._paradigm_picked)
        for changed in (self.board.activated, self.paradigm.edited, self.sites.textEdited):
            changed.connect(self.edited)

    def show_control(self, control: Control) -> None:
        self._base = control
        choose(self.preset, control.preset)
        self._about.setText(tr(load_preset(self.preset.currentData()).about))
        choose(self.board, control.board)
        self.paradigm.show_choice(control.paradigm)
        self.sites.setText(", ".join(control.sites))
        schema, values = CalibrationPlan.model_json_schema(), control.calibration.model_dump()
        old, self.plan = self.plan, SchemaForm(schema, values)
        self.plan.edited.connect(self.edited)
        self._more.replaceWidget(old, self.plan)
        old.hide()
        old.deleteLater()
        self._draw_methods()

    def control(self, stored: Control) -> Control:
        """What the form says, with the stored caution. Raises `BeckonError` if it is bad."""
        return self._base.changed(
            board=self.board.currentData(),
            paradigm=self.paradigm.choice(),
            methods={signal: picker.choice() for signal, picker in self.methods.items()},
            sites=self.sites.text().replace(",", " ").split(),
            calibration=CalibrationPlan.parse(self.plan.values()),
            stopping=self._base.stopping.changed(caution=stored.stopping.caution),
        )

    def _preset_picked(self) -> None:
        self.show_control(load_preset(self.preset.currentData()).control)
        self.edited.emit()

    def _paradigm_picked(self) -> None:
        preset, name = load_preset(self.preset.currentData()), self.paradigm.box.currentData()
        if name in (preset.control.paradigm.name, *preset.other_paradigms):
            same = name == self._base.paradigm.name
            self.paradigm.show_choice((self._base if same else preset.with_paradigm(name)).paradigm)
        if list(self.methods) != self._signals():
            self._draw_methods()

    def _signals(self) -> list[str]:
        name = self.paradigm.box.currentData()
        return [] if PARADIGMS.error(name) else list(PARADIGMS.load(name).signals)

    def _draw_methods(self) -> None:
        for picker in self.methods.values():
            self._rows.removeRow(picker)
        self.methods = {}
        for signal in self._signals():
            title = tr("Method ({signal})").format(signal=signal.capitalize())
            picker = PluginPicker(title, METHODS, partial(_reads, signal), tr("Method settings"))
            picker.show_choice(self._base.method(signal))
            picker.edited.connect(self.edited)
            self.methods[signal] = picker
            self._rows.addRow(field_label(title), picker)


def _reads(signal: str, method: Any) -> bool:
    return signal in method.signals
