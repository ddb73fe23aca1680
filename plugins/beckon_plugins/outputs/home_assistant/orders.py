"""Turns a key's command into one Home Assistant service call."""

import re
from dataclasses import replace

from beckon.api import Action, Outcome, Status, tr
from beckon_plugins.outputs import beds
from beckon_plugins.outputs.home_assistant.calls import ServiceCall, until_reply
from beckon_plugins.outputs.home_assistant.entity import (
    CLIMATE_OFF,
    COVER_STOP,
    LEVELS,
    MEDIA_VOLUME_STEP,
    MOVING,
    Entity,
)
from beckon_plugins.outputs.home_assistant.house import House
from beckon_plugins.outputs.home_assistant.link import Json
from beckon_plugins.outputs.home_assistant.offers import abilities, start_service

MAX_MESSAGE = 2000  # characters


def order_for(
    house: House, entity: Entity, action: Action, extra: Json | None = None
) -> ServiceCall | Outcome:
    """An `Outcome` says why nothing can be sent. `extra` goes with a notification."""
    command = action.command
    if not entity.available:
        return Outcome(Status.FAILED, tr("Cannot be reached"))
    if command not in entity.commands:
        return _offered(house, entity, command, action.argument)
    if command == "toggle":  # the server's own toggle would leave us not knowing what to expect
        moving = entity.domain == "cover" and entity.state in MOVING and entity.supports(COVER_STOP)
        command = "stop" if moving else "off" if entity.active else "on"
    match command:
        case "notify":
            return _notify(entity, action.message, extra)
        case "on" | "off":
            return _switch(house, entity, command)
        case "stop":  # many covers never say that they are moving
            return ServiceCall("stop_cover", lambda now: now.state not in MOVING, always=True)
    if not entity.active:
        return Outcome(Status.FAILED, tr("It is off"))
    match command:
        case "play" if entity.state == "playing":
            return ServiceCall("media_pause", lambda now: now.state in ("paused", "idle"))
        case "play":
            return ServiceCall("media_play", lambda now: now.state == "playing")
        case "next" if not any(entity.track):
            return ServiceCall("media_next_track", None)
        case "next":
            return ServiceCall("media_next_track", lambda now: now.track != entity.track)
    return _turn(entity, 1 if command == "up" else -1)


def _offered(house: House, entity: Entity, command: str, argument: str) -> ServiceCall | Outcome:
    if entity.moves_bed and entity.domain == "cover":
        command = beds.as_step(command, raised=entity.state != "closed")
    elif entity.moves_bed and command == "toggle":
        command = "on"
    for offer, order in abilities(entity, argument):
        if offer.command == command and (offer.asks or offer.argument == argument):
            if entity.kind == "media" and not entity.active:
                return Outcome(Status.FAILED, tr("It is off"))
            if entity.needs_stop_button:
                stops = tuple((start_service(each), each) for each in house.stops_of(entity))
                if stops and not any(button.available for _, button in stops):
                    return Outcome(
                        Status.FAILED, tr("It could not be stopped, so it was not moved")
                    )
                return replace(order, stops=stops) if isinstance(order, ServiceCall) else order
            return order
    return Outcome(Status.FAILED, tr("It cannot do that"))


def _notify(entity: Entity, message: str, extra: Json | None) -> ServiceCall | Outcome:
    """Nothing shows that it arrived: the server answers success with its push gateway down."""
    if not message.strip():
        return Outcome(Status.FAILED, tr("Nothing to send"))
    if len(message) > MAX_MESSAGE:
        return Outcome(Status.FAILED, tr("Too long to send"))
    # Some releases run a message as a template and others do not, so no escape suits them all.
    # An invisible character after the brace does.
    data: Json = {"message": re.sub(r"\{(?=[{%#])", "{\N{WORD JOINER}", message)}
    if not entity.is_service:
        return ServiceCall("send_message", None, data)
    data |= {"data": extra} if extra else {}
    return ServiceCall(entity.id.partition(".")[2], None, data, targeted=False)


def _switch(house: House, entity: Entity, command: str) -> ServiceCall | Outcome:
    on = command == "on"
    match entity.acts_as:
        case "scene":
            return until_reply("turn_on", tr("Done"))
        case "button":
            return until_reply("press", tr("Pressed"))
        case "script" if entity.state == "on" and entity.attributes.get("mode") == "single":
            return Outcome(Status.FAILED, tr("Still running"))  # the server would ignore it
        case "script" if house.has_own_service(entity):  # which alone reports a failure
            return until_reply(entity.id.partition(".")[2], tr("Done"), targeted=False)
        case "script":
            return ServiceCall("turn_on", None)
        case "lock" if on:
            return ServiceCall("unlock", lambda now: now.state in ("unlocked", "open"))
        case "lock":
            return ServiceCall("lock", lambda now: now.state == "locked")
        case "cover" if on:
            return ServiceCall("open_cover", lambda now: _opens(now) or now.moved_from(entity, 1))
        case "cover":
            shut = ("closing", "closed")
            return ServiceCall(
                "close_cover", lambda now: now.state in shut or now.moved_from(entity, -1)
            )
        case "climate" if on:  # the server's own turn_on may start heating, whatever ran before
            if not (mode := _mode_to_resume(entity, house.modes.get(entity.id))):
                return Outcome(Status.FAILED, tr("Choose heating or cooling"))
            return ServiceCall("set_hvac_mode", lambda now: now.active, {"hvac_mode": mode})
        case "climate" if not entity.supports(CLIMATE_OFF):
            return ServiceCall("set_hvac_mode", lambda now: not now.active, {"hvac_mode": "off"})
    return ServiceCall(f"turn_{command}", lambda now: now.active == on)


def _mode_to_resume(entity: Entity, last: str | None) -> str | None:
    """The last one, or else one that takes the room towards its target."""
    modes = [mode for mode in entity.listed("hvac_modes") if mode != "off"]
    wanted = [last, "heat_cool", "auto"]
    if not {"heat", "cool"} <= set(modes):
        wanted += ["heat", "cool", *modes]
    elif (room := entity.number("current_temperature")) is not None and entity.level is not None:
        wanted.append("cool" if room > entity.level else "heat")
    return next((mode for mode in wanted if mode in modes), None)


def _turn(entity: Entity, way: int) -> ServiceCall | Outcome:
    """One step up (1) or down (-1)."""
    level = entity.level
    if entity.domain == "media_player" and entity.supports(MEDIA_VOLUME_STEP):
        service = "volume_up" if way > 0 else "volume_down"
        if level is None:
            return ServiceCall(service, None)
        at_end = level >= 1 if way > 0 else level <= 0
        return ServiceCall(service, lambda now: at_end or now.moved_from(entity, way))
    if level is None:
        return Outcome(Status.FAILED, tr("It cannot do that"))
    service, step, low, high = _scale(entity, level)
    wanted = round(max(low, min(level + way * step, high)), 2)
    if entity.domain == "fan":
        wanted = int(wanted)  # 66 is the second of three speeds, and 67 the third
    at_end = (wanted - level) * way <= 0
    data = {LEVELS[entity.domain]: wanted}
    return ServiceCall(service, lambda now: at_end or now.moved_from(entity, way), data)


def _scale(entity: Entity, level: float) -> tuple[str, float, float, float]:
    """The service, step, lowest and highest level. Down never switches anything off."""
    match entity.domain:
        case "light":
            return "turn_on", 51, 26, 255
        case "fan":
            step = max(entity.number("percentage_step") or 0, 10)
            return "set_percentage", step, step, 100
        case "climate":  # older releases accept any temperature at all
            step = max(entity.number("target_temp_step") or 0, 1)
            low, high = entity.number("min_temp"), entity.number("max_temp")
            return "set_temperature", step, level if low is None else low, high or level
    return "volume_set", 0.05, 0, 1


def _opens(cover: Entity) -> bool:
    return cover.state == "opening" or (cover.state == "open" and cover.level in (None, 100))
