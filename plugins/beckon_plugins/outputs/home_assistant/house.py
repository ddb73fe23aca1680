"""Our copy of what Home Assistant knows: entities, their rooms, and notify services."""

from typing import Any

from beckon.api import Appliance, tr
from beckon_plugins.outputs.home_assistant.entity import KINDS, Entity
from beckon_plugins.outputs.home_assistant.link import Json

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


class House:
    """Its owner holds a lock for every use but reading `appliances`."""

    def __init__(self) -> None:
        self.appliances: tuple[Appliance, ...] = ()
        self.degrees = ""
        self._online = False
        self._entities: dict[str, Entity] = {}
        self._services: dict[str, Entity] = {}
        self._rooms: dict[str, str] = {}
        self._device_areas: dict[str, str] = {}
        self._entries: dict[str, Json] = {}
        self._listed: dict[str, Appliance] = {}

    def find(self, target: str) -> Entity | None:
        entry = self._entries.get(target, {})
        # Hidden, or in a category (setting or diagnostic). Disabled ones have no state at all.
        if entry.get("hb") or entry.get("ec") is not None:
            return None
        return self._entities.get(target) or self._services.get(target)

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
        elif question == CONFIG:
            self.degrees = answer["unit_system"]["temperature"]
        if self._online:
            self._list_all()

    def replace_states(self, states: list[Json]) -> None:
        self._entities = {each.id: each for each in map(_entity, states) if each.domain in KINDS}

    def change_state(self, target: str, state: Json | None) -> None:
        if target.partition(".")[0] not in KINDS:
            return
        if state:
            self._entities[target] = _entity(state)
        else:
            self._entities.pop(target, None)
        if self._online and self._describe(target) != self._listed.get(target):
            self._list_all()

    def _list_all(self) -> None:
        found = filter(None, map(self._describe, self._entities | self._services))
        self.appliances = tuple(sorted(found, key=lambda each: (each.name.casefold(), each.id)))
        self._listed = {each.id: each for each in self.appliances}

    def _describe(self, target: str) -> Appliance | None:
        entity = self.find(target)
        if entity is None or not (commands := entity.commands):
            return None
        entry = self._entries.get(target, {})
        area = entry.get("ai") or self._device_areas.get(entry.get("di", ""), "")
        reachable = self._online and entity.available
        return Appliance(
            target,
            entity.kind,
            entity.words(self.degrees) if reachable else tr("Cannot be reached"),
            reachable and entity.active,
            name=entity.name,
            room=self._rooms.get(area, ""),
            commands=commands,
            reachable=reachable,
        )


def _entity(state: Json) -> Entity:
    return Entity(state["entity_id"], state["state"], state["attributes"], state["last_changed"])
