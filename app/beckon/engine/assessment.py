"""A copy task: the patient is asked for keys, so that accuracy and speed can be measured."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from beckon.boards.board import Board
from beckon.boards.frames import Frame, Phase, Scene, Sound
from beckon.contracts.paradigm import News, Paradigm, Shown, Tick, Trial
from beckon.decoding.evidence import Evidence, FlashScore
from beckon.decoding.stopping import Stopping
from beckon.engine import events as ev
from beckon.engine.home.feedback import DONE_S
from beckon.engine.task import Task
from beckon_resources import tr

CUE_S = 2.0
TRIES = 2  # trials for a cue, before it counts as missed
REST_S = 60.0
OPENING_S = 6.0  # to read, or hear, what is about to be asked


def script(paradigm: Paradigm[Any]) -> list[str]:
    """What the clinician tells the patient."""
    how = (
        tr("Keep looking at it, and count silently each time that it flashes.")
        if "p300" in paradigm.needs
        else tr("Select it as you would at home.")
    )
    return [
        tr("You will hear the name of a key.")
        if paradigm.spoken
        else tr("One key gets a blue frame, and its name is shown."),
        how,
        tr("Nothing is switched, and SOS calls nobody. After a mistake, just go on."),
        tr("Halfway, you are asked to rest for a minute. Select nothing then."),
    ]


def cue_words(board: Board, item: int | None) -> str:
    if item is None:
        return tr("Rest, and select nothing")
    return tr("Select {key}").format(key=board.keys[item].label)


class AssessmentTask(Task):
    """Selects as home mode does, but nothing is switched. A cue of None is a minute of rest."""

    def __init__(
        self,
        board: Board,
        paradigm: Paradigm[Any],
        stopping: Stopping,
        cues: Sequence[int | None],
        rng: np.random.Generator,
    ) -> None:
        self.board, self._paradigm, self._stopping, self._rng = board, paradigm, stopping, rng
        self.needs_signal, self.spoken = bool(paradigm.needs), paradigm.spoken
        self._cues, self._done = cues, 0
        self._selection, self._empty_trials = -1, 0
        self._trial: Trial | None = None
        self._cue_frame: Frame | None = None
        self._cued_at = 0.0

    def proceed(self) -> list[ev.Event]:
        if self._selection >= 0:
            return self._cue()
        words = tr("A practice: select each key that you are asked for. Nothing is switched.")
        opening = Frame(Phase.NOTICE, OPENING_S, text=words, say=words if self.spoken else "")
        return [
            ev.Show((Scene(self.board, opening), *each.scenes))
            if isinstance(each, ev.Show)
            else each
            for each in self._cue()
        ]

    def interrupt(self, now: float) -> list[ev.Event]:
        """The cue is given again afterwards, and its first showing does not count."""
        under_way, self._trial = self._trial, None
        return [ev.Discarded(now, self._selection)] if under_way else []

    def shown(self, scene: Scene, at: float) -> list[ev.Event]:
        if scene.frame is self._cue_frame:
            self._cued_at = at
            if self._done == len(self._cues):
                return [ev.Finished()]
            return [ev.Cued(at, self._selection, self._cues[self._done], self.board)]
        return self._tell(Shown(at, scene.frame)) if scene.selection == self._selection else []

    def tick(self, now: float) -> list[ev.Event]:
        return self._tell(Tick(now))

    def weigh(self, evidence: Evidence) -> list[ev.Event]:
        stale = isinstance(evidence, FlashScore) and evidence.flash.selection != self._selection
        return [] if stale else self._tell(evidence)

    def _cue(self, *before: Frame) -> list[ev.Event]:
        progress, self._empty_trials = ev.Progress(self._done, len(self._cues)), 0
        if self._done == len(self._cues):
            self._cue_frame = Frame(Phase.NOTICE, text=tr("Finished. Thank you."))
            return [progress, ev.Show(self._scenes([*before, self._cue_frame]))]
        item, words = self._cues[self._done], self._heading()
        self._cue_frame = Frame(
            Phase.REST if item is None else Phase.CUE,
            CUE_S,
            marked=item,
            sound=Sound.CUE,
            say=words if self.spoken else "",
            asks=("select",),
        )
        return [progress, self._begin(*before, self._cue_frame)]

    def _begin(self, *before: Frame) -> ev.Show:
        self._selection += 1
        stopping = self._stopping.changed(after_silence=self._empty_trials > 0)
        self._trial = self._paradigm.begin(self.board, stopping, self._rng)
        return ev.Show(self._scenes(before) + self._scenes(self._trial.frames, self._selection))

    def _tell(self, news: News) -> list[ev.Event]:
        if not self._trial or not (belief := self._trial.weigh(news)):
            return []
        events: list[ev.Event] = [ev.PosteriorUpdated(self.board, belief)] if belief.keys else []
        events += [ev.Recentre()] if belief.recentre else []
        if not belief.final:
            scenes = self._scenes([*belief.frames, *belief.more], self._selection)
            return [*events, ev.Show(scenes, queued=not belief.frames)] if scenes else events
        key = None if belief.item is None else self.board.keys[belief.item]
        events.append(ev.Selection(news.time, self._selection, belief.item, key))
        chosen = Frame(Phase.CHOSEN, DONE_S, marked=belief.item, sound=Sound.DONE)
        feedback = [chosen, Frame(Phase.PREVIEW, self._trial.rest_s)] if key else []
        self._trial, self._empty_trials = None, 0 if key else self._empty_trials + 1
        if self._cues[self._done] is None:
            over = news.time - self._cued_at >= REST_S
        else:
            over = bool(key) or self._empty_trials >= TRIES
        if over and not key and self._cues[self._done] is not None:
            feedback = [Frame(Phase.NOTICE, DONE_S, text=tr("Never mind. Here is the next."))]
        self._done += over
        return events + (self._cue(*feedback) if over else [self._begin(*feedback)])

    def _heading(self) -> str:
        over = self._done == len(self._cues)
        return "" if over else cue_words(self.board, self._cues[self._done])

    def _scenes(self, frames: Sequence[Frame], selection: int | None = None) -> tuple[Scene, ...]:
        return tuple(Scene(self.board, frame, selection, self._heading()) for frame in frames)
