"""The acquisition as seen from outside its thread: its latest state, its news and its commands."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from beckon.acquisition.link import DeviceLink
from beckon.acquisition.worker import AcquisitionWorker, Command, Disconnected
from beckon.boards.board import SOS
from beckon.clock import Clock
from beckon.contracts.device import Device
from beckon.engine import events as ev
from beckon.engine.home.task import HomeTask
from beckon.records.profile import Equipment
from beckon.records.sessions import Session, Sessions
from beckon.registry import DEVICES, OUTPUTS
from beckon.signals.contact import Contact, Electrode, Grade
from beckon.signals.quality import Health
from beckon.signals.stream import Chunk, Source
from beckon_resources import tr


class Attempted:
    """The user is trying anew, so earlier faults are no longer news."""


@dataclass(frozen=True)
class CarerNotice:
    """Something that the carer should know, but that needs no alarm.

    It stands until its `topic` is `Settled` or, with none, until it is dismissed.
    """

    words: str
    good: bool = False
    topic: str = ""


@dataclass(frozen=True)
class Settled:
    """What the carer was told on this topic no longer holds."""

    topic: str


def output_title(name: str) -> str:
    return name if OUTPUTS.error(name) else tr(OUTPUTS.load(name).title)


class Connection:
    """With `wake`, the acquisition has a thread, from which that is called when there is news.

    Without, it takes one turn at each `receive`. A `device` takes the place of the equipment's.
    """

    def __init__(
        self,
        sessions: Sessions,
        clock: Clock,
        wake: Callable[[], None] | None = None,
        device: Device[Any] | None = None,
    ) -> None:
        self.clock, self._sessions, self._wake, self._given = clock, sessions, wake, device
        self.threaded = wake is not None
        self.listeners: list[Callable[[object], None]] = []
        self._news: deque[object] = deque()
        self.wanted = False  # a session was asked for, and nobody has stopped it since
        self.appliances: ev.Appliances = {}
        self.troubles: dict[str, str] = {}  # by output
        self._notices: dict[str, str] = {}
        self.news = ""  # for its own line on the patient's screen
        self.last_source = Source.LIVE  # it still counts while the device is away
        self.equipment = Equipment()  # what was last asked for
        self._forget()

    def _forget(self) -> None:
        self._worker: AcquisitionWorker | None = None
        self.closing = self.checking_contacts = False
        self.starting: object = None  # while a session has been asked for, and has not begun
        self.device: ev.Connected | None = None
        self.trouble: str | None = None
        self.health: tuple[Health, ...] = ()
        self.contacts: dict[str, tuple[Contact, datetime]] = {}
        self.delivery: ev.Delivery | None = None
        self.samples = self.lost = 0
        self.session: Session | None = None
        self.holds: frozenset[ev.Hold] = frozenset()
        self.signal = ev.SignalJudged()

    @property
    def active(self) -> bool:
        """Connecting, connected or disconnecting."""
        return self._worker is not None

    @property
    def source(self) -> Source | None:
        return self.device.source if self.device else None

    @property
    def paused(self) -> bool:
        return ev.Hold.PAUSED in self.holds

    @property
    def selecting(self) -> bool:
        return self.running("home") or self.running("assessment")

    @property
    def frozen(self) -> bool:
        return bool(self._worker and self._worker.frozen)

    def grades(self, electrode: Electrode) -> dict[str, Grade | None]:
        """Each channel's contact as measured or, failing that, as its signal shows."""
        names = self.device.stream.names if self.device else []
        grades: dict[str, Grade | None] = dict.fromkeys(names)
        if not self.checking_contacts:
            grades |= {name: each.grade for name, each in zip(names, self.health, strict=False)}
        return grades | {name: each.grade(electrode) for name, (each, _) in self.contacts.items()}

    def tell_patient(self, topic: str, words: str) -> None:
        """A few calm words for the top of their screen. No words take them down.

        Any change settles what the carer was told on that topic.
        """
        if self._notices.get(topic, "") != words:
            self._notices[topic] = words
            self._tell(Settled(topic))
            self.changed_state()

    def status_line(self) -> str:
        alarm = self.appliances.get((SOS.output, SOS.target))
        failed = ", ".join(map(output_title, self.troubles))
        parts = [
            f"{alarm.name}: {alarm.state}" if alarm and alarm.state else "",
            tr("Not working: {outputs}").format(outputs=failed) if failed else "",
            self.signal.notice,
            *self._notices.values(),
        ]
        return "  ·  ".join(filter(None, parts))

    def running(self, kind: str) -> bool:
        return self.session is not None and self.session.kind == kind

    def open(self, equipment: Equipment, persistent: bool = False) -> None:
        choice, device = equipment.device, self._given

        def connect() -> DeviceLink:
            nonlocal device
            device = device or DEVICES.create(choice.name, choice.settings)
            return DeviceLink(device, equipment.montage, self.clock)

        if not self._worker:
            self._tell(Attempted())
            self.equipment = equipment
            self._worker = AcquisitionWorker(
                connect, self._sessions, self.clock, self._report, persistent, self.threaded
            )
            self.changed_state()

    def ask(self, command: Command) -> None:
        if self._worker:
            self._worker.ask(command)

    def command(self, order: Callable[[HomeTask], list[ev.Event]]) -> None:
        self.ask(lambda acquisition: acquisition.command(order))

    def begin(self, start: Command) -> None:
        """Ask for a session to start."""
        if not self._worker:
            return
        self._tell(Attempted())
        self.starting = ticket = object()
        self.wanted = True
        # The device may be long in coming, and by then the request may have been withdrawn.
        self.ask(lambda acquisition: start(acquisition) if self.starting is ticket else None)

    def pause(self, paused: bool) -> None:
        self.ask(lambda acquisition: acquisition.pause(paused))

    def check_contacts(self, checking: bool) -> None:
        if checking != self.checking_contacts:
            self.checking_contacts = checking
            self.ask(lambda acquisition: acquisition.check_contacts(checking))

    def stop_session(self) -> None:
        self.starting, self.wanted = None, False
        self.ask(lambda acquisition: acquisition.stop())

    def close(self, wait: bool = False) -> None:
        if self._worker:
            self.closing, self.wanted = True, False
            self._worker.close(wait)

    def receive(self) -> list[object]:
        """Announce the acquisition's news, and give it."""
        if self._worker:
            self._worker.turn()
        events = []
        while self._news:
            events.append(self._news.popleft())
            self.announce(events[-1])
        return events

    def announce(self, event: object) -> None:
        changed = self._note(event)
        self._tell(event)
        if changed:
            self.changed_state()

    def changed_state(self) -> None:
        """For a subclass that draws it."""

    def _tell(self, event: object) -> None:
        for listener in self.listeners:
            listener(event)

    def _report(self, events: Sequence[object]) -> None:
        self._news.extend(events)
        if self._wake:
            self._wake()

    def _note(self, event: object) -> bool:
        match event:
            case ev.Connected():
                self.device, self.health, self.contacts = event, (), {}
                self.last_source, self.checking_contacts = event.source, False
            case Chunk(lost=lost):
                self.samples, self.lost = self.samples + len(lost), self.lost + int(lost.sum())
                return False
            case ev.Delivery():
                self.delivery = event
            case ev.RecordingChanged(trouble):
                self._notices["recording"] = tr("Not recording") if trouble else ""
            case ev.LinkChanged(trouble):
                self.trouble = trouble
            case ev.HealthChanged(channels):
                self.health = channels
            case ev.ContactRead(site, contact, _, measured):
                self.contacts[site] = (contact, measured)
                self.samples = self.lost = 0  # some devices send no signal while they measure
            case ev.AppliancesChanged(appliances, troubles):
                self.appliances, self.troubles = appliances, troubles
            case ev.SessionBegan(session):
                self.session, self.holds, self.starting = session, frozenset(), None
                self.checking_contacts = False
            case ev.Fault():
                self.starting = None
            case ev.Held(_, reasons):
                self.holds = reasons
            case ev.SignalJudged():
                self.signal = event
            case ev.SessionEnded():
                self.session, self.holds, self.signal = None, frozenset(), ev.SignalJudged()
                self._notices.pop("recording", "")
            case Disconnected():
                self._forget()
            case _:
                return False
        return True
