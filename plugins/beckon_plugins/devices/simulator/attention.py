"""What the pretend patient wants, and which flashes they notice."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from beckon.api import Phase, Scene

REACTION_S = 0.4
LAPSES_A_MINUTE = 1.0
LAPSE_S = 2.0
RECOVERY_S = 0.6  # a response is smaller if it follows the last one sooner than this


class Attention:
    def __init__(self, seed: int | None) -> None:
        self._rng = np.random.default_rng(seed)
        self._errands: deque[str] = deque()
        self._calibrating = False
        self._cued: str | None = None
        self._has_tried = False
        self._last_wanted: str | None = None
        self._absent_until = self._last_response = -math.inf
        self._last_seen: float | None = None

    @property
    def intent(self) -> str | None:
        if self._calibrating:
            return self._cued
        return self._errands[0] if self._errands else None

    def want(self, key_ids: Sequence[str]) -> None:
        self._errands, self._has_tried = deque(key_ids), False

    def watch(self, scene: Scene, at: float) -> float:
        """Take in a frame. Returns the strength of the response to it, from 0 to 1."""
        frame, keys = scene.frame, [key.id for key in scene.board.keys]
        if frame.phase in (Phase.CUE, Phase.REST):
            self._calibrating = True
            self._cued = None if frame.marked is None else keys[frame.marked]
        elif frame.phase != Phase.DARK:
            self._calibrating = False
        if frame.phase in (Phase.CHOSEN, Phase.FAILED):
            if self._has_tried and self._errands:
                self._errands.popleft()
            self._has_tried = False
        elif frame.lit and not self._calibrating:
            while self._errands and self._errands[0] not in keys:
                self._errands.popleft()  # a wrong turn has led to a board without this key
            self._has_tried = True
        self._wander(at)
        if at < self._absent_until or self.intent not in [keys[item] for item in frame.lit]:
            return 0.0
        strength = min((at - self._last_response) / RECOVERY_S, 1.0)
        self._last_response = at
        return strength

    def _wander(self, at: float) -> None:
        elapsed, self._last_seen = at - (self._last_seen or at), at
        if self.intent != self._last_wanted:
            self._last_wanted = self.intent
            self._absent_until = at + REACTION_S * self._rng.lognormal(0, 0.3)
        elif self._rng.random() < min(elapsed, 1.0) * LAPSES_A_MINUTE / 60:
            self._absent_until = at + self._rng.exponential(LAPSE_S)
