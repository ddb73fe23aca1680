"""Steps a rig in real time, on a thread that makes every call to the device."""

import logging
import queue
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from beckon.control.clock import Clock
from beckon.control.events import Event, Fault
from beckon.control.link import RETRY_S, Link
from beckon.control.rig import Rig
from beckon.errors import BeckonError, describe
from beckon.records.profile import Equipment
from beckon.records.sessions import Sessions
from beckon.registry import DEVICES
from beckon_resources import tr

POLL_S = 0.02

Command = Callable[[Rig], object]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Disconnected:
    """The last word of a live rig. `stranded` means that a fault ended a patient's home mode."""

    stranded: bool = False


class LiveRig:
    """`report` is called on the rig's thread with each batch of events.

    A `persistent` one waits for a device that is not there yet.
    """

    def __init__(
        self,
        equipment: Equipment,
        sessions: Sessions,
        clock: Clock,
        report: Callable[[Sequence[Event | Disconnected]], None],
        persistent: bool = False,
    ) -> None:
        self._persistent = persistent
        self._equipment, self._sessions = equipment, sessions
        self._clock, self._report = clock, report
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="rig", daemon=True)
        self._thread.start()

    def ask(self, command: Command) -> None:
        """Have the rig's thread call `command`. An error comes back as a `Fault`."""
        self._commands.put(command)

    def close(self) -> None:
        self._closing.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self) -> None:
        stranded = False
        try:
            if link := self._connect():
                rig = Rig(link, self._sessions, self._clock, threaded=True)
                try:
                    self._report(rig.take_events())
                    while not self._closing.is_set():
                        self._obey(rig)
                        if events := rig.step():
                            self._report(events)
                finally:
                    stranded = bool(rig.run and rig.run.session.kind == "home")
                    try:
                        rig.close()
                    finally:
                        self._report(rig.take_events())
        except Exception as error:
            self._fault(error)
        self._report([Disconnected(stranded and not self._closing.is_set())])

    def _connect(self) -> Link | None:
        choice, told = self._equipment.device, False
        device = DEVICES.create(choice.name, choice.settings)
        while True:
            try:
                return Link(device, self._equipment.montage, self._clock)
            except (BeckonError, OSError) as error:
                if not self._persistent:
                    raise
                if not told:
                    told = True
                    words = tr("{reason} Beckon keeps trying to connect.")
                    self._report([Fault(words.format(reason=describe(error)))])
            if self._closing.wait(RETRY_S):
                return None

    def _obey(self, rig: Rig) -> None:
        with suppress(queue.Empty):
            command = self._commands.get(timeout=POLL_S)
            while True:
                try:
                    command(rig)
                except (BeckonError, OSError) as error:
                    self._fault(error)
                command = self._commands.get_nowait()

    def _fault(self, error: Exception) -> None:
        if not isinstance(error, BeckonError | OSError):
            log.error("the rig stopped", exc_info=error)
        self._report([Fault(describe(error))])
