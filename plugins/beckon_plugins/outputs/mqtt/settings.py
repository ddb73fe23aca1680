"""Where the broker is, and the devices that cannot announce themselves."""

import re

from pydantic import Field, field_validator

from beckon.api import Settings, tr
from beckon_plugins.outputs.mqtt.things import Thing, is_topic, label, state_word, switched

CHAIR = "chair"  # its appliance id


class MqttSettings(Settings):
    host: str = Field("", max_length=253, title="Broker address")
    port: int = Field(1883, ge=1, le=65535, title="Port", description="Usually 8883 with TLS.")
    username: str = Field("", max_length=250, title="User name")
    password: str = Field(
        "", max_length=1000, repr=False, title="Password", json_schema_extra={"format": "password"}
    )
    tls: bool = Field(False, title="Encrypt (TLS)")
    ca_file: str = Field(
        "",
        title="CA certificate",
        description="For TLS, if the broker's certificate is home-made.",
        json_schema_extra={"format": "file-path"},
    )
    devices: tuple[str, ...] = Field(
        (),
        max_length=200,
        title="Other devices",
        description="Name | command topic | state topic. Add | on | off if not ON and OFF.",
    )
    rooms: tuple[str, ...] = Field(
        (),
        max_length=200,
        title="Rooms",
        description="Room | device | device. A device whose name has the room's needs no mention.",
    )
    watch_topic: str = Field(
        "beckon/bedside",
        title="Heartbeat topic",
        description="Give each computer on this broker its own. Do not use the patient's name.",
    )
    zigbee_topic: str = Field(
        "zigbee2mqtt", title="Zigbee2MQTT base topic", json_schema_extra={"expert": True}
    )
    tasmota_topics: tuple[str, ...] = Field(
        (),
        max_length=200,
        title="Tasmota topics",
        description="Only for devices that are not found unaided.",
        json_schema_extra={"expert": True},
    )
    chair_topic: str = Field(
        "beckon/chair", title="Chair topic", json_schema_extra={"expert": True}
    )

    def room_of(self, name: str) -> str:
        """Where it is listed, or else the longest room in its name, or what precedes a "/"."""
        lines = [[label(part) for part in line.split("|")] for line in self.rooms]
        called = name.casefold()
        listed = [room for room, *devices in lines if called in map(str.casefold, devices)]
        named = [room for room, *_ in lines if room and _words(room) in _words(name)]
        folder = name.partition("/")[0].strip() if "/" in name else ""
        return next(iter(listed), "") or max(named, key=len, default=folder)

    @field_validator("watch_topic", "zigbee_topic", "chair_topic")
    @classmethod
    def _one_topic(cls, topic: str) -> str:
        return _checked(topic.strip().rstrip("/"))

    @field_validator("tasmota_topics")
    @classmethod
    def _topics(cls, topics: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(cls._one_topic, topics))

    @field_validator("devices")
    @classmethod
    def _devices(cls, lines: tuple[str, ...]) -> tuple[str, ...]:
        if len({plain_thing(line).id for line in lines} - {CHAIR}) < len(lines):
            raise ValueError(tr("Give each device a name of its own."))
        return lines


def plain_thing(line: str) -> Thing:
    parts = [part.strip() for part in line.split("|")]
    if len(parts) not in (3, 5) or not all(parts) or not label(parts[0]):
        raise ValueError(tr("Write each device as: Name | command topic | state topic"))
    name, command_topic, state_topic, on, off = [*parts, "ON", "OFF"][:5]
    if _checked(command_topic) == _checked(state_topic):
        raise ValueError(tr("Use two different topics, or a command would confirm itself."))
    if len({on.casefold(), off.casefold(), "toggle"}) < 3:
        raise ValueError(tr("Use one word for on and another for off, and not TOGGLE."))
    return Thing(
        label(name),
        "switch",
        label(name),
        command_topic,
        {"on": on, "off": off},
        (state_topic,),
        lambda _, text: switched(state_word(text), state_word(on), state_word(off)),
    )


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", f" {text.casefold()} ")


def _checked(topic: str) -> str:
    if not is_topic(topic):
        raise ValueError(
            tr("Give a topic of 1 to 250 characters, without +, #, a first $ or control codes.")
        )
    return topic
