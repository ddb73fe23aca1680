"""The clinician's view of home mode: the board, the evidence, the home and the selections."""

from datetime import datetime

from PySide6.QtWidgets import QWidget

from beckon.boards.board import BECKON, VIRTUAL_HOME, Board
from beckon.boards.frames import Frame, Phase, Scene
from beckon.contracts.output import Status
from beckon.decoding.evidence import Motion
from beckon.desktop.bridge import QtConnection
from beckon.desktop.patient.board_view import BoardView, takeover_help
from beckon.engine import events as ev
from beckon.reports.words import outcome as outcome_name
from beckon.signals.stream import Source
from beckon_resources import tr
from beckon_widgets.evidence_bars import EvidenceBars
from beckon_widgets.floor_plan import FloorPlan
from beckon_widgets.parts import Table, card, column, label, row
from beckon_widgets.theme import Level

SELECTIONS_SHOWN = 50
ROW_PX = 24


class HomeMonitor(QWidget):
    def __init__(self, connection: QtConnection) -> None:
        super().__init__()
        self._connection = connection
        self.board, self.evidence, self.plan = BoardView(connection), EvidenceBars(), FloorPlan()
        self.selections = Table(tr("Selections"), [tr("Time"), tr("Key"), tr("Outcome")])
        self.selections.setMinimumHeight(80)
        self._rows: list[tuple[str, str, tuple[Level, str]]] = []
        self._board_id, self._motion = "", Motion.STOP
        self._help = label(takeover_help(), "muted", wrap=True)
        self._none_yet = label(tr("Each selection appears here with what came of it."), "muted")
        self.selections.verticalHeader().setDefaultSectionSize(ROW_PX)
        screen = card(tr("The patient's screen"), (self.board, 1), self._help)
        evidence = card(tr("Evidence for each key"), (self.evidence, 1))
        plan = card(tr("Virtual home, for practice"), (self.plan, 1))
        chosen = card(tr("Selections"), self._none_yet, (self.selections, 1))
        left, right = column((screen, 7), (evidence, 3)), column((plan, 1), (chosen, 1))
        self.setLayout(row((left, 1), (right, 1)))
        connection.happened.connect(self._follow)

    def show_idle(self, board: Board, message: str) -> None:
        self.board.show_scene(Scene(board, Frame(Phase.PREVIEW, text=message)))
        self.evidence.set_evidence([key.label for key in board.keys], [0.0] * len(board.keys), 0)

    def clear_selections(self) -> None:
        self._list([])

    def _follow(self, event: object) -> None:
        match event:
            case ev.Connected():
                self._help.setVisible(event.source == Source.SIMULATED)
            case ev.PosteriorUpdated(board, belief):
                self.evidence.set_evidence(
                    [k.label for k in board.keys], belief.keys, belief.nobody
                )
            case ev.AppliancesChanged(appliances):
                own = (VIRTUAL_HOME, BECKON)
                drawn = [each for (output, _), each in appliances.items() if output in own]
                self.plan.pose = next((each.pose for each in drawn if each.pose), None)
                self.plan.set_states({each.id: (each.state, each.active) for each in drawn})
            case ev.Selection(key=key) if key and self._connection.running("assessment"):
                self._add(key.label, Level.INFO, tr("Selected; nothing is switched"))
            case ev.Selection(key=key) if key and key.opens and not key.action:
                self._add(key.label, Level.GOOD, tr("Opened"))
            case ev.Show(scenes) if scenes[-1].board.id != self._board_id:
                self._board_id, keys = scenes[-1].board.id, scenes[-1].board.keys
                self.evidence.set_evidence([key.label for key in keys], [0.0] * len(keys), 0)
            case ev.Steer(_, motion) if motion != self._motion:
                self._motion = motion
                moves = {
                    Motion.STOP: tr("Stopped"),
                    Motion.FORWARD: tr("Going forward"),
                    Motion.LEFT: tr("Turning left"),
                    Motion.RIGHT: tr("Turning right"),
                }
                self._add(tr("Chair"), Level.INFO, moves[motion])
            case ev.Slept(_, asleep):
                self._add("", Level.INFO, tr("Fell asleep") if asleep else tr("Woke"))
            case ev.ActionCompleted(_, choice, outcome) if choice.key:
                level = {Status.DONE: Level.GOOD, Status.FAILED: Level.BAD}.get(outcome.status)
                words = ": ".join(filter(None, (outcome_name(outcome.status), outcome.detail)))
                self._add(choice.key.label, level or Level.WARNING, words)

    def _add(self, key: str, level: Level, outcome: str) -> None:
        self._list([(f"{datetime.now():%H:%M:%S}", key, (level, outcome)), *self._rows])

    def _list(self, rows: list[tuple[str, str, tuple[Level, str]]]) -> None:
        self._rows = rows[:SELECTIONS_SHOWN]
        self.selections.fill(self._rows)
        self._none_yet.setVisible(not rows)
