"""Our copy of what Home Assistant knows: entities, their rooms, and its services."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from beckon.api import Appliance, tr
from beckon_plugins.outputs import names
from beckon_plugins.outputs.home_assistant.entity import KINDS, Entity, acts_as
from beckon_plugins.outputs.home_assistant.link import Json
from beckon_plugins.outputs.home_assistant.offers import abilities
from beckon_plugins.outputs.home_assistant.phones import notifier_words

AREAS = "config/area_registry/list"
DEVICES = "config/device_registry/list"
ENTRIES = "config/entity_registry/list_for_display"
SERVICES = "get_services"
CONFIG = "get_config"

# What to ask again after each event. While it starts, the server cannot yet answer them all.
OUTDATED_BY = {
    "area_registry_updated": (AREAS,),
    "device_registry_updated": (DEVICES,),
    "entity_registry_updated": (ENTRIES,),
    "service_registered": (SERVICES,),
    "service_removed": (SERVICES,),
    "core_config_updated": (CONFIG,),
    "component_loaded": (AREAS, DEVICES, ENTRIES),
}
QUESTIONS = (AREAS, DEVICES, ENTRIES, SERVICES, CONFIG)
JUST_NOW_S = 2.0  # between an event and its report, both by the server's clock
_NO_MODE = ("off", "unknown", "unavailable")


class House:
    """Its owner holds a lock for every use but reading `appliances`.

    `modes` has the mode in which each thermostat last ran.
    """

    def __init__(self) -> None:
        self.appliances: tuple[Appliance, ...] = ()
        self.degrees = ""
        self.hears_buttons = False
        self.modes: dict[str, str] = {}
        self._online = False
        self._entities: dict[str, Entity] = {}
        self._services: dict[str, Entity] = {}
        self._scripts: dict[str, str] = {}  # the title of each one's own service
        self._rooms: dict[str, str] = {}
        self._device_areas: dict[str, str] = {}
        self._entries: dict[str, Json] = {}
        self._happened: dict[str, str] = {}
        self._listed: dict[str, Appliance] = {}

    def find(self, target: str) -> Entity | None:
        # In a category, it is a setting or a diagnostic. Disabled ones have no state at all.
        if self._entries.get(target, {}).get("ec") is not None:
            return None
        return self._entities.get(target) or self._services.get(target)

    def has_own_service(self, script: Entity) -> bool:
        """A script's service keeps its first name when the entity is given another."""
        return self._scripts.get(script.id) == script.name

    def stops_of(self, mover: Entity) -> list[Entity]:
        """The buttons that stop the same bed. Where there is no device, those of every such bed."""
        device = self._entries.get(mover.id, {}).get("di")
        return [
            each
            for each in self._entities.values()
            if each.stops_bed and self._entries.get(each.id, {}).get("di") == device
        ]

    def resting_thermostats(self) -> list[str]:
        """Those whose last mode is not known."""
        return [t for t in self._entities if acts_as(t) == "climate" and t not in self.modes]

    def recall_modes(self, history: dict[str, list[Json]]) -> None:
        for target, states in history.items():
            if ran := [each["s"] for each in states if each["s"] not in _NO_MODE]:
                self.modes.setdefault(target, ran[-1])

    def set_online(self, online: bool) -> None:
        self._online = online
        self._list_all()

    def learn(self, question: str, answer: Any) -> None:
        if question == AREAS:
            self._rooms = {area["area_id"]: area["name"] for area in answer}
        elif question == DEVICES:
            self._device_areas = {device["id"]: device.get("area_id") for device in answer}
        elif question == ENTRIES:
            self._entries = {entry["ei"]: entry for entry in answer["entities"]}
        elif question == SERVICES:
            # send_message is how notify entities are used, and reaches nobody by itself.
            ids = [f"notify.{name}" for name in answer.get("notify", ()) if name != "send_message"]
            self._services = {each: Entity(each, "", {}, is_service=True) for each in ids}
            scripts = answer.get("script", {}).items()
            self._scripts = {f"script.{name}": about.get("name") for name, about in scripts}
        elif question == CONFIG:
            self.degrees = answer["unit_system"]["temperature"]
        if self._online:
            self._list_all()

    def replace_states(self, states: list[Json]) -> None:
        self._entities = {}
        for state in states:
            self._keep(state["entity_id"], state)

    def change_state(self, target: str, state: Json | None) -> None:
        before = self._entities.get(target)
        now = self._keep(target, state)
        if not (self._online and (before or now)):
            return
        if before and now and _occurred(before, now):
            self._happened[target] = now.state if now.domain == "event" else now.since
        old, new = self._listed.get(target), self._describe(target)
        if old == new:
            return
        if old and new and old.name == new.name:  # by far the commonest, in a house of thousands
            self._listed[target] = new
            self.appliances = tuple(self._listed.values())
        elif (new and new.opens_door) or any(each and each.stops_bed for each in (before, now)):
            self._list_all()  # a scene, or a bed's other buttons, may depend on it
        else:  # a server that is starting adds them all, one by one
            self._list((self._listed | {target: new}).values())

    def _keep(self, target: str, state: Json | None) -> Entity | None:
        wanted = state and acts_as(target) in KINDS
        entity = _entity(state) if state and wanted else None
        if entity is None or entity.is_measurement:
            self._entities.pop(target, None)
            return None
        if entity.domain == "climate" and entity.state not in _NO_MODE:
            self.modes[target] = entity.state
        self._entities[target] = entity
        return entity

    def _list_all(self) -> None:
        self._list(map(self._describe, self._entities | self._services))

    def _list(self, described: Iterable[Appliance | None]) -> None:
        found = filter(None, described)
        self.appliances = tuple(sorted(found, key=lambda each: (each.name.casefold(), each.id)))
        self._listed = {each.id: each for each in self.appliances}

    def _describe(self, target: str) -> Appliance | None:
        entity = self.find(target)
        if entity is None:
            return None
        commands, offers = entity.commands, tuple(offer for offer, _ in abilities(entity))
        if not (commands or offers or entity.kind == "sensor"):
            return None
        if entity.needs_stop_button and not self.stops_of(entity):
            offers = tuple(replace(each, everyday=False, repeats=False) for each in offers)
        entry = self._entries.get(target, {})
        area = entry.get("ai") or self._device_areas.get(entry.get("di", ""), "")
        reachable = self._online and entity.available
        if not reachable:
            state = tr("Cannot be reached")
        elif entity.kind == "notifier":
            state = notifier_words(target, self.hears_buttons)
        else:
            state = entity.words(self.degrees)
        return Appliance(
            target,
            entity.kind,
            state,
            reachable and entity.active,
            name=entity.name,
            room=self._rooms.get(area, ""),
            commands=commands,
            reachable=reachable,
            offers=offers,
            opens_door=self._opens_door(entity),
            happened=self._happened.get(target, ""),
            hidden=bool(entry.get("hb")),
        )

    def _opens_door(self, entity: Entity) -> bool:
        """A scene or a group does if any of its members does."""
        members = [self._entities.get(str(each)) for each in entity.listed("entity_id")]
        return entity.kind != "sensor" and any(
            names.opens_door(each.kind, each.clues) for each in (entity, *members) if each
        )


def _occurred(before: Entity, now: Entity) -> bool:
    """An event's state is the time of the last one, which a restart brings back long after."""
    if now.domain != "event":
        return now.domain == "binary_sensor" and (before.state, now.state) == ("off", "on")
    try:
        age = datetime.fromisoformat(now.since) - datetime.fromisoformat(now.state)
    except (TypeError, ValueError):
        return False
    return now.state != before.state and abs(age.total_seconds()) < JUST_NOW_S


def _entity(state: Json) -> Entity:
    return Entity(state["entity_id"], state["state"], state["attributes"], state["last_changed"])
