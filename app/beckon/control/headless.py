"""Steps a rig with no window, as fast as it goes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from beckon.boards.frames import Phase
from beckon.contracts.device import Device
from beckon.control.clock import SteppedClock
from beckon.control.events import Event, Show
from beckon.control.link import Link
from beckon.control.player import Player
from beckon.control.rig import Rig
from beckon.records.sessions import Sessions
from beckon.signals.montage import Placement

MAX_STEP_S = 0.1
STILL_STEP_S = 0.4  # while a sleeping screen waits for a gesture


class Headless:
    """A screen that presents every frame exactly on time."""

    def __init__(self, rig: Rig, clock: SteppedClock) -> None:
        self.rig, self.clock, self._player = rig, clock, Player()
        self._step_s = MAX_STEP_S

    def step(self) -> list[Event]:
        self.clock.now = max(self.clock.now, min(self._player.due, self.clock.now + self._step_s))
        events = self.rig.step()
        for event in events:
            if isinstance(event, Show):
                self._player.play(event.scenes)
        if scene := self._player.take(self.clock.now):
            self.rig.shown(scene, self.clock.now)
            self._step_s = STILL_STEP_S if scene.frame.phase == Phase.STILL else MAX_STEP_S
        return events

    def session(self) -> Iterator[Event]:
        """The events of the session that has begun, until it ends or is stopped."""
        while self.rig.run:
            yield from self.step()
        yield from self.rig.take_events()


@contextmanager
def headless(
    device: Device[Any], sessions: Sessions, montage: Sequence[Placement] = ()
) -> Iterator[Headless]:
    clock = SteppedClock()
    rig = Rig(Link(device, montage, clock), sessions, clock, threaded=False)
    try:
        yield Headless(rig, clock)
    finally:
        rig.close()
