"""Says which scene is due on the patient's screen, for a real window or for none."""

import math
from collections import deque
from collections.abc import Iterable

from beckon.boards.flash_safety import FlashGuard
from beckon.boards.frames import Scene
from beckon.boards.viewing import Viewing

CATCH_UP_S = 0.01


class Player:
    """Whatever it is given to play, it holds back a scene that would flash unsafely."""

    def __init__(self, viewing: Viewing | None = None) -> None:
        self.viewed_from(viewing or Viewing())
        self._waiting: deque[Scene] = deque()
        self._due = -math.inf

    def viewed_from(self, viewing: Viewing) -> None:
        self._guard = FlashGuard(viewing)

    @property
    def due(self) -> float:
        """The host time at which the next scene should appear."""
        return self._due if self._waiting else math.inf

    def play(self, scenes: Iterable[Scene], queued: bool = False) -> None:
        if not queued:
            self._waiting, self._due = deque(), -math.inf
        self._waiting += scenes

    def take(self, now: float) -> Scene | None:
        """The next scene, if its time has come.

        None is ever dropped. Slight lateness comes off the scene's length, so that the pace
        holds; more than that delays everything after it.
        """
        if now < self.due:
            return None
        if (safe_at := self._guard.earliest(self._waiting[0], now)) > now:
            self._due = safe_at
            return None
        scene = self._waiting.popleft()
        self._guard.shown(scene, now)
        started = now if math.isinf(self._due) else max(self._due, now - CATCH_UP_S)
        self._due = started + scene.frame.seconds
        return scene
