"""The MQTT output: sends commands and chair leases through a broker, and follows the states."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from beckon.api import Action, Appliance, Motion, Outcome, Presence, Status, tr
from beckon_plugins.outputs import beds, names, readings
from beckon_plugins.outputs.lease import LeasedChair
from beckon_plugins.outputs.mqtt.settings import CHAIR, MqttSettings, plain_thing
from beckon_plugins.outputs.mqtt.tasmota import Tasmota
from beckon_plugins.outputs.mqtt.things import StateQuery, Thing, state_word, switched
from beckon_plugins.outputs.mqtt.watch import Watch
from beckon_plugins.outputs.mqtt.zigbee import Zigbee
from beckon_plugins.outputs.readings import Reading, out_of_reach, words
from beckon_plugins.outputs.reconnecting import Reconnecting

MAX_PAYLOAD = 16_000_000  # bytes; a large Zigbee network's list runs to a few million
ASK_AGAIN_S = 2.0  # a device may say that it is online just before it starts to listen
if TYPE_CHECKING:
    from beckon_plugins.outputs.mqtt.broker import Broker

SETTLE_S = 0.3  # for devices to answer, once no more are being found
PROBE_S = 2.0
ANSWER_S = {"light": 6.0, "switch": 6.0, "cover": 10.0, "control": 10.0, "lock": 15.0}
NEAR_PERCENT = 2  # a dimmer rounds to steps of its own


class Sensed(NamedTuple):
    active: bool = False
    occurrences: int = 0


class MqttHome:
    """What one connection to a broker has shown of the home. It does no input or output.

    `fresh` holds only readings that were sent live: a retained one could be of any age. `sensed` is
    handed on from the connection before, so that a reconnection is no news.
    """

    def __init__(self, settings: MqttSettings, sensed: dict[str, Sensed] | None = None) -> None:
        self._settings = settings
        self.sensed = sensed or {}
        self._plain = [plain_thing(line) for line in settings.devices]
        self._finders = Zigbee(settings.zigbee_topic), Tasmota(settings.tasmota_topics)
        self.readings: dict[str, Reading] = {}
        self.fresh: dict[str, Reading] = {}
        self._offline: set[str] = set()  # presence topics
        self._asked: set[StateQuery] = set()
        self._arrived: dict[str, float] = {}  # when presence topics came online
        self._gather()

    def hear(self, topic: str, payload: bytes | bytearray, retained: bool) -> None:
        if len(payload) > MAX_PAYLOAD:
            return
        text = payload.decode(errors="replace")
        if sum(finder.hear(topic, text) for finder in self._finders):
            self._gather()
        if topic in self._presence and (said := switched(state_word(text), "online", "offline")):
            self._hear_presence(topic, said.active)
        for thing in self._listeners.get(topic, ()):
            if (reading := thing.read(topic, text)) and thing.kind == "sensor":
                was, count = self.sensed.get(thing.id, Sensed())
                occurs = reading.active and not (was or retained)
                self.sensed[thing.id] = Sensed(
                    reading.active and bool(thing.wording), count + occurs
                )
            elif reading:
                self.readings[thing.id] = reading
                if not retained:
                    self.fresh[thing.id] = reading

    def renew_questions(self) -> bool:
        """Whether it is time to ask once more, of newcomers whose state is still unknown."""
        due = [topic for topic, at in self._arrived.items() if time.monotonic() > at + ASK_AGAIN_S]
        for topic in due:
            del self._arrived[topic]
            known = {self.things[name].presence for name in self.readings if name in self.things}
            self._asked = {q for q in self._asked if topic not in q.presence or q.presence in known}
        return bool(due)

    def take_questions(self) -> list[StateQuery]:
        due = [
            each
            for each in self._questions
            if each not in self._asked and self._offline.isdisjoint(each.presence)
        ]
        self._asked.update(due)
        return due

    def appliance(self, thing: Thing) -> Appliance:
        reading, sensed = self.readings.get(thing.id), self.sensed.get(thing.id)
        if thing.kind == "sensor":
            active = bool(sensed and sensed.active)
            state = thing.wording[active] if thing.wording and sensed else ""
        else:
            active = bool(reading and reading.active) and thing.kind != "control"
            state = words(thing.kind, reading)
        appliance = Appliance(
            thing.id,
            thing.kind,
            state,
            active,
            thing.name,
            self._rooms[thing.id],
            thing.commands,
            offers=thing.offers,
            opens_door=names.opens_door(thing.kind, thing.name),
            happened=str(sensed.occurrences) if sensed and sensed.occurrences else "",
        )
        return appliance if self._offline.isdisjoint(thing.presence) else out_of_reach(appliance)

    def _hear_presence(self, topic: str, online: bool) -> None:
        if online:
            self._offline.discard(topic)
            self._arrived[topic] = time.monotonic()
            self._asked = {each for each in self._asked if topic not in each.presence}
        else:
            self._offline.add(topic)
            for thing in self.things.values():
                if topic in thing.presence:  # it may come back in another state
                    self.readings.pop(thing.id, None)

    def _gather(self) -> None:
        found = [thing for finder in self._finders for thing in finder.things]
        self.things = {thing.id: thing for thing in found + self._plain}
        self._rooms = {key: self._settings.room_of(each.name) for key, each in self.things.items()}
        self._questions = [each for finder in self._finders for each in finder.questions]
        self._presence = {topic for each in self._questions for topic in each.presence}
        self._listeners: dict[str, list[Thing]] = {}
        for thing in self.things.values():
            self._presence.update(thing.presence)
            for topic in thing.state_topics:
                self._listeners.setdefault(topic, []).append(thing)
        self.topics = {topic for finder in self._finders for topic in finder.topics}
        self.topics.update(self._presence, self._listeners)


class Mqtt(Reconnecting[MqttSettings]):
    """Zigbee2MQTT, Tasmota and other devices behind an MQTT broker."""

    title = "MQTT"
    settings_model = MqttSettings

    def __init__(self, settings: MqttSettings) -> None:
        super().__init__(settings)
        self._home = MqttHome(settings)
        self._chair: LeasedChair | None = None
        self._shown: dict[str, Appliance] = {}  # replaced whole, so that it is read with no lock
        self._unsent: list[tuple[str, str]] = []
        self._probe_after = self._answered = 0.0
        self._watch: Watch | None = None

    def open(self) -> None:
        super().open()
        self._watch = Watch(self.settings)
        self._watch.open()

    def close(self) -> None:
        self.closing.set()  # a chair's stop must not wait for the watch
        watch, self._watch = self._watch, None
        if watch:
            watch.close()
        super().close()

    def report(self, presence: Presence, on_battery: bool) -> None:
        if watch := self._watch:
            watch.report(presence, on_battery)

    @property
    def trouble(self) -> str | None:
        watch = self._watch
        return super().trouble or (watch.trouble if watch else None)

    def appliances(self) -> Sequence[Appliance]:
        chair = [self._chair.appliance(self.connected)] if self._chair else []
        return [*self._shown.values(), *chair]

    def drive(self, chair: str, motion: Motion) -> None:
        if chair == CHAIR and self._chair and self.connected:
            self._chair.drive(motion)

    def patience_s(self, action: Action) -> float:
        shown = self._shown.get(action.target)
        return PROBE_S + ANSWER_S.get(shown.kind if shown else "", ANSWER_S["switch"]) + 1

    def perform(self, action: Action) -> Outcome:
        with self.changed:
            home = self._home
            alive = self._broker_answers() and home is self._home
            self._show()
            target = next((a for a in self.appliances() if a.id == action.target), None)
            command = action.command
            if target and target.kind == "control":
                command = beds.as_step(command, home.readings.get(target.id, Reading(False)).active)
            if refusal := readings.refusal(target, command, alive):
                return refusal
            return self._command(home, home.things[action.target], command)

    def _broker_answers(self) -> bool:
        """A command left with a frozen broker would be carried out whenever it thawed."""
        asked = self._probe_after = time.monotonic()
        self.changed.wait_for(lambda: self._answered > asked or not self.connected, PROBE_S)
        return self.connected and self._answered > asked

    def _command(self, home: MqttHome, thing: Thing, command: str) -> Outcome:
        before = home.readings.get(thing.id)
        command = readings.untoggled(command, thing.kind, before)
        if thing.dim and command in readings.STEPS:
            if (level := _level_wanted(thing.kind, command, before)) is None:
                return Outcome(Status.FAILED, tr("Its position is not known"))
            payload = thing.dim(level)
        else:
            payload = thing.payloads[command]
        home.fresh.pop(thing.id, None)
        self._unsent.append((thing.command_topic, payload))

        def done() -> str | None:
            after = home.fresh.get(thing.id)
            return _confirmation(thing.kind, command, before, after) if after else None

        self.changed.wait_for(lambda: done() or not self.connected, ANSWER_S[thing.kind])
        if words := done():
            return Outcome(Status.DONE, words)
        if (after := home.fresh.get(thing.id)) and after.jammed:
            return Outcome(Status.FAILED, readings.words(thing.kind, after))
        return Outcome(Status.NOT_CONFIRMED)

    def serve(self) -> None:
        from beckon_plugins.outputs.mqtt.broker import Broker

        broker, chair = Broker(self.settings), LeasedChair(CHAIR, tr("Chair"))
        with self.changed:
            self._home, self._unsent = MqttHome(self.settings, self._home.sensed), []
        try:
            broker.connect()
            self._converse(broker, chair)
            self._stop(broker, chair)
        finally:
            with self.changed:
                self.connected = False
                self._show()
            broker.disconnect()

    def _converse(self, broker: "Broker", chair: LeasedChair) -> None:
        beats = f"{self.settings.chair_topic}/beat"
        broker.subscribe({beats})
        news, found_at = True, time.monotonic()
        while not self.closing.is_set():
            with self.changed:
                if self._home.renew_questions() or news:
                    if broker.subscribe(self._home.topics):
                        found_at = time.monotonic()
                    self._unsent += [(q.topic, q.payload) for q in self._home.take_questions()]
                    self._show()
                if not self.connected and broker.answered > found_at + SETTLE_S:
                    self.now_connected()
                    self._show()
                if news or self._answered != broker.answered:
                    self._answered = broker.answered
                    self.changed.notify_all()
                unsent, self._unsent, news = self._unsent, [], False
            self._send_lease(broker, chair)
            for topic, payload in unsent:
                broker.publish(topic, payload)
            if not self.connected and time.monotonic() > found_at + SETTLE_S:
                self._probe_after = found_at + SETTLE_S
            for message in broker.receive(self._probe_after):
                if message.topic != beats:
                    with self.changed:
                        self._home.hear(message.topic, message.payload, message.retain)
                    news = True
                elif not message.retain:
                    chair.hear(message.payload.decode(errors="replace").strip())
                    self._chair = chair if chair.heard else self._chair

    def _send_lease(self, broker: "Broker", chair: LeasedChair) -> None:
        if lease := chair.take_lease():
            broker.publish(f"{self.settings.chair_topic}/lease", lease)

    def _stop(self, broker: "Broker", chair: LeasedChair) -> None:
        """Waits until the broker has the stop, since hanging up drops whatever is unsent."""
        chair.drive(Motion.STOP)
        self._send_lease(broker, chair)
        sent = time.monotonic()
        while chair.heard and broker.answered <= sent and time.monotonic() < sent + PROBE_S:
            broker.receive(sent)

    def _show(self) -> None:
        """What was seen once stays, out of reach, so that its keys show what is wrong."""
        found = {name: self._home.appliance(thing) for name, thing in self._home.things.items()}
        if not self.connected:
            found = {name: readings.out_of_reach(each) for name, each in found.items()}
        gone = self._shown.keys() - found.keys()
        self._shown = found | {name: readings.out_of_reach(self._shown[name]) for name in gone}


def _level_wanted(kind: str, command: str, before: Reading | None) -> int | None:
    if kind != "control":
        return readings.stepped(command, before)
    percent = before.percent if before else None
    return None if percent is None else beds.next_position(command, percent)


def _confirmation(kind: str, command: str, before: Reading | None, after: Reading) -> str | None:
    """The words for the patient, if `after` shows that the command was obeyed."""
    if command in readings.STEPS:
        near = abs((after.percent or 0) - (_level_wanted(kind, command, before) or 0))
        obeyed = (after.active or kind == "control") and near <= NEAR_PERCENT
    elif command == "stop":
        obeyed = True
    elif kind == "cover" and after.percent is not None:
        obeyed = after.percent == (100 if command == "on" else 0)
        # A blind is slow, and the patient must be free to stop it on the way.
        moved = after.percent - before.percent if before and before.percent is not None else 0
        if not obeyed and moved and (moved > 0) == (command == "on"):
            return tr("Opening") if moved > 0 else tr("Closing")
    else:
        obeyed = after.active == (command == "on") and not after.jammed
    return readings.words(kind, after) if obeyed else None
