"""Home mode with evidence in place of a signal, for trying a paradigm's own logic."""

import heapq
import itertools

import numpy as np

from beckon.api import Flash, FlashScore, Gaze, Gesture, Outcome, Phase, Status, Stopping, Traits
from beckon.boards.shipped import load_boards
from beckon.decoding.blinks import BlinkCounter
from beckon.engine.events import ActionCompleted, ActionRequested, Selection, Show
from beckon.engine.home.task import HomeTask
from beckon.engine.player import Player
from beckon.registry import PARADIGMS
from beckon_plugins.devices.simulator.attention import Attention

STEP_S = 0.05
DETECTION_S = 0.3


class Rehearsal:
    """`watch(rehearsal, scene)` is the patient: it sees each scene, and may `make` gestures."""

    def __init__(
        self, name, settings=None, board="home", traits=None, watch=lambda *_: None, home=None
    ):
        paradigm = PARADIGMS.create(name, settings)
        paradigm.traits = traits or Traits()
        boards, rng = load_boards(board).with_contacts([("Ann", "1")]), np.random.default_rng(0)
        self.task = HomeTask(boards, paradigm, Stopping(), rng, home)
        self.now, self.watch = 0.0, watch
        self.scenes, self.events, self.chosen = [], [], []
        self._player, self._blinks = Player(), BlinkCounter()
        self._due, self._order = [], itertools.count()
        self._take(self.task.proceed())

    def make(self, kind, peak):
        self.send(Gesture(peak + DETECTION_S, kind, peak))

    def send(self, evidence):
        heapq.heappush(self._due, (evidence.time, next(self._order), evidence))

    def run(self, seconds, selections=None):
        """The ids of the keys chosen so far, after `seconds` or that many selections."""
        end = self.now + seconds
        while self.now < end and len(self.chosen) != selections:
            self.now = max(self.now, min(self._player.due, self.now + STEP_S))
            while self._due and self._due[0][0] <= self.now:
                evidence = heapq.heappop(self._due)[2]
                counted = self._blinks.count(evidence) if isinstance(evidence, Gesture) else []
                for each in (evidence, *counted):
                    self._take(self.task.weigh(each))
            self._take(self.task.tick(self.now))
            if scene := self._player.take(self.now):
                self.scenes.append((self.now, scene))
                self.watch(self, scene)
                self._take(self.task.shown(scene, self.now))
        return [choice.key.id for choice in self.chosen]

    def _take(self, events):
        self.events += events
        for event in events:
            if isinstance(event, Show):
                self._player.play(event.scenes, event.queued)
            elif isinstance(event, Selection) and event.key:
                self.chosen.append(event)
            elif isinstance(event, ActionRequested):
                self._take(
                    self.task.acted(ActionCompleted(self.now, event.choice, Outcome(Status.DONE)))
                )


class Diligent:
    """A watcher who runs errands under any paradigm, with evidence that is never wrong."""

    def __init__(self, *errands):
        self.attention = Attention(seed=1, lapses=False)
        self.attention.want(errands)

    def __call__(self, rehearsal, scene):
        now, frame, reaction = (
            rehearsal.now,
            scene.frame,
            self.attention.watch(scene, rehearsal.now),
        )
        if reaction.act in ("double_blink", "triple_blink"):
            for delay_s in (0, 0.4, 0.8)[: 2 + (reaction.act == "triple_blink")]:
                rehearsal.make("blink", now + reaction.delay_s + delay_s)
        elif reaction.act:
            rehearsal.make(reaction.act, now + reaction.delay_s)
        elif frame.lit and frame.phase == Phase.DARK and not frame.asks:
            flash = Flash(now, frame.seconds, frame.lit, scene.selection)
            rehearsal.send(FlashScore(flash, now + 0.7, 2.0 if reaction.p300 else -2.0))
        if (gaze := self.attention.gaze(scene)) and frame.seconds < 10:
            for moment in np.arange(0, frame.seconds, 0.2):
                rehearsal.send(Gaze(now + moment, *gaze))


def lights(scene, key_id):
    return key_id in [scene.board.keys[item].id for item in scene.frame.lit]
