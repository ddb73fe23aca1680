"""An appliance behind a broker, as topics and payloads, whoever made it."""

import json
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from beckon.api import Offer
from beckon_plugins.outputs import beds
from beckon_plugins.outputs.readings import STEPS, SWITCHING, Reading

MAX_TOPIC = 250
MAX_NAME = 80


@dataclass(frozen=True)
class Thing:
    """`payloads` are for "on", "off" and perhaps "stop", and `dim` makes one for a percentage.

    `read` takes a topic of `state_topics` and its text. Any of `presence` may say "offline".
    A `control` is part of a bed, which `dim` sends to a position. A `sensor` has `wording` for
    when it is inactive and active, unless it is a button, with no lasting state.
    """

    id: str
    kind: str
    name: str
    command_topic: str
    payloads: Mapping[str, str]
    state_topics: tuple[str, ...]
    read: Callable[[str, str], Reading | None]
    presence: tuple[str, ...] = ()
    dim: Callable[[int], str] | None = None
    wording: tuple[str, str] | None = None

    @property
    def offers(self) -> tuple[Offer, ...]:
        if self.kind != "control":
            return ()
        return (*(beds.step_offers() if self.dim else ()), beds.stop_offer())

    @property
    def commands(self) -> tuple[str, ...]:
        if self.kind in ("control", "sensor"):
            return ()
        stop = ("stop",) if "stop" in self.payloads else ()
        return (*SWITCHING, *stop, *(STEPS if self.dim else ()))


@dataclass(frozen=True)
class StateQuery:
    """Makes a device report and changes nothing. Asked whenever `presence` comes online."""

    topic: str
    payload: str
    presence: tuple[str, ...]


def is_topic(text: str) -> bool:
    """Whether it names one topic, and one that a broker will not hang up on."""
    return (
        0 < len(text) <= MAX_TOPIC
        and not text.startswith("$")
        and not any(each in "+#" or _is_forbidden(each) for each in text)
    )


def _is_forbidden(character: str) -> bool:
    code = ord(character)
    noncharacter = code & 0xFFFE == 0xFFFE or 0xFDD0 <= code <= 0xFDEF
    return noncharacter or unicodedata.category(character) in ("Cc", "Cs")


def label(text: str) -> str:
    return "".join(" " if _is_forbidden(each) else each for each in text[:MAX_NAME]).strip()


def from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def fields(text: str) -> dict[str, Any]:
    """Those of a JSON object, or none."""
    return value if isinstance(value := from_json(text), dict) else {}


def state_word(text: str) -> Any:
    """A state comes bare, or as the `state` of a JSON object."""
    return fields(text).get("state", text.strip())


def switched(value: Any, on: Any, off: Any) -> Reading | None:
    known = {str(on).casefold(): Reading(True), str(off).casefold(): Reading(False)}
    return known.get(str(value).casefold()) if isinstance(value, str | int) else None
