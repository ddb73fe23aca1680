"""The relays of Tasmota devices, found from their discovery messages or their last wills."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from pydantic import BaseModel, Field, ValidationError

from beckon_plugins.outputs import beds, names
from beckon_plugins.outputs.mqtt.things import StateQuery, Thing, fields, is_topic, label, switched
from beckon_plugins.outputs.readings import Reading

MAX_DEVICES = 500

_FOUND_ON = ("tasmota/discovery/+/config", "tele/+/LWT", "+/tele/LWT")
_PREFIXES = ("cmnd", "stat", "tele")
_KINDS = {1: "switch", 2: "light"}  # 3 is half of a shutter, and must not be switched alone
_POWER = re.compile("POWER([1-9][0-9]?)?")


class _Discovery(BaseModel):
    topic: str = Field(alias="t")
    full_topic: str = Field(alias="ft")
    prefixes: tuple[str, str, str] = Field(alias="tp")
    relays: list[int] = Field(alias="rl", max_length=64)
    names: list[str | None] = Field([], alias="fn")
    hostname: str = Field("", alias="hn")
    mac: str = ""
    words: list[str] = Field(["OFF", "ON"], alias="state", min_length=2)

    def stem(self, prefix: str) -> str:
        parts = {"prefix": prefix, "topic": self.topic, "hostname": self.hostname}
        parts["id"] = self.mac[-6:]
        return re.sub(r"%(\w+)%", lambda m: parts.get(m[1], m[0]), self.full_topic).rstrip("/")


@dataclass
class _Device:
    """`relays` gives the kind and name by number. Unless `described`, reports add to them."""

    name: str
    cmnd: str
    stat: str
    tele: str
    relays: dict[int, tuple[str, str]] = field(default_factory=dict)
    words: Sequence[str] = ("OFF", "ON")
    described: bool = False

    @property
    def reports(self) -> tuple[str, ...]:
        return f"{self.stat}/RESULT", f"{self.stat}/STATE", f"{self.tele}/STATE"

    @property
    def presence(self) -> tuple[str, ...]:
        return (f"{self.tele}/LWT",)

    def thing(self, number: int) -> Thing:
        keys = ("POWER1", "POWER") if number == 1 else (f"POWER{number}",)
        off, on, *_ = self.words

        def read(topic: str, text: str) -> Reading | None:
            report = fields(text) if topic in self.reports else {keys[0]: text}
            return switched(next((report[key] for key in keys if key in report), None), on, off)

        kind, name = self.relays[number]
        name = name or (f"{self.name} {number}" if len(self.relays) > 1 else self.name)
        topic = f"{self.cmnd}/{keys[0]}"
        states = (*self.reports, *(f"{self.stat}/{key}" for key in keys))
        to, payloads = topic, {"on": "ON", "off": "OFF"}
        if names.moves_bed(name):  # the device itself ends the step, timed in tenths of a second
            to, stop = f"{self.cmnd}/Backlog", f"{keys[0]} OFF"
            payloads = {"on": f"{keys[0]} ON; Delay {10 * beds.STEP_S:.0f}; {stop}", "off": stop}
        return Thing(topic, kind, label(name), to, payloads, states, read, self.presence)


class Tasmota:
    def __init__(self, typed: Sequence[str]) -> None:
        self._devices: dict[str, _Device] = {}
        for name in typed:
            self._add(_Device(name, *_stems("{prefix}/{name}", name)))

    @property
    def topics(self) -> list[str]:
        ours = [topic for each in self._devices.values() for topic in each.reports + each.presence]
        return [*_FOUND_ON, *ours]

    @property
    def things(self) -> list[Thing]:
        return [each.thing(n) for each in self._devices.values() for n in sorted(each.relays)]

    @property
    def questions(self) -> list[StateQuery]:
        return [StateQuery(f"{d.cmnd}/STATE", "", d.presence) for d in self._devices.values()]

    def hear(self, topic: str, text: str) -> bool:
        """Whether what it knows has changed."""
        match topic.split("/"):
            case ["tasmota", "discovery", _, "config"]:
                return self._discover(text)
            case ["tele", name, "LWT"] if name and text:
                return self._add(_Device(name, *_stems("{prefix}/{name}", name)))
            case [name, "tele", "LWT"] if name and text:
                return self._add(_Device(name, *_stems("{name}/{prefix}", name)))
            case [*_, "RESULT" | "STATE"]:
                return self._learn_relays(topic, text)
        return False

    def _discover(self, text: str) -> bool:
        try:
            found = _Discovery.model_validate_json(text)
        except ValidationError:
            return False
        titles = dict(enumerate(found.names, 1))
        relays = {
            number: (_KINDS[code], titles.get(number) or "")
            for number, code in enumerate(found.relays, 1)
            if code in _KINDS
        }
        cmnd, stat, tele = map(found.stem, found.prefixes)
        return self._add(_Device(found.topic, cmnd, stat, tele, relays, found.words, True))

    def _add(self, device: _Device) -> bool:
        if not all(map(is_topic, (device.cmnd, device.stat, device.tele))):
            return False
        if device.cmnd == device.stat:  # a command would confirm itself
            return False
        known = device.cmnd in self._devices
        if wanted := device.described if known else len(self._devices) < MAX_DEVICES:
            self._devices[device.cmnd] = device
        return wanted

    def _learn_relays(self, topic: str, text: str) -> bool:
        for device in self._devices.values():
            if topic in device.reports and not device.described:
                matches = filter(None, map(_POWER.fullmatch, fields(text)))
                new = {int(match[1] or 1) for match in matches} - device.relays.keys()
                device.relays |= dict.fromkeys(new, ("switch", ""))
                return bool(new)
        return False


def _stems(order: str, name: str) -> tuple[str, str, str]:
    cmnd, stat, tele = (order.format(prefix=prefix, name=name) for prefix in _PREFIXES)
    return cmnd, stat, tele
