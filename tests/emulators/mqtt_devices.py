"""Pretend devices for a `Mosquitto` without login. Each is used in a `with`, and reconnects."""

import itertools
import json
import random
import threading
import time

from paho.mqtt.client import CallbackAPIVersion, Client

from surroundings import wait_for


class Peer:
    """A client that notes in `heard` each (topic, text) that comes to `topics`."""

    def __init__(self, broker, *topics, will=None):
        self.heard, self.ready = [], False
        self._port, self._topics, self._will = broker.port, topics, will
        self._closing = threading.Event()
        self._unsent = []

    def __enter__(self):
        self._thread = threading.Thread(target=self._keep_serving, daemon=True)
        self._thread.start()
        wait_for(lambda: self.ready)
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()

    def say(self, topic, payload, retain=False):
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._unsent.append((topic, text, 0, retain))

    def announce(self):
        """Called on each connection."""

    def obey(self, topic, text):
        """Called for each message."""

    def tick(self):
        """Called about every 10 ms."""

    def _keep_serving(self):
        while not self._closing.is_set():
            self._serve()
            self.ready = False
            self._closing.wait(0.05)

    def _serve(self):
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_message = self._hear
        client.on_subscribe = lambda *_: setattr(self, "ready", True)
        if self._will:
            client.will_set(*self._will, retain=True)
        try:
            client.connect("127.0.0.1", self._port)
        except OSError:
            return
        self.announce()
        self._send(client)
        client.subscribe([(topic, 0) for topic in self._topics])
        while not self._closing.is_set() and not client.loop(0.01):
            self.tick()
            self._send(client)

    def _send(self, client):
        while self._unsent:
            client.publish(*self._unsent.pop(0))

    def _hear(self, _client, _data, message):
        text = message.payload.decode(errors="replace")
        self.heard.append((message.topic, text))
        self.obey(message.topic, text)


class PretendTasmota(Peer):
    """Beckon knows the relays as `cmnd/TOPIC/POWER1` and so on. `power` holds their states."""

    def __init__(self, broker, topic="plug", relays=1, discovery=True, order="%prefix%/%topic%/"):
        self._stem = order.replace("%topic%", topic).replace("%prefix%", "{}").format
        super().__init__(
            broker, self._stem("cmnd") + "#", will=(self._stem("tele") + "LWT", "Offline")
        )
        self.power, self.deaf = ["OFF"] * relays, False
        self._keys = [f"POWER{n + 1}" for n in range(relays)] if relays > 1 else ["POWER"]
        self._config = discovery and {
            "t": topic,
            "ft": order,
            "tp": ["cmnd", "stat", "tele"],
            "rl": [1] * relays + [0] * (8 - relays),
            "fn": [topic.title()] + [None] * 7,
            "state": ["OFF", "ON", "TOGGLE", "HOLD"],
            "mac": f"{random.getrandbits(48):012X}",
        }

    @property
    def commands(self):
        return [(topic, text) for topic, text in self.heard if not topic.endswith("/STATE")]

    def announce(self):
        self.say(self._stem("tele") + "LWT", "Online", retain=True)
        if self._config:
            self.say(f"tasmota/discovery/{self._config['mac']}/config", self._config, retain=True)

    def obey(self, topic, text):
        command, stat = topic.rpartition("/")[2], self._stem("stat")
        if command == "STATE":
            self.say(stat + "RESULT", dict(zip(self._keys, self.power, strict=True)))
        elif not self.deaf:
            index = int(command.removeprefix("POWER") or 1) - 1
            self.power[index] = text
            self.say(stat + "RESULT", {self._keys[index]: text})
            self.say(stat + self._keys[index], text)


SENSORS = {
    "contact": {"type": "binary", "value_on": False, "value_off": True},
    "action": {"type": "enum", "values": ["single", "release"]},
}


def zigbee_device(address, name, kind):
    """An entry of `bridge/devices`."""
    if kind in SENSORS:
        definition = {"exposes": [{"name": kind, "property": kind, "access": 1} | SENSORS[kind]]}
        return {"ieee_address": address, "friendly_name": name, "definition": definition}
    more = {"light": "brightness", "cover": "position", "lock": "lock_state"}
    names = ["state", more[kind]] if kind in more else ["state"]
    features = [{"name": each, "property": each, "access": 7} for each in names]
    if kind == "cover":
        features[0]["access"] = 3  # like most, it cannot be asked for its state
    child_lock = {"name": "state", "property": "child_lock", "access": 3}
    exposes = [
        {"type": kind, "features": features},
        {"type": "lock", "features": [child_lock]},
        {"type": "numeric", "name": "linkquality", "property": "linkquality", "access": 1},
    ]
    return {"ieee_address": address, "friendly_name": name, "definition": {"exposes": exposes}}


class PretendZigbee(Peer):
    """`kinds` is by name. Beckon knows them as `0x1/state` and so on. `states` is by name."""

    def __init__(self, broker, kinds, base="zigbee2mqtt"):
        super().__init__(broker, f"{base}/#", will=(f"{base}/bridge/state", '{"state":"offline"}'))
        self._base, self._kinds, self.jammed = base, kinds, False
        at_rest = {
            "light": {"state": "OFF", "brightness": 254},
            "switch": {"state": "OFF"},
            "cover": {"state": "CLOSE", "position": 0},
            "lock": {"state": "LOCK", "lock_state": "locked"},
        }
        self.states = {name: dict(at_rest.get(kind, {})) for name, kind in kinds.items()}

    @property
    def commands(self):
        return [(topic, json.loads(text)) for topic, text in self.heard if topic.endswith("/set")]

    def announce(self):
        devices = [zigbee_device(f"0x{n}", *each) for n, each in enumerate(self._kinds.items(), 1)]
        hub = {"ieee_address": "0x0", "friendly_name": "Coordinator", "definition": None}
        self.say(f"{self._base}/bridge/state", {"state": "online"}, retain=True)
        self.say(f"{self._base}/bridge/devices", [hub, *devices], retain=True)

    def obey(self, topic, text):
        name, _, verb = topic.removeprefix(f"{self._base}/").rpartition("/")
        if name not in self.states or verb not in ("get", "set"):
            return
        state = self.states[name]
        if verb == "get" and "position" in state and "position" not in json.loads(text):
            return
        if verb == "set":
            state |= json.loads(text)
            if "position" in state and "state" in json.loads(text):  # it reports from half-way
                state["position"] += {"OPEN": 50, "CLOSE": -50, "STOP": 0}[state["state"]]
            if "lock_state" in state:
                moved = f"{state['state'].lower()}ed"
                state["lock_state"] = "not_fully_locked" if self.jammed else moved
        self.say(f"{self._base}/{name}", state)


class PretendChair(Peer):
    """Beckon knows it as `chair`. `refused` counts the moves that were stale or out of order."""

    def __init__(self, broker, topic="beckon/chair"):
        super().__init__(broker, f"{topic}/lease")
        self._topic, self._offset = topic, random.randrange(2**30)
        self._beat_at, self._last, self._leases, self.refused = 0, (0, 0), [], 0

    @property
    def moves(self):
        """(monotonic seconds, motion) at each change, a lapse counting from the lease's end."""
        moves, leases = [(0, "stop")], [*self._leases, (time.monotonic(), None)]
        for (start, motion), (following, _) in itertools.pairwise(leases):
            if motion != moves[-1][1]:
                moves.append((start, motion))
            if motion != "stop" and following >= start + 0.3:
                moves.append((start + 0.3, "stop"))
        return moves[1:]

    @property
    def motion(self):
        return moves[-1][1] if (moves := self.moves) else "stop"

    def tick(self):
        if (now := time.monotonic()) - self._beat_at >= 0.095:
            self._beat_at = now
            self.say(f"{self._topic}/beat", f"{self._clock(now)} {self.motion}")

    def obey(self, topic, text):
        clock, number, motion = text.split()
        now, order = time.monotonic(), (int(clock), int(number))
        sound = 0 <= self._clock(now) - int(clock) <= 200 and order > self._last
        if sound:
            self._last = order
        if sound or motion == "stop":
            self._leases.append((now, motion))
        else:
            self.refused += 1

    def _clock(self, now):
        return int(now * 1000) + self._offset
