"""Home mode: trial after trial, each selected key acted on and its outcome shown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from beckon.boards.board import BoardSet
from beckon.boards.frames import Frame, Phase, Scene, Sound
from beckon.contracts.output import Status
from beckon.contracts.paradigm import News, Paradigm, Shown, Tick, Trial
from beckon.control.events import Acted, Event, Leaning, Recentre, Selection, Show
from beckon.control.task import Task, outcome_words
from beckon.decoding.evidence import Evidence, FlashScore
from beckon.decoding.stopping import Stopping

FEEDBACK_S = 1.5
FAILURE_FEEDBACK_S = 3.0  # long enough to read why
EMPTY_TRIALS_BEFORE_HOME = 2


class HomeTask(Task):
    def __init__(
        self,
        boards: BoardSet,
        paradigm: Paradigm[Any],
        stopping: Stopping,
        rng: np.random.Generator,
    ) -> None:
        self._boards, self._paradigm, self._stopping, self._rng = boards, paradigm, stopping, rng
        self.needs_signal, self.spoken = bool(paradigm.needs), paradigm.spoken
        self._open(boards.home.id)
        self._selection = -1
        self._trial: Trial | None = None
        self._awaited: Selection | None = None
        self._rest_s = 0.0
        self._empty_trials = 0

    def proceed(self) -> list[Event]:
        return [Show(self._next_trial())]

    def interrupt(self, now: float) -> list[Event]:
        self._trial = self._awaited = None
        return []

    def shown(self, scene: Scene, at: float) -> list[Event]:
        return self._tell(Shown(at, scene.frame)) if scene.selection == self._selection else []

    def tick(self, now: float) -> list[Event]:
        return self._tell(Tick(now))

    def weigh(self, evidence: Evidence) -> list[Event]:
        stale = isinstance(evidence, FlashScore) and evidence.flash.selection != self._selection
        return [] if stale else self._tell(evidence)

    def acted(self, report: Acted) -> list[Event]:
        choice = report.choice
        if choice != self._awaited or not choice.key:
            return []
        self._awaited = None
        return [self._go_on(feedback_frame(report), choice.key.opens)]

    def _tell(self, news: News) -> list[Event]:
        if not self._trial or not (belief := self._trial.weigh(news)):
            return []
        events: list[Event] = [Leaning(self.board, belief)] if belief.keys else []
        if belief.recentre:
            events.append(Recentre())
        if belief.go_home:
            self._open(self._boards.home.id)
        if not belief.final:
            return [*events, Show(self._scenes(belief.frames))] if belief.frames else events
        self._rest_s, self._trial = self._trial.rest_s, None
        if belief.item is None:
            return events + self._nothing_chosen(Selection(news.time, self._selection))
        key = self.board.keys[belief.item]
        choice = Selection(news.time, self._selection, belief.item, key)
        self._empty_trials = 0
        chosen = Frame(Phase.CHOSEN, marked=belief.item, text=key.label)
        if key.action:
            self._awaited = choice  # the dispatcher always answers, if only that it cannot tell
            return [*events, Show((Scene(self.board, chosen),)), choice]
        feedback = replace(chosen, seconds=FEEDBACK_S, sound=Sound.DONE)
        return [*events, choice, self._go_on(feedback, key.opens)]

    def _nothing_chosen(self, choice: Selection) -> list[Event]:
        self._empty_trials += 1
        if self._empty_trials >= EMPTY_TRIALS_BEFORE_HOME:
            self._open(self._boards.home.id)
        return [choice, *self.proceed()]

    def _go_on(self, feedback: Frame, opens: str | None) -> Show:
        if self.spoken:
            feedback = replace(feedback, sound=None, say=feedback.text, seconds=FAILURE_FEEDBACK_S)
        scenes = [Scene(self.board, feedback)]
        if opens:
            self._open(opens)
        if self._rest_s:
            scenes.append(Scene(self.board, Frame(Phase.PREVIEW, self._rest_s)))
        return Show((*scenes, *self._next_trial()))

    def _open(self, board_id: str) -> None:
        self.board = self._paradigm.arrange(self._boards.home, self._boards.board(board_id))

    def _next_trial(self) -> tuple[Scene, ...]:
        self._selection += 1
        stopping = self._stopping.changed(after_silence=self._empty_trials > 0)
        self._trial = self._paradigm.begin(self.board, stopping, self._rng)
        return self._scenes(self._trial.frames)

    def _scenes(self, frames: Sequence[Frame]) -> tuple[Scene, ...]:
        """The last frame stays up until the trial asks for others, or ends."""
        return tuple(Scene(self.board, frame, self._selection) for frame in frames)


def feedback_frame(report: Acted) -> Frame:
    item, words = report.choice.item, outcome_words(report)
    if report.outcome.status == Status.DONE:
        return Frame(Phase.CHOSEN, FEEDBACK_S, marked=item, text=words, sound=Sound.DONE)
    return Frame(Phase.FAILED, FAILURE_FEEDBACK_S, marked=item, text=words, sound=Sound.FAILED)
