"""Reads a connected device, watches its signal, and feeds whichever session is running."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from beckon.acquisition.dispatcher import Dispatcher
from beckon.acquisition.early_stopping import EarlyStopping
from beckon.acquisition.link import DeviceLink
from beckon.acquisition.recorded_session import RecordedSession
from beckon.boards.board import Key
from beckon.boards.frames import Scene
from beckon.clock import Clock
from beckon.contracts.device import SimulatedDevice
from beckon.engine.engine import Engine
from beckon.engine.events import (
    ContactRead,
    Event,
    Fault,
    Finished,
    HealthChanged,
    Hold,
    LinkChanged,
    SessionBegan,
    SessionEnded,
)
from beckon.engine.home.task import HomeTask
from beckon.errors import BeckonError, describe
from beckon.household.outputs import OutputManager
from beckon.records.events_table import Row
from beckon.records.profile import Control
from beckon.records.sessions import Sessions
from beckon.records.sidecar import ContactReading, Sidecar
from beckon.records.store import Calibration
from beckon.signals.montage import Placement
from beckon.signals.quality import Health, HealthWatch
from beckon.signals.recording import Flash
from beckon.signals.stream import Chunk, Source
from beckon_resources import for_patient, tr

STALE_S = 0.6
UNFIT_TO_DRIVE = (Health.FLAT, Health.RAILED, Health.MAINS)


class Acquisition:
    """Commands act at once; what follows from them comes out of the next `step`.

    With `threaded` false, outputs are called in line, so that a run always gives the same result.
    """

    def __init__(self, link: DeviceLink, sessions: Sessions, clock: Clock, threaded: bool) -> None:
        self.link, self._sessions, self._clock, self.threaded = link, sessions, clock, threaded
        self.running: RecordedSession | None = None
        # Told of a session's events on this object's own thread, before anything else has moved.
        self.listeners: list[Callable[[Event], None]] = []
        self._events: list[Event] = [link.description()]
        self._checking: int | None = None  # the channel whose contact is being measured
        self._health: tuple[Health, ...] = ()
        self._contacts: dict[str, ContactReading] = {}
        self._connected_at, self._set_up_s = clock(), 0.0
        self._watch_anew()

    def place(self, montage: Sequence[Placement]) -> None:
        self._refuse_if_running()
        self.check_contacts(False)
        self.link.place(montage)
        self._watch_anew()
        self._events.append(self.link.description())

    def check_contacts(self, sweeping: bool) -> None:
        """Measure one channel after another, round and round, until told to stop."""
        if sweeping:
            self._refuse_if_running()
        was_sweeping, self._checking = self._checking is not None, 0 if sweeping else None
        if sweeping and self._health:  # it is not judged meanwhile, so the last verdict must go
            self._health = ()
            self._events.append(HealthChanged(()))
        if was_sweeping and not sweeping:
            self._watch = HealthWatch(self.link.stream)  # without the test tone in its window
            self.link.end_contact_check()

    @for_patient()
    def begin(
        self,
        kind: str,
        patient_id: int | None,
        engine: Engine,
        household: OutputManager | None = None,
        recorded_flashes: Sequence[Flash] = (),
        early_stopping: EarlyStopping | None = None,
        control: Control | None = None,
        calibrations: Sequence[Calibration] = (),
        keys: Sequence[Key] = (),
    ) -> None:
        self._refuse_if_running()
        self.check_contacts(False)
        link, source = self.link, self.link.device.source
        if source == Source.REPLAYED:
            link.rewind()
        opening = engine.start()
        self._set_up_s = self._set_up_s or self._clock() - self._connected_at
        sidecar = Sidecar.describing(kind, link.stream, source, self._contacts).changed(
            device=link.device.title, set_up_s=round(self._set_up_s, 1), control=control
        )
        sidecar = sidecar.changed(calibrations={c.kind: c.created for c in calibrations})
        session, recorder = self._sessions.begin(patient_id, link.stream, sidecar, self.threaded)
        dispatcher = Dispatcher(household or OutputManager(), source, self.threaded)
        self.running = RecordedSession(
            session,
            engine,
            recorder,
            dispatcher,
            recorded_flashes,
            link.count,
            link.stream.rate_hz,
            early_stopping,
            keys,
        )
        self._note_health()
        self._emit([SessionBegan(session), *self.running.follow(opening)])

    def pause(self, paused: bool) -> None:
        if self.running:
            self._emit(self.running.follow(self.running.engine.hold(Hold.PAUSED, paused)))

    def halt(self, reason: str) -> None:
        """Stop the chair, if it is being driven."""
        if self.running:
            self._emit(self.running.follow(self.running.engine.task.halt(reason)))

    def command(self, order: Callable[[HomeTask], list[Event]]) -> None:
        """Tell home mode something, if that is what runs."""
        if self.running and isinstance(task := self.running.engine.task, HomeTask):
            self._emit(self.running.follow(order(task)))

    def record(self, row: Row) -> None:
        """Something that happened outside the engine. Its onset is on the host's clock."""
        if self.running and self.running.recorder:
            seconds = self.running.engine.now - (self._clock() - row.onset)
            self.running.recorder.add(replace(row, onset=seconds))

    def redo(self) -> None:
        if self.running:
            self._emit(self.running.follow(self.running.engine.redo()))

    def stop(self, finished: bool = False) -> None:
        run, self.running = self.running, None
        if run:
            session = run.session
            try:
                self._events += run.follow(run.engine.task.halt("")) + run.poll(closing=True)
            finally:
                try:
                    if run.recorder:
                        session = self._sessions.end(run.session, run.recorder)
                finally:
                    self._events.append(SessionEnded(session, finished))

    def shown(self, scene: Scene, at: float) -> None:
        """The screen presented `scene` at host time `at`."""
        if isinstance(self.link.device, SimulatedDevice):
            self.link.device.watch(scene, at)
        if self.running:
            seconds = self.link.signal_time(at) - self.running.origin_s
            self._emit(self.running.follow(self.running.engine.shown(scene, seconds)))

    def press(self, at: float) -> None:
        """A keyboard or USB switch was pressed at host time `at`."""
        if self.running:
            seconds = self.link.signal_time(at) - self.running.origin_s
            self._emit(self.running.follow(self.running.engine.pressed(seconds)))

    def step(self) -> list[Event]:
        for event in self.link.poll():
            if isinstance(event, Chunk):
                self._take(event)
            elif not isinstance(event, Finished):
                self._events.append(event)
                if self.running and isinstance(event, LinkChanged) and event.trouble:
                    self.running.note("fault", "device")
            elif self.running:
                self._emit([*self.running.finish(), event])
        self._measure_contact()
        if self.running:
            engine = self.running.engine
            silent = self.link.trouble is not None and engine.task.needs_signal
            events = engine.hold(Hold.NO_SIGNAL, silent or not engine.workable)
            # A loose electrode can pass for a clench, long before it counts as dead.
            if self._health and any(self._health[r] in UNFIT_TO_DRIVE for r in engine.needed_rows):
                events += engine.task.halt(tr("Stopped: an electrode is loose"))
            elif engine.task.steering and self.link.lag_s > STALE_S:
                events += engine.task.halt(tr("Stopped: the signal is late"))
            self._emit(self.running.follow(events) + self.running.poll())
        return self.take_events()

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def close(self) -> None:
        try:
            self.stop()
            self.check_contacts(False)
        finally:
            self.link.close()

    def _emit(self, events: list[Event]) -> None:
        origin_s = self.running.origin_s if self.running else 0.0
        # Outside the session, flashes are marks on the link's chunks, and share their time.
        self._events += [
            replace(e, onset=e.onset + origin_s) if isinstance(e, Flash) else e for e in events
        ]
        for listener, event in itertools.product(self.listeners, events):
            listener(event)
        if any(isinstance(event, Finished) for event in events):
            self.stop(finished=True)

    def _take(self, chunk: Chunk) -> None:
        self._events.append(chunk)
        levels = self._watch.feed(chunk) if self._checking is None else None
        if levels and self.running:
            self._emit(self.running.follow(self.running.engine.judge(levels, self.link.poor)))
        if levels and (health := levels.health(self.link.stream, self.link.poor)) != self._health:
            self._health = health
            self._events.append(HealthChanged(health))
            self._note_health()
        if self.running:
            self._emit(self.running.feed(chunk))

    def _note_health(self) -> None:
        pairs = zip(self.link.stream.names, self._health, strict=False)
        if self.running and self._health:
            self.running.note("health", "|".join(f"{n}:{h}" for n, h in pairs if h != Health.GOOD))

    def _measure_contact(self) -> None:
        if self._checking is None or self.link.trouble:
            return
        sites, channel = self.link.stream.names, self._checking
        try:
            contact = self.link.check_contact(channel)
        except Exception as error:
            self._events.append(Fault(describe(error)))
            with suppress(Exception):  # it has gone, and closing it restores what can be
                self.check_contacts(False)
            return
        if contact:
            site, now = sites[channel], datetime.now().astimezone()
            self._contacts[site] = ContactReading(
                kohm=contact.kohm, rating=contact.rating, measured=now
            )
            self._checking = (channel + 1) % len(sites)
            self._events.append(ContactRead(site, contact, sites[self._checking], now))

    def _watch_anew(self) -> None:
        self._watch = HealthWatch(self.link.stream)
        self._health, self._contacts = (), {}

    def _refuse_if_running(self) -> None:
        if self.running:
            raise BeckonError(tr("A session is running. Stop it first."))
