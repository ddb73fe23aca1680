"""What comes before and after an assessment: its instructions, and its score."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from beckon.boards.frames import Frame, Phase
from beckon.desktop.review.blocks import LEVELS, draw_report
from beckon.desktop.steps.screens import Instructions, WaitView
from beckon.desktop.workspace import Workspace
from beckon.document import Report, Tone
from beckon.engine.assessment import cue_words, script
from beckon.engine.cued import CuedTask
from beckon.engine.events import SessionBegan, SessionEnded
from beckon.errors import BeckonError
from beckon.kinds.kind import CueBlock
from beckon.records.sessions import Session
from beckon.records.store import Store
from beckon.reports.session import session_report
from beckon.reports.summary import assessment_verdict
from beckon.session import workflow
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, holder, row, scrolling
from beckon_widgets.status import Banner


class Assessment(QStackedWidget):
    """Shows `monitor` at all other times, and so also while the assessment runs."""

    moved = Signal()

    def __init__(self, workspace: Workspace, monitor: QWidget) -> None:
        super().__init__()
        self._workspace, self._session_id = workspace, 0
        self.instructions, self._waiting = Instructions(workspace), WaitView(self._leave)
        self.verdict, self._sheet = Banner(), QWidget()
        self._body = column(self._sheet)
        self.again_button = button(tr("Assess again"), self.instruct)
        self.done_button = button(tr("Done"), self._leave, "primary")
        actions = row(STRETCH, self.again_button, self.done_button)
        self.score = holder(column(self.verdict, (scrolling(self._body), 1), actions, spacing=8))
        for each in (monitor, self.instructions, self._waiting, self.score):
            self.addWidget(each)
        self.instructions.started.connect(workspace.home.start_assessment)
        self.instructions.went_back.connect(self._leave)
        workspace.patient_chosen.connect(self._leave)
        workspace.connection.happened.connect(self._follow)

    @property
    def in_front(self) -> bool:
        return self.currentIndex() > 0

    def instruct(self) -> None:
        patient, ready = self._workspace.patient, self._workspace.home.in_force()
        if not (patient and ready):
            return
        try:
            home = workflow.boards_for(patient.profile, ready.control).home
            paradigm = workflow.paradigm_of(ready.control)
        except BeckonError as error:
            self._workspace.complain(str(error))
            return
        board = paradigm.arrange(home, home)
        example = CueBlock([Frame(Phase.CUE, marked=0, text=cue_words(board, 0))])
        length = tr("It asks for {count} keys, and usually takes about four minutes.")
        self.instructions.show_task(
            CuedTask(board, [example]),
            script(paradigm),
            length.format(count=workflow.ASSESSED_KEYS),
            lambda _: [],
        )
        self._turn_to(self.instructions)

    def _follow(self, event: object) -> None:
        if isinstance(event, SessionBegan):
            self._leave()
        elif isinstance(event, SessionEnded) and event.session.kind == "assessment":
            self._session_id = event.session.id
            self._waiting.show_wait(tr("Working out the score…"))
            self._turn_to(self._waiting)
            work = partial(_scored, self._workspace.store, event.session)
            self._workspace.disk.run(work, self._show_score, self._fail)

    def _show_score(self, scored: tuple[tuple[Tone, str], Report]) -> None:
        (tone, headline), report = scored
        if report.session != self._session_id:
            return
        kept = tr("It is kept under Sessions, as number {number}.").format(number=report.session)
        self.verdict.show_message(LEVELS[tone], kept, headline)
        self._sheet.hide()
        self._sheet.deleteLater()
        cards = draw_report(tr("How did it go?"), report.findings, report.front)
        self._sheet = holder(column(*cards, STRETCH))
        self._body.addWidget(self._sheet)
        self._turn_to(self.score)

    def _fail(self, reason: str) -> None:
        self._workspace.complain(reason)
        self._leave()

    def _leave(self) -> None:
        self._session_id = 0
        self.setCurrentIndex(0)
        self.moved.emit()

    def _turn_to(self, widget: QWidget) -> None:
        self.setCurrentWidget(widget)
        self.moved.emit()


def _scored(store: Store, session: Session) -> tuple[tuple[Tone, str], Report]:
    return assessment_verdict(session), session_report(store, session)
