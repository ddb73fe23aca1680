"""Home mode with evidence in place of a signal, for trying a paradigm's own logic."""

import heapq
import itertools

import numpy as np

from beckon.api import Gesture, Outcome, Status, Stopping, Traits
from beckon.boards.shipped import load_boards
from beckon.control.events import Acted, Order, Selection, Show
from beckon.control.home.task import HomeTask
from beckon.control.player import Player
from beckon.decoding.blinks import BlinkCounter
from beckon.registry import PARADIGMS

STEP_S = 0.05
DETECTION_S = 0.3


class Rehearsal:
    """`watch(rehearsal, scene)` is the patient: it sees each scene, and may `make` gestures."""

    def __init__(self, name, settings=None, board="home", traits=None, watch=lambda *_: None):
        paradigm = PARADIGMS.create(name, settings)
        paradigm.traits = traits or Traits()
        self.task = HomeTask(load_boards(board), paradigm, Stopping(), np.random.default_rng(0))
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
                self._player.play(event.scenes)
            elif isinstance(event, Selection) and event.key:
                self.chosen.append(event)
            elif isinstance(event, Order):
                self._take(self.task.acted(Acted(self.now, event.choice, Outcome(Status.DONE))))


def lights(scene, key_id):
    return key_id in [scene.board.keys[item].id for item in scene.frame.lit]
