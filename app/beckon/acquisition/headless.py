"""Steps an acquisition with no window, as fast as it goes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from beckon.acquisition.acquisition import Acquisition
from beckon.acquisition.link import DeviceLink
from beckon.boards.frames import Phase, Scene
from beckon.clock import SteppedClock
from beckon.contracts.device import Device
from beckon.engine.events import Event, Show
from beckon.engine.player import Player
from beckon.records.sessions import Sessions
from beckon.signals.montage import Placement

MAX_STEP_S = 0.1
BRIEF_S = 0.08
STILL_STEP_S = 0.4  # while a sleeping screen waits for a gesture


class HeadlessScreen:
    """Presents every frame exactly on time, for an acquisition or a whole home session."""

    def __init__(
        self,
        clock: SteppedClock,
        step: Callable[[], Sequence[Any]],
        shown: Callable[[Scene, float], None],
    ) -> None:
        self.clock, self._step, self._shown = clock, step, shown
        self._player, self._step_s, self._brief = Player(), MAX_STEP_S, False

    def step(self) -> Sequence[Any]:
        """Move the clock on a little, and give what happened."""
        began = self.clock.now
        self._wait(began + self._step_s)
        # A brief flash needs no step of its own, which would only be more work.
        if self._brief and self._present():
            self._wait(began + MAX_STEP_S + BRIEF_S)
        for event in (events := self._step()):
            if isinstance(event, Show):
                self._player.play(event.scenes, event.queued)
        self._present()
        return events

    def _wait(self, until: float) -> None:
        self.clock.now = max(self.clock.now, min(self._player.due, until))

    def _present(self) -> bool:
        if scene := self._player.take(self.clock.now):
            self._shown(scene, self.clock.now)
            self._step_s = STILL_STEP_S if scene.frame.phase == Phase.STILL else MAX_STEP_S
            self._brief = scene.frame.seconds < BRIEF_S
        return scene is not None


class Headless(HeadlessScreen):
    def __init__(self, acquisition: Acquisition, clock: SteppedClock) -> None:
        super().__init__(clock, acquisition.step, acquisition.shown)
        self.acquisition = acquisition

    def session(self) -> Iterator[Event]:
        """The events of the session that has begun, until it ends or is stopped."""
        while self.acquisition.running:
            yield from self.step()
        yield from self.acquisition.take_events()


@contextmanager
def headless(
    device: Device[Any], sessions: Sessions, montage: Sequence[Placement] = ()
) -> Iterator[Headless]:
    clock = SteppedClock()
    acquisition = Acquisition(DeviceLink(device, montage, clock), sessions, clock, threaded=False)
    try:
        yield Headless(acquisition, clock)
    finally:
        acquisition.close()
