"""The calibration wizard. The paradigm names the steps, and each step runs itself."""

from contextlib import suppress

from PySide6.QtWidgets import QStackedWidget

from beckon.desktop.forms.control_form import ControlForm
from beckon.desktop.pages.page import Page
from beckon.desktop.steps import make_step
from beckon.desktop.steps.caution_dial import CautionDial
from beckon.desktop.steps.p300 import P300Step
from beckon.desktop.steps.step import Step
from beckon.desktop.words import verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.kinds import calibration_kinds, signal_of
from beckon.records.store import Calibration
from beckon.reports.words import source_badge
from beckon.session import workflow
from beckon.session.readiness import Readiness
from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    Table,
    button,
    card,
    column,
    combo,
    holder,
    label,
    restyle,
    row,
    scrolling,
)
from beckon_widgets.status import Banner, StatusLabel
from beckon_widgets.theme import Level


class CalibratePage(Page):
    title = "Calibrate"
    symbol = "target"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.steps: dict[str, Step] = {}
        self._route: list[str] = []
        self._shown_for: object = None
        self._edited = False
        self.control, self.problem = ControlForm(), Banner()
        self.in_force, self.dial = StatusLabel(wrap=True), CautionDial(workspace)
        self.control.edited.connect(self._on_edit)
        self.history = Table(
            tr("Calibrations"), [tr("Date"), tr("Result"), tr("Signal, method"), ""]
        )
        self.history.itemSelectionChanged.connect(self._enable_actions)
        self.history.itemActivated.connect(self._open)
        self._no_history = label(role="muted", wrap=True)
        self.open_button = button(tr("Open"), self._open)
        self.use_button = button(tr("Use this one"), self._use)
        self.check_button = button(tr("One-minute check"), self._check)
        self.check_button.setToolTip(
            tr("On a later day: see whether it still holds, and top it up.")
        )
        self.begin_button = button("", self._begin)
        self.home_button = button(tr("Next: Home"), lambda: self.go_to("home"))
        kinds = sorted(calibration_kinds(), key=lambda kind: kind != "screening")
        self.alone = combo(tr("A step to run by itself"), [(_title(kind), kind) for kind in kinds])
        self.alone.activated.connect(self._alone_picked)
        self.alone_button = button(tr("Run"), self._run_alone)
        unsure = label(tr("Unsure what suits this patient? Screen them, or try one signal:"))
        self._by_itself = holder(row(unsure, self.alone, self.alone_button))
        settings = card(
            tr("Way of control"), self.problem, (scrolling(column(self.control, STRETCH)), 1)
        )
        earlier = card(
            tr("Calibrations"),
            self._no_history,
            (self.history, 1),
            row(self.open_button, self.use_button, STRETCH, self.check_button),
        )
        self._set_up = holder(
            column(
                self.in_force,
                (row((settings, 1), (earlier, 1)), 1),
                self.dial,
                row(self._by_itself, STRETCH, self.begin_button, self.home_button),
                spacing=8,
            )
        )
        self._stack, self._trail = QStackedWidget(), label(role="muted")
        self._stack.addWidget(self._set_up)
        self.set_content(self._stack, self._trail)
        workspace.patient_chosen.connect(self._to_set_up)

    def refresh(self) -> None:
        patient, calibrations = self.workspace.patient, self.workspace.calibrations
        stored = (patient.id, patient.profile.control) if patient else None
        if patient and stored != self._shown_for and not (self._edited and self._shown_for):
            self._shown_for, self._edited = stored, False
            self.control.show_control(patient.profile.control)
        self.control.board.setEnabled(not (patient and patient.profile.home.boards))
        self._no_history.setVisible(not calibrations)
        self.alone_button.setEnabled(self.connection.session is None)
        self._draw_trail()
        self._draw_standing()
        self._enable_actions()

    def _draw_standing(self) -> None:
        """What home mode runs on, with the form as it stands, and so which button leads on."""
        if not (patient := self.workspace.patient):
            return
        profile, ready, needs = patient.profile, self.workspace.readiness(), self.control.needs()
        if self._edited:
            with suppress(BeckonError):  # it is reported when the form is left
                control = self.control.control(profile.control)
                ready = self.workspace.readiness_with(profile.changed(control=control))
        selected = self.history.currentRow()
        self.history.fill([_history_row(each, ready) for each in self.workspace.calibrations])
        self.history.selectRow(max(selected, 0))
        self.dial.show_in_force()
        if ready.way != self.workspace.readiness().way:  # its figures are of the saved way
            self.dial.hide()
        waiting = [each for each in ready.findings if each.name == "calibration/waiting"]
        impossible = bool(needs) and profile.equipment.switch_only
        if impossible:
            words = tr("This way of control needs an amplifier. Choose one under Connect.")
            self.in_force.show_status(Level.BAD, words)
        elif found := ready.stop or next(iter(waiting), None):
            self.in_force.show_status(Level.WARNING if ready.way else Level.INFO, found.words)
        else:
            words = tr("Home mode runs on “{way}”.").format(way=ready.way_words())
            self.in_force.show_status(Level.INFO, words)
        done = not (needs and ready.needs_calibrating)
        self.begin_button.setText(tr("Calibrate again") if done else tr("Next: Instructions"))
        self.begin_button.setVisible(bool(needs))
        self.begin_button.setEnabled(not (impossible or self.connection.session))
        self.home_button.setVisible(done)
        restyle(self.begin_button, "role", "" if done else "primary")
        restyle(self.home_button, "role", "primary" if done else "")
        self._by_itself.setVisible(not profile.equipment.switch_only)
        self._no_history.setText(
            tr("None yet. Each calibration is kept here with its date.")
            if needs
            else tr("This way of control needs no calibration.")
        )

    def may_leave(self) -> bool:
        patient = self.workspace.patient
        if self._edited and patient:
            try:
                self.workspace.change_control(**vars(self.control.control(patient.profile.control)))
            except BeckonError as error:
                self.problem.show_message(Level.BAD, str(error))
                return False
        self._edited = False
        self.problem.hide()
        return True

    def step(self, kind: str) -> Step:
        if kind not in self.steps:
            self.steps[kind] = step = make_step(kind, self.workspace)
            step.completed.connect(self._advance)
            step.abandoned.connect(self._to_set_up)
            self._stack.addWidget(step)
        return self.steps[kind]

    def open_step(self, kind: str) -> Step:
        """Show one step by itself."""
        self._route = [kind]
        return self._show(kind)

    def _on_edit(self) -> None:
        self._edited = True
        self._draw_standing()

    def _begin(self) -> None:
        if not self.may_leave() or not (patient := self.workspace.patient):
            return
        try:
            needs = list(workflow.paradigm_of(patient.profile.control).needs)
            for kind in needs:
                signal_of(kind)
        except BeckonError as error:
            self.problem.show_message(Level.BAD, str(error))
            return
        self._route = needs
        self._enter(0)

    def _run_alone(self) -> None:
        if self.may_leave():
            self.open_step(self.alone.currentData()).begin()

    def _alone_picked(self) -> None:
        kind = self.alone.currentData()
        self.control.offer_also("" if kind == "screening" else kind)

    def _advance(self) -> None:
        self._enter(self._place())

    def _enter(self, index: int) -> None:
        if index < len(self._route):
            self._show(self._route[index]).begin()
        else:
            self._to_set_up()
            if not self.workspace.readiness().stop:
                self.go_to("home")

    def _show(self, kind: str) -> Step:
        self._stack.setCurrentWidget(self.step(kind))
        self._draw_trail()
        return self.step(kind)

    def _to_set_up(self) -> None:
        self._route, self._shown_for = [], None
        self._stack.setCurrentWidget(self._set_up)
        self.refresh()

    def _place(self) -> int:
        """0 at the set-up, and from 1 at the steps."""
        widgets = [self._set_up, *(self.steps.get(kind) for kind in self._route)]
        return widgets.index(self._stack.currentWidget())

    def _draw_trail(self) -> None:
        place = self._place()
        words = tr("Step {number} of {count}: {title}")
        title = _title(self._route[place - 1]) if place else ""
        self._trail.setText(
            words.format(number=place, count=len(self._route), title=title) if place else ""
        )

    def _selected(self) -> Calibration | None:
        index, calibrations = self.history.currentRow(), self.workspace.calibrations
        return calibrations[index] if 0 <= index < len(calibrations) else None

    def _enable_actions(self) -> None:
        chosen = self._selected()
        self.open_button.setEnabled(chosen is not None)
        self.check_button.setEnabled(
            chosen is not None
            and chosen.kind == "p300"
            and chosen.usable
            and not self.connection.session
        )
        self.use_button.setEnabled(chosen is not None and chosen.usable and not chosen.in_use)

    def _open(self) -> None:
        if (chosen := self._selected()) and self.may_leave():
            self.open_step(chosen.kind).review(chosen)

    def _check(self) -> None:
        chosen = self._selected()
        if (
            chosen
            and self.may_leave()
            and isinstance(step := self.open_step(chosen.kind), P300Step)
        ):
            step.check(chosen)

    def _use(self) -> None:
        workspace = self.workspace
        if chosen := self._selected():
            workspace.disk.run(
                lambda: workspace.store.use_calibration(chosen.id),
                lambda _: workspace.reload_records(),
            )


def _title(kind: str) -> str:
    return calibration_kinds()[kind].title()


def _history_row(
    calibration: Calibration, ready: Readiness
) -> tuple[str, tuple[Level, str], str, str]:
    kind = calibration.kind
    use = ready.uses.get(calibration.id, tr("In reserve") if calibration.in_use else "")
    notes = (use, source_badge(calibration.source))
    return (
        when(calibration.created),
        verdict_status(calibration.verdict),
        f"{_title(kind)}, {calibration.control.method(kind).name}",
        ", ".join(filter(None, notes)),
    )
