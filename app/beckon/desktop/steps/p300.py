"""The P300 step, which can also check a stored calibration and top it up."""

from functools import partial
from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from beckon.boards.board import Board
from beckon.desktop.steps.p300_result import P300ResultView
from beckon.desktop.steps.result_view import ResultView
from beckon.desktop.steps.step import Step
from beckon.desktop.workspace import Workspace
from beckon.engine.check import CheckResult, Standing
from beckon.engine.cued import CuedTask
from beckon.records.profile import Control, Profile, Sight
from beckon.records.sessions import Session
from beckon.records.store import Calibration, Patient
from beckon.reports.sections.selecting import right_keys
from beckon.reports.words import duration
from beckon.session import workflow
from beckon.session.calibrations import move_window
from beckon.signals.stream import Source
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Table, button, card, column, label, restyle, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


class CheckView(QWidget):
    """The result of the one-minute check."""

    went_back = Signal()
    topped_up = Signal()
    repeated = Signal()
    accepted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self._right, self._figures = Banner(), label(), label(role="muted")
        self.table = Table(tr("Cues"), [tr("Asked for"), tr("Home mode would have selected")])
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.again_button = button(tr("Calibrate again"), self.repeated.emit)
        self.top_up_button = button(tr("Top up"), self.topped_up.emit)
        self.next_button = button(tr("Continue"), self.accepted.emit)
        note = tr(
            "Topping up adds today's recording and makes a new calibration. The old one is kept."
        )
        cues = card(
            tr("Today's cues"),
            self._right,
            (self.table, 1),
            self._figures,
            label(note, "muted", wrap=True),
        )
        ways_on = self.again_button, self.top_up_button, self.next_button
        self.setLayout(column(self.verdict, (cues, 1), row(self.back_button, STRETCH, *ways_on)))

    def show_check(self, result: CheckResult, board: Board) -> None:
        level, headline, advice, primary = {
            Standing.HOLDS: (
                Level.GOOD,
                tr("The calibration still holds."),
                tr("Go on to home mode."),
                self.next_button,
            ),
            Standing.WEAKER: (
                Level.WARNING,
                tr("The calibration fits less well today."),
                tr("Check the electrodes, then top it up with this minute's recording."),
                self.top_up_button,
            ),
            Standing.GONE: (
                Level.BAD,
                tr("The calibration finds no clear response today."),
                tr("Check the electrodes and that the patient is awake, then calibrate again."),
                self.again_button,
            ),
        }[result.standing]
        self.verdict.show_message(level, advice, headline)
        for each in (self.again_button, self.top_up_button, self.next_button):
            restyle(each, "role", "primary" if each is primary else "")
        # Adding a minute without a response would only dilute the stored one.
        self.top_up_button.setVisible(result.standing != Standing.GONE)
        self.next_button.setVisible(result.standing != Standing.GONE)
        asked = [got == wanted for wanted, got in result.cues if wanted is not None]
        self._right.setText(right_keys(sum(asked), len(asked)) if asked else "")
        figures = tr("Single-flash AUC {today:.2f} today, against {stored:.2f} when it was made.")
        self._figures.setText(figures.format(today=result.auc, stored=result.stored_auc))
        self.table.fill([_row(board, wanted, got) for wanted, got in result.cues])


def _row(board: Board, wanted: int | None, got: int | None) -> tuple[str, tuple[Level, str]]:
    def name(item: int | None) -> str:
        return tr("Nothing") if item is None else board.keys[item].label

    level = Level.GOOD if got == wanted else Level.WARNING if got is None else Level.BAD
    return name(wanted), (level, name(got))


class P300Step(Step):
    def __init__(self, workspace: Workspace, kind: str, result: ResultView) -> None:
        super().__init__(workspace, kind, result)
        view = cast(P300ResultView, self.result)
        self.check_view = CheckView()
        self.addWidget(self.check_view)
        self._checked: Calibration | None = None
        self._check_session: Session | None = None
        view.window_saved.connect(self._move_window)
        view.control_chosen.connect(self._adopt)
        self.check_view.went_back.connect(self.abandoned)
        self.check_view.repeated.connect(self.begin)
        self.check_view.accepted.connect(self._use_checked)
        self.check_view.topped_up.connect(self._top_up)

    def begin(self) -> None:
        self._checked = None
        self.instruct()

    def check(self, calibration: Calibration) -> None:
        self._checked = calibration
        self.instruct()

    def task(self, profile: Profile) -> CuedTask:
        return (
            workflow.check_task(profile, self._checked) if self._checked else super().task(profile)
        )

    def length(self, profile: Profile, task: CuedTask) -> str:
        if self.workspace.connection.source == Source.REPLAYED:
            return tr("A replay brings its own cues and flashes, and plays to its end.")
        if profile.control.calibration.stop_early and not self._checked:
            words = tr("It takes at most {time}, and stops sooner once it has enough.")
            return words.format(time=duration(task.seconds()))
        return super().length(profile, task)

    def cautions(self, profile: Profile) -> list[str]:
        impaired = profile.sight in (Sight.REDUCED, Sight.NONE)
        return [tr("With impaired sight, the flashes often evoke no response.")] if impaired else []

    def start(self) -> None:
        patient, checked = self.workspace.patient, self._checked
        if patient and checked:
            self.run_session(
                "check", lambda acquisition: workflow.start_check(acquisition, patient, checked)
            )
        else:
            super().start()

    def can_fit_part(self) -> bool:
        return not self._checked and super().can_fit_part()

    def recorded(self, patient: Patient, session: Session) -> None:
        if not self._checked:
            super().recorded(patient, session)
            return
        self._check_session = session
        work = partial(workflow.judge_check, patient.profile, self._checked, session)
        self.await_job(
            tr("Trying the stored calibration on today's signal…"), work, self._show_check
        )

    def _show_check(self, result: tuple[CheckResult, Board]) -> None:
        if self._checked and self._checked.id in self.workspace.readiness().uses:
            self.workspace.home.note_check(result[0].standing == Standing.HOLDS)
        self.check_view.show_check(*result)
        self.setCurrentWidget(self.check_view)

    def _top_up(self) -> None:
        if self._checked and self._check_session:
            self.fit(self._checked.control, [*self._checked.session_ids, self._check_session.id])

    def _use_checked(self) -> None:
        if self._checked:
            self.use_and_go_on(self._checked)

    def _adopt(self, calibration: Calibration, control: Control) -> None:
        self.workspace.change_control(methods=control.methods, sites=control.sites)
        self.fit(control, calibration.session_ids)

    def _move_window(self, calibration: Calibration, window_s: tuple[float, float]) -> None:
        work = partial(move_window, self.workspace.store, calibration, window_s)
        self.await_job(tr("Fitting with the new window…"), work, self.show_result)
