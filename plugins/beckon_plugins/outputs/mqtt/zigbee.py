"""The lights, switches, covers, locks, sensors and buttons that Zigbee2MQTT lists."""

import json
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from beckon.api import tr
from beckon_plugins.outputs import names
from beckon_plugins.outputs.mqtt.things import (
    StateQuery,
    Thing,
    fields,
    from_json,
    is_topic,
    label,
    switched,
)
from beckon_plugins.outputs.readings import Reading

_CAN_SET, _CAN_GET = 2, 4  # bits of `access`
_SENSED = ("action", "contact", "occupancy", "presence", "water_leak", "smoke", "gas")
_LOCK_STATES = {
    "locked": Reading(False),
    "unlocked": Reading(True),
    "not_fully_locked": Reading(True, jammed=True),
}


class _Feature(BaseModel):
    name: str = ""
    property: str = ""
    access: int = 0
    value_on: Any = "ON"
    value_off: Any = "OFF"
    value_max: float = Field(254, allow_inf_nan=False)


class _Expose(BaseModel):
    type: str
    endpoint: str = ""
    name: str = ""
    property: str = ""
    value_on: Any = True
    value_off: Any = False
    features: list[_Feature] = []


class _Definition(BaseModel):
    exposes: list[_Expose]


class _Device(BaseModel):
    ieee_address: str
    friendly_name: str
    disabled: bool = False
    definition: _Definition


class Zigbee:
    def __init__(self, base: str) -> None:
        self._base = base
        self.topics = [f"{base}/bridge/devices"]
        self.things: list[Thing] = []
        self.questions: list[StateQuery] = []

    def hear(self, topic: str, text: str) -> bool:
        """Whether what it knows has changed."""
        if topic not in self.topics or not isinstance(listed := from_json(text), list):
            return False
        self.things, self.questions = [], []
        for entry in listed:
            try:
                device = _Device.model_validate(entry)
            except ValidationError:  # such as the coordinator, which has no definition
                continue
            if not device.disabled and _is_own_topic(device.friendly_name):
                for expose in device.definition.exposes:
                    (self._add_sensor if _is_sensor(expose) else self._add)(device, expose)
        return True

    def _presence(self, device: _Device) -> tuple[str, ...]:
        return f"{self._base}/bridge/state", f"{self._base}/{device.friendly_name}/availability"

    def _add_sensor(self, device: _Device, expose: _Expose) -> None:
        def read(_: str, text: str) -> Reading | None:
            said = fields(text).get(expose.property)
            if expose.name != "action":
                return switched(said, expose.value_on, expose.value_off)
            pressed = isinstance(said, str) and said not in ("", "none") and "release" not in said
            return Reading(True) if pressed else None

        wordings = {"action": None, "contact": (tr("Closed"), tr("Open", "state"))}
        alone = sum(_is_sensor(e) or bool(e.features) for e in device.definition.exposes) == 1
        self.things.append(
            Thing(
                label(f"{device.ieee_address}/{expose.property}"),
                "sensor",
                label(f"{device.friendly_name} {'' if alone else expose.property}"),
                "",
                {},
                (f"{self._base}/{device.friendly_name}",),
                read,
                self._presence(device),
                wording=wordings.get(expose.name, (tr("Nothing detected"), tr("Detected"))),
            )
        )

    def _add(self, device: _Device, expose: _Expose) -> None:
        kind, features = expose.type, {each.name: each for each in expose.features}
        state = features.get("state")
        if kind not in ("light", "switch", "cover", "lock") or not state:
            return
        # A plug's child lock is listed as a lock too, and must not pass for a door.
        if not (state.access & _CAN_SET and state.property.startswith("state")):
            return
        topic = f"{self._base}/{device.friendly_name}"
        presence, values = self._presence(device), _values(kind, state)
        name = label(f"{device.friendly_name} {expose.endpoint}")
        brightness = features.get("brightness") if kind == "light" else None
        position = features.get("position") if kind == "cover" else None
        is_bed = kind == "cover" and names.is_bed(name)
        steps = is_bed and position and position.access & _CAN_SET

        def dim(percent: int) -> str:
            if position:
                return json.dumps({position.property: percent})
            assert brightness
            level = round(brightness.value_max / 100 * percent)
            return json.dumps({state.property: values["on"], brightness.property: level})

        self.things.append(
            Thing(
                label(f"{device.ieee_address}/{state.property}"),  # which outlasts a renaming
                "control" if is_bed else kind,
                name,
                f"{topic}/set",
                {command: json.dumps({state.property: value}) for command, value in values.items()},
                (topic,),
                lambda _, text: _read(kind, features, fields(text)),
                presence,
                dim if brightness or steps else None,
            )
        )
        # Most covers refuse to be asked for their `state`.
        if asked := next((f for f in (position, state) if f and f.access & _CAN_GET), None):
            question = json.dumps({asked.property: ""})
            self.questions.append(StateQuery(f"{topic}/get", question, presence))


def _is_sensor(expose: _Expose) -> bool:
    return expose.type in ("binary", "enum") and expose.name in _SENSED


def _is_own_topic(name: str) -> bool:
    """A name may hold "/", but "lamp/set" would speak to the lamp, and "bridge" to the bridge."""
    first, *rest = name.split("/")
    reserved = {"", "set", "get", "availability"}
    return is_topic(name) and first not in ("", "bridge") and not reserved.intersection(rest)


def _values(kind: str, state: _Feature) -> dict[str, Any]:
    if kind == "cover":
        return {"on": "OPEN", "off": "CLOSE", "stop": "STOP"}
    if kind == "lock":
        return {"on": "UNLOCK", "off": "LOCK"}
    return {"on": state.value_on, "off": state.value_off}


def _read(kind: str, features: dict[str, _Feature], report: dict[str, Any]) -> Reading | None:
    """The `state` of a lock or a cover may only repeat the command, so it comes second."""
    said = {name: report.get(feature.property) for name, feature in features.items()}
    if kind == "lock" and isinstance(bolt := said.get("lock_state"), str):
        return _LOCK_STATES.get(bolt)
    if kind == "cover" and (opening := _percent(said.get("position"), 100)) is not None:
        return Reading(opening > 0, opening)
    values = _values(kind, features["state"])
    reading = switched(said["state"], values["on"], values["off"])
    if reading and "brightness" in features:
        percent = _percent(said["brightness"], features["brightness"].value_max)
        return Reading(reading.active, None if percent is None else max(percent, 1))
    return reading


def _percent(value: Any, top: float) -> int | None:
    if isinstance(value, int | float) and top > 0 and 0 <= value <= top:
        return round(value / top * 100)
    return None
