"""What one of Home Assistant's entities is, can do and is doing, in Beckon's terms."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from beckon.api import tr
from beckon_plugins.outputs import names

KINDS = {
    "light": "light",
    "switch": "switch",
    "siren": "switch",
    "humidifier": "switch",
    "cover": "cover",
    "lock": "lock",
    "climate": "climate",
    "fan": "fan",
    "media_player": "media",
    "scene": "scene",
    "script": "button",
    "button": "button",
    "remote": "control",
    "select": "control",
    "number": "control",
    "binary_sensor": "sensor",
    "event": "sensor",
    "sensor": "sensor",
    "notify": "notifier",
}
HELPERS = {  # made by hand in Home Assistant, with the services of what they stand for
    "input_boolean": "switch",
    "input_button": "button",
    "input_select": "select",
    "input_number": "number",
}
WAYS_IN = ("door", "garage", "gate")  # covers that need the same care as a lock
MOVING = ("opening", "closing")

# Bits of `supported_features`, whose meaning depends on the domain.
COVER_OPEN, COVER_CLOSE, COVER_POSITION, COVER_STOP = 1, 2, 4, 8
CLIMATE_TEMPERATURE, FAN_SPEED, SIREN_ON, SIREN_OFF = 1, 1, 1, 2
CLIMATE_OFF = 128
MEDIA_PAUSE, MEDIA_VOLUME_SET, MEDIA_NEXT, MEDIA_ON, MEDIA_OFF = 1, 4, 32, 128, 256
MEDIA_VOLUME_STEP, MEDIA_PLAY = 1024, 16384

LEVELS = {  # the attribute that says how far on, or open, it is
    "light": "brightness",
    "fan": "percentage",
    "climate": "temperature",
    "media_player": "volume_level",
    "cover": "current_position",
}
_INACTIVE = ("off", "standby", "closed", "locked", "locking", "unknown", "unavailable")
_WORDS = {
    "off": "Off",
    "standby": "Off",
    "open": "Open",
    "opening": "Opening",
    "closed": "Closed",
    "closing": "Closing",
    "locked": "Locked",
    "locking": "Locking",
    "unlocked": "Unlocked",
    "unlocking": "Unlocking",
    "jammed": "Jammed",
    "playing": "Playing",
    "paused": "Paused",
    "unknown": "Unknown",
}
_TRACK = ("media_content_id", "media_title", "media_track", "media_channel")
_OPENINGS = ("door", "garage_door", "opening", "window")
_DETECTORS = ("carbon_monoxide", "gas", "moisture", "motion", "occupancy", "smoke", "sound")
_FIGURE = re.compile(r"[-+]?\d[\d.,:+TZe -]*")  # a number, a date or a time


def acts_as(target: str) -> str:
    """An entity's domain, or the one that a helper stands for."""
    domain = target.partition(".")[0]
    return HELPERS.get(domain, domain)


def spoken(option: object) -> str:
    """`fan_only` as "Fan only". What has capitals is somebody's own wording, and is kept."""
    text = str(option)
    return text.replace("_", " ").capitalize() if text.islower() else text


def mode_words(mode: str) -> str:
    known = {
        "heat": tr("Heating"),
        "cool": tr("Cooling"),
        "heat_cool": tr("Heating or cooling"),
        "auto": tr("Automatic"),
        "dry": tr("Drying"),
        "fan_only": tr("Fan only"),
    }
    return known.get(mode, spoken(mode))


@dataclass(frozen=True)
class Entity:
    """`since` changes whenever `state` does. A notify service poses as one with `is_service`."""

    id: str
    state: str
    attributes: dict[str, Any]
    since: str = ""
    is_service: bool = False

    @property
    def domain(self) -> str:
        return self.id.partition(".")[0]

    @property
    def acts_as(self) -> str:
        return acts_as(self.id)

    @cached_property
    def kind(self) -> str:
        if self.domain == "cover" and self.attributes.get("device_class") in WAYS_IN:
            return "lock"
        return "control" if self.moves_bed or self.stops_bed else KINDS[self.acts_as]

    @property
    def name(self) -> str:
        return str(self.attributes.get("friendly_name") or spoken(self.id.partition(".")[2]))

    @property
    def clues(self) -> str:
        """All that it is called, and its icon."""
        return f"{self.id.partition('.')[2]} {self.name} {self.attributes.get('icon') or ''}"

    @cached_property
    def moves_bed(self) -> bool:
        if self.acts_as in ("cover", "number", "select"):
            return self.attributes.get("device_class") not in WAYS_IN and names.is_bed(self.clues)
        return self.acts_as in ("button", "script", "switch") and names.moves_bed(self.clues)

    @cached_property
    def stops_bed(self) -> bool:
        return self.acts_as in ("button", "script") and names.stops_bed(self.clues)

    @property
    def needs_stop_button(self) -> bool:
        return self.moves_bed and self.acts_as in ("button", "script")

    @property
    def is_measurement(self) -> bool:
        """Such a sensor changes all the time, and none of its changes is news."""
        return self.domain == "sensor" and bool(
            self.attributes.keys() & {"unit_of_measurement", "state_class"}
            or self.attributes.get("device_class") not in (None, "enum")
            or _FIGURE.fullmatch(self.state)
        )

    @property
    def available(self) -> bool:
        return self.state != "unavailable"

    @property
    def active(self) -> bool:
        if self.kind == "sensor":
            return self.state == "on"
        lasting = self.kind not in ("scene", "button", "control", "notifier")
        return lasting and self.state not in _INACTIVE

    @property
    def level(self) -> float | None:
        """In Home Assistant's units: brightness to 255, volume to 1, degrees or per cent."""
        if self.acts_as != "number":
            return self.number(LEVELS.get(self.domain, ""))
        try:
            return float(self.state)
        except ValueError:
            return None

    @property
    def track(self) -> list[object]:
        return [self.attributes.get(name) for name in _TRACK]

    def listed(self, attribute: str) -> list[Any]:
        value = self.attributes.get(attribute)
        return list(value) if isinstance(value, list | dict) else []

    def number(self, attribute: str) -> float | None:
        value = self.attributes.get(attribute)
        return value if isinstance(value, int | float) else None

    def supports(self, any_of: int) -> bool:
        return bool(int(self.number("supported_features") or 0) & any_of)

    @property
    def commands(self) -> tuple[str, ...]:
        if self.kind in ("control", "sensor"):
            return ()
        on, off, levels, others = True, True, False, {}
        match self.acts_as:
            case "scene" | "script" | "button":
                off = False
            case "siren":
                on, off = self.supports(SIREN_ON), self.supports(SIREN_OFF)
            case "notify":
                return ("notify",)
            case "light":
                modes = self.attributes.get("supported_color_modes") or ()
                levels = any(mode not in ("onoff", "unknown") for mode in modes)
            case "fan":
                levels = self.supports(FAN_SPEED)
            case "cover":
                on, off = self.supports(COVER_OPEN), self.supports(COVER_CLOSE)
                others = {"stop": self.kind == "cover" and self.supports(COVER_STOP)}
            case "climate":
                on = off = "off" in (self.attributes.get("hvac_modes") or ())
                levels = self.supports(CLIMATE_TEMPERATURE)
            case "media_player":
                on, off = self.supports(MEDIA_ON), self.supports(MEDIA_OFF)
                levels = self.supports(MEDIA_VOLUME_SET | MEDIA_VOLUME_STEP)
                others = {
                    "play": self.supports(MEDIA_PLAY | MEDIA_PAUSE),
                    "next": self.supports(MEDIA_NEXT),
                }
        able = {"toggle": on and off, "on": on, "off": off, "up": levels, "down": levels} | others
        return tuple(command for command, can in able.items() if can)

    def words(self, degrees: str) -> str:
        """`degrees` is the house's unit, such as "°C"."""
        if self.kind == "sensor":
            return self._sensor_words
        if self.acts_as in ("scene", "script", "button"):
            return tr("Running") if self.state == "on" else tr("Ready")
        state, level = tr(_WORDS.get(self.state, "On"), "state"), self.level
        if self.state in (*MOVING, "unknown") and self.moves_bed:
            return tr("Moving") if self.state in MOVING else state
        if level is not None and self.acts_as == "number":
            return f"{level:g} {self.attributes.get('unit_of_measurement') or ''}".strip()
        if self.domain == "cover" and self.moves_bed:
            return tr("Ready") if level is None else f"{level:g} %"
        if self.state in _INACTIVE or self.state in MOVING:
            return state
        match self.acts_as:
            case "select":
                return spoken(self.state)
            case "remote":
                return spoken(self.attributes.get("current_activity") or state)
            case "climate":
                target = "" if level is None else f", {level:g} {degrees}"
                return f"{mode_words(self.state)}{target}".strip()
            case "media_player":
                return self._media_words(state)
        percent = round(100 * (level or 0) / (255 if self.domain == "light" else 100))
        if level is None or percent == 100:
            return state
        return tr("{state}, {percent}%").format(state=state, percent=percent)

    def _media_words(self, state: str) -> str:
        if source := self.attributes.get("source"):
            state = f"{state}, {spoken(source)}"
        if self.attributes.get("is_volume_muted"):
            return tr("{state}, muted").format(state=state)
        if self.level is None:
            return state
        return tr("{state}, volume {percent}").format(state=state, percent=round(100 * self.level))

    @property
    def _sensor_words(self) -> str:
        """None for an event, which has no lasting state, nor while the state is unknown."""
        if self.domain == "event" or self.state == "unknown":
            return ""
        if self.domain == "sensor":
            return spoken(self.state)
        sort = self.attributes.get("device_class")
        if sort in _OPENINGS:
            return tr("Open", "state") if self.active else tr("Closed")
        if sort in _DETECTORS:
            return tr("Detected") if self.active else tr("Nothing detected")
        if sort == "lock":
            return tr("Unlocked") if self.active else tr("Locked")
        return tr("On") if self.active else tr("Off")

    def moved_from(self, before: "Entity", way: int) -> bool:
        """Up (1) or down (-1). Any move that way will do, since appliances round."""
        if before.level is None or self.level is None:
            return False
        return (self.level - before.level) * way > 0
