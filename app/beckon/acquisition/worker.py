"""Connects a device and steps its acquisition, on a thread of its own or a turn at a time."""

import logging
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from beckon.acquisition.acquisition import Acquisition
from beckon.acquisition.link import RETRY_S, DeviceLink
from beckon.clock import Clock
from beckon.engine.events import Event, Fault, Waiting
from beckon.errors import BeckonError, NotYetError, describe
from beckon.records.sessions import Sessions
from beckon_resources import for_clinician, for_patient, tr

POLL_S = 0.02
STEP_S = 4.0  # longer than this for one step, and the thread has frozen
SLOW_CALL_S = 60.0  # the same while a driver may be connecting or measuring
CLOSE_WITHIN_S = 10.0
Command = Callable[[Acquisition], object]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Disconnected:
    """A worker's last word."""


class AcquisitionWorker:
    """It makes every call to the device, and gives `report` each batch of events.

    A `persistent` one waits for a device that is not there yet.
    """

    def __init__(
        self,
        connect: Callable[[], DeviceLink],
        sessions: Sessions,
        clock: Clock,
        report: Callable[[Sequence[Event | Disconnected]], None],
        persistent: bool,
        threaded: bool,
    ) -> None:
        self._sessions, self._clock, self._report = sessions, clock, report
        self._threaded, self._poll_s = threaded, POLL_S if threaded else 0.0
        self._answer_by = clock() + SLOW_CALL_S
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self._closing, self._turns = threading.Event(), self._run(connect, persistent)
        self._thread = threading.Thread(target=self._run_out, name="acquisition", daemon=True)
        if threaded:
            self._thread.start()

    @property
    def frozen(self) -> bool:
        return self._thread.is_alive() and self._clock() > self._answer_by

    def ask(self, command: Command) -> None:
        """Call `command` in the next turn. An error comes back as a `Fault`."""
        self._commands.put(command)

    def turn(self) -> None:
        if not self._threaded:
            next(self._turns, None)

    def close(self, wait: bool) -> None:
        """With `wait`, return only when the recording is complete and the device released."""
        self._closing.set()
        if not self._threaded:
            self._run_out()
        elif wait:
            self._thread.join(CLOSE_WITHIN_S)

    def _run_out(self) -> None:
        deque(self._turns, maxlen=0)

    def _run(self, connect: Callable[[], DeviceLink], persistent: bool) -> Iterator[None]:
        try:
            if link := (yield from self._connect(connect, persistent)):
                yield from self._acquire(
                    Acquisition(link, self._sessions, self._clock, self._threaded)
                )
        except Exception as error:
            self._fault(error)
        self._report([Disconnected()])

    def _connect(
        self, connect: Callable[[], DeviceLink], persistent: bool
    ) -> Generator[None, None, DeviceLink | None]:
        told = ""
        while not self._closing.is_set():
            self._answer_by = self._clock() + SLOW_CALL_S
            try:
                with for_clinician():
                    return connect()
            except (BeckonError, OSError) as error:
                if not (persistent or isinstance(error, NotYetError)):
                    raise
                if told != describe(error):
                    told = describe(error)
                    with for_clinician():
                        words = tr("{reason} Beckon keeps trying to connect.")
                    self._report([Waiting(words.format(reason=told))])
            retry_at = self._clock() + RETRY_S
            while self._clock() < retry_at and not self._closing.wait(self._poll_s):
                yield
        return None

    def _acquire(self, acquisition: Acquisition) -> Iterator[None]:
        try:
            self._report(acquisition.take_events())
            while not self._closing.is_set():
                streaming = acquisition.running and not acquisition.link.trouble
                self._answer_by = self._clock() + (STEP_S if streaming else SLOW_CALL_S)
                self._obey(acquisition)
                if events := acquisition.step():
                    self._report(events)
                yield
        finally:
            try:
                acquisition.close()
            finally:
                self._report(acquisition.take_events())

    def _obey(self, acquisition: Acquisition) -> None:
        with suppress(queue.Empty):
            command = self._commands.get(timeout=self._poll_s)
            while True:
                try:
                    # Between sessions, a refusal is for whoever pressed the button.
                    with for_patient() if acquisition.running else for_clinician():
                        command(acquisition)
                except (BeckonError, OSError) as error:
                    self._fault(error)
                command = self._commands.get_nowait()

    @for_clinician()
    def _fault(self, error: Exception) -> None:
        if not isinstance(error, BeckonError | OSError):
            log.error("the acquisition stopped", exc_info=error)
        self._report([Fault(describe(error))])
