"""The patient's way of control: a preset to start from, a paradigm, and a method for each need."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

import beckon_resources
from beckon.boards.shipped import load_boards
from beckon.desktop.forms.plugin_picker import PluginPicker
from beckon.errors import BeckonError
from beckon.fitting.comparison import suits
from beckon.kinds import calibration_kinds
from beckon.records.presets import load_preset, preset_names, preset_of
from beckon.records.profile import CalibrationPlan, Control
from beckon.registry import METHODS, PARADIGMS
from beckon.session.readiness import adaptive_offer, could_adapt
from beckon.session.workflow import paradigm_of
from beckon.settings import Choice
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
    label,
    row,
)
from beckon_widgets.schema_form import SchemaForm


class ControlForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._base, self._extra = Control(), ""
        self.preset = combo(
            tr("What the patient does"),
            [(tr(load_preset(name).title), name) for name in preset_names()],
        )
        self.preset.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.preset.view().setMinimumWidth(self.preset.view().sizeHintForColumn(0) + 24)
        self._about = label(role="muted", wrap=True)
        boards = beckon_resources.names("boards")
        self.board = combo("", [(tr(load_boards(name).title), name) for name in boards])
        self.paradigm = PluginPicker(tr("Paradigm"), PARADIGMS, fold=tr("Timing and options"))
        self.adapt = button(tr("Use adaptive groups"), self._adapt)
        self._offer = holder(row((label(adaptive_offer(), "muted", wrap=True), 1), self.adapt))
        self.methods: dict[str, PluginPicker] = {}
        self.sites: dict[str, QLineEdit] = {}
        self.plan = SchemaForm({}, {})
        self._site_rows = form()
        self._more = column(self._site_rows, self.plan, spacing=8)
        self.more = Fold(tr("Electrodes and length of the calibration"), holder(self._more))
        self._rows = form(
            (tr("The patient"), column(self.preset, self._about, spacing=6)),
            (tr("Board", "of keys"), self.board),
            (tr("Paradigm"), column(self.paradigm, self._offer, spacing=6)),
        )
        self.setLayout(column(self._rows, self.more, spacing=8))
        self.preset.activated.connect(self._preset_picked)
        self.paradigm.box.activated.connect(self._paradigm_picked)
        self.paradigm.edited.connect(self._draw_needs)
        self.board.activated.connect(self.edited)
        self.paradigm.edited.connect(self.edited)

    def show_control(self, control: Control) -> None:
        self._base = control
        choose(self.board, control.board)
        self.paradigm.show_choice(control.paradigm)
        schema, values = CalibrationPlan.model_json_schema(), control.calibration.model_dump()
        old, self.plan = self.plan, SchemaForm(schema, values)
        self.plan.edited.connect(self.edited)
        self._more.replaceWidget(old, self.plan)
        old.hide()
        old.deleteLater()
        self._draw_needs(anew=True)

    def offer_also(self, kind: str) -> None:
        """Show the method of a calibration that the paradigm does not need."""
        self._extra = kind
        self._draw_needs()

    def control(self, stored: Control) -> Control:
        """What the form says, with the stored caution. Raises `BeckonError` if it is bad."""
        sites = {kind: line.text().replace(",", " ").split() for kind, line in self.sites.items()}
        return self._base.changed(
            board=self.board.currentData(),
            paradigm=self.paradigm.choice(),
            methods=self._base.methods
            | {kind: each.choice() for kind, each in self.methods.items()},
            sites={kind: names for kind, names in (self._base.sites | sites).items() if names},
            calibration=CalibrationPlan.parse(self.plan.values()),
            stopping=self._base.stopping.changed(caution=stored.stopping.caution),
        )

    def _preset_picked(self) -> None:
        self.show_control(load_preset(self.preset.currentData()).control)
        self.edited.emit()

    def _paradigm_picked(self) -> None:
        known = self._base.preset if self._base.preset in preset_names() else "default"
        preset, name = load_preset(known), self.paradigm.box.currentData()
        suited = self._base if name == self._base.paradigm.name else preset.with_paradigm(name)
        self.paradigm.show_choice(suited.paradigm)
        choose(self.board, suited.board)
        self._draw_needs()

    def _adapt(self) -> None:
        choose(self.paradigm.box, Control().paradigm.name)
        self._paradigm_picked()
        self.edited.emit()

    def needs(self) -> list[str]:
        try:
            needs = paradigm_of(Control(paradigm=self.paradigm.choice())).needs
        except BeckonError:  # it is reported when the form is read
            needs = ()
        return list(needs)

    def _draw_needs(self, anew: bool = False) -> None:
        needs = list(dict.fromkeys(filter(None, (*self.needs(), self._extra))))
        for kind in [kind for kind in self.methods if anew or kind not in needs]:
            self._rows.removeRow(self.methods.pop(kind))
            self._site_rows.removeRow(self.sites.pop(kind))
        for kind in (kind for kind in needs if kind not in self.methods):
            name = known.title() if (known := calibration_kinds().get(kind)) else kind
            title = tr("{kind}: method").format(kind=name)
            picker = PluginPicker(title, METHODS, partial(suits, kind), tr("Method settings"))
            picker.show_choice(self._base.method(kind))
            picker.edited.connect(self.edited)
            self._rows.addRow(field_label(title), picker)
            line = QLineEdit(", ".join(self._base.sites.get(kind, ())))
            line.setPlaceholderText(tr("All that suit, or a list: Cz, PO7, PO8"))
            line.setAccessibleName(tr("{kind}: electrodes").format(kind=name))
            line.textEdited.connect(self.edited)
            self._site_rows.addRow(field_label(line.accessibleName()), line)
            self.methods[kind], self.sites[kind] = picker, line
        typed = Choice(name=self.paradigm.box.currentData(), settings=self.paradigm.form.values())
        control = self._base.changed(paradigm=typed)
        choose(self.preset, preset_of(control))
        self._about.setText(tr(load_preset(self.preset.currentData()).about))
        self._offer.setVisible(could_adapt(control))
        self.plan.setVisible("p300" in needs)
        self.more.setVisible(bool(needs))
