"""What an entity can do beyond the commands of its kind, each with the call that does it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from beckon.api import Offer, Outcome, Status, tr
from beckon_plugins.outputs import beds
from beckon_plugins.outputs.home_assistant.calls import ServiceCall, until_reply
from beckon_plugins.outputs.home_assistant.entity import (
    COVER_CLOSE,
    COVER_OPEN,
    COVER_POSITION,
    COVER_STOP,
    MOVING,
    Entity,
    mode_words,
    spoken,
)

Ability = tuple[Offer, ServiceCall | Outcome]

EVERYDAY_OPTIONS = 6  # of a list such as a TV's sources, which may run to dozens
NUMBER_STEPS = 10  # from a number's least to its most
LOCK_OPEN, COVER_OPEN_TILT, COVER_CLOSE_TILT = 1, 16, 32
MEDIA_MUTE, MEDIA_PREVIOUS, MEDIA_PLAY_MEDIA, MEDIA_STOP = 8, 16, 512, 4096


class Choice(NamedTuple):
    """`service` takes one of the attribute `options` as `field`, which is also the command.

    The attribute `shown` then has it, or else the state. `title` says which list it is from.
    """

    options: str
    service: str
    field: str
    shown: str
    icon: str
    title: str = "{option}"
    everyday: bool = False


def _choices(domain: str) -> list[Choice]:
    def mode(name: str, icon: str, title: str, options: str = "", verb: str = "set") -> Choice:
        return Choice(options or f"{name}s", f"{verb}_{name}", name, name, icon, title)

    match domain:
        case "media_player":
            source = mode("source", "import", "{option}", "source_list", "select")
            sound = mode("sound_mode", "speaker", tr("Sound {option}"), "sound_mode_list", "select")
            return [source._replace(everyday=True), sound]
        case "climate":
            return [
                Choice("hvac_modes", "set_hvac_mode", "hvac_mode", "", "hvac", everyday=True),
                mode("fan_mode", "fan", tr("Fan {option}")),
                mode("swing_mode", "arrow-oscillating", tr("Swing {option}")),
                mode("preset_mode", "tune", tr("Mode {option}")),
            ]
        case "fan":
            return [mode("preset_mode", "tune", tr("Mode {option}"))]
        case "humidifier":
            return [mode("mode", "tune", tr("Mode {option}"), "available_modes")]
        case "light":
            return [Choice("effect_list", "turn_on", "effect", "effect", "creation")]
        case "siren":
            return [Choice("available_tones", "turn_on", "tone", "tone", "bullhorn")]
        case "select":
            return [Choice("options", "select_option", "option", "", "tune", everyday=True)]
        case "remote":
            shown = "current_activity"
            return [Choice("activity_list", "turn_on", "activity", shown, "remote", everyday=True)]
    return []


def abilities(entity: Entity, typed: str = "") -> Iterator[Ability]:
    """`typed` is the argument for those that ask for one."""
    match entity.acts_as:
        case "media_player":
            yield from _of_player(entity, typed.strip())
        case "remote":
            yield from _of_remote(entity, typed)
        case "number":
            yield from _of_number(entity, typed)
        case "lock" if entity.supports(LOCK_OPEN):
            latch = Offer("open", tr("Release the latch"), icon="door-open", everyday=True)
            yield latch, until_reply("open", tr("Released"))
        case "cover" if entity.moves_bed:
            yield from _of_bed_cover(entity)
        case "cover":
            yield from _of_slats(entity)
        case "button" | "script" if entity.stops_bed:
            yield replace(beds.stop_offer(), title=""), ServiceCall(start_service(entity), None)
        case "button" | "script" | "switch" if entity.moves_bed:
            yield from _of_bed_button(entity)
    for choice in _choices(entity.acts_as):
        yield from _options(entity, choice)


def start_service(button: Entity) -> str:
    return "press" if button.acts_as == "button" else "turn_on"


def _options(entity: Entity, choice: Choice) -> Iterator[Ability]:
    is_mode = choice.field == "hvac_mode"
    options = [each for each in entity.listed(choice.options) if not (is_mode and each == "off")]
    # A bed's preset runs the whole way, and a lone mode is what the power key starts.
    everyday = choice.everyday and not entity.moves_bed and len(options) > is_mode
    icons = {"heat": "fire", "cool": "snowflake"} if is_mode else {}
    for place, (text, option) in enumerate({str(each): each for each in options}.items()):
        title = choice.title.format(option=mode_words(text) if is_mode else spoken(text))

        def reached(now: Entity, option: object = option) -> bool:
            return option == (now.attributes.get(choice.shown) if choice.shown else now.state)

        offer = Offer(choice.field, title, text, icons.get(text, choice.icon))
        call = ServiceCall(
            choice.service,
            None if entity.domain == "siren" else reached,  # which never says what it plays
            {choice.field: option},
            always=choice.service == "turn_on",  # it may be off, and still show the option
            words="" if is_mode else title,
        )
        yield replace(offer, everyday=everyday and place < EVERYDAY_OPTIONS), call


def _of_player(entity: Entity, channel: str) -> Iterator[Ability]:
    if entity.supports(MEDIA_MUTE):
        mute = not entity.attributes.get("is_volume_muted")
        known = "is_volume_muted" in entity.attributes
        yield (
            Offer("mute", tr("Mute or unmute"), icon="volume-off", everyday=True),
            ServiceCall(
                "volume_mute",
                (lambda now: now.attributes.get("is_volume_muted") == mute) if known else None,
                {"is_volume_muted": mute},
            ),
        )
    if entity.supports(MEDIA_PREVIOUS):
        changed = (lambda now: now.track != entity.track) if any(entity.track) else None
        yield (
            Offer("previous", tr("Previous"), icon="skip-previous", everyday=True, repeats=True),
            ServiceCall("media_previous_track", changed),
        )
    if entity.supports(MEDIA_STOP):
        stop = ServiceCall("media_stop", lambda now: now.state not in ("playing", "paused"))
        yield Offer("stop", tr("Stop"), icon="stop"), stop
    if entity.supports(MEDIA_PLAY_MEDIA) and entity.attributes.get("device_class") == "tv":
        data = {"media_content_type": "channel", "media_content_id": channel}
        offer = Offer("channel", tr("Go to a channel"), icon="numeric", asks=tr("Channel"))
        yield offer, ServiceCall("play_media", None, data)


def _of_remote(entity: Entity, typed: str) -> Iterator[Ability]:
    """Home Assistant does not list a remote's buttons, and infrared brings no answer."""
    device, _, button = (part.strip() for part in typed.rpartition("|"))
    data = {"command": button} | ({"device": device} if device else {})
    offer = Offer("send", tr("Press a button"), icon="remote", repeats=True, asks=tr("Button"))
    yield offer, ServiceCall("send_command", None, data)
    yield Offer("on", tr("Switch on"), icon="power"), _set("turn_on", "on")
    # Without activities, off may only disable the transmitter.
    everyday = bool(entity.listed("activity_list"))
    yield Offer("off", tr("Switch off"), icon="power", everyday=everyday), _set("turn_off", "off")


def _set(service: str, state: str) -> ServiceCall:
    return ServiceCall(service, lambda now: now.state == state)


def _of_number(entity: Entity, typed: str) -> Iterator[Ability]:
    low, high, level = entity.number("min"), entity.number("max"), entity.level
    if low is None or high is None:
        return
    least = entity.number("step") or 1
    step = least * max((high - low) / NUMBER_STEPS // least, 1)
    for offer, way in zip(beds.step_offers(), (1, -1), strict=True):
        if level is None:
            yield offer, Outcome(Status.FAILED, tr("Its position is not known"))
        else:
            wanted = round(min(max(level + way * step, low), high), 6)
            yield offer, _towards(entity, "set_value", "value", wanted, way)
    if not entity.moves_bed:
        offer = Offer("set", tr("Set to a value"), icon="numeric", asks=tr("Value"))
        try:
            value = float(typed.replace(",", "."))
        except ValueError:
            value = low - 1
        call = ServiceCall("set_value", lambda now: now.level == value, {"value": value})
        yield offer, call if low <= value <= high else Outcome(Status.FAILED, tr("Out of range"))


def _towards(entity: Entity, service: str, field: str, wanted: float, way: int) -> ServiceCall:
    at_end = (wanted - (entity.level or 0)) * way <= 0
    return ServiceCall(service, lambda now: at_end or now.moved_from(entity, way), {field: wanted})


def _of_slats(entity: Entity) -> Iterator[Ability]:
    for feature, command, title in (
        (COVER_OPEN_TILT, "open", tr("Open the slats")),
        (COVER_CLOSE_TILT, "close", tr("Close the slats")),
    ):
        if entity.supports(feature):
            offer = Offer(f"{command}_tilt", title, icon="blinds-horizontal")
            yield offer, ServiceCall(f"{command}_cover_tilt", None)


def _of_bed_cover(entity: Entity) -> Iterator[Ability]:
    """Nothing for one that can neither be sent to a position nor stopped."""
    can_stop = entity.supports(COVER_STOP)
    runs = (("open_cover", COVER_OPEN, 1), ("close_cover", COVER_CLOSE, -1))
    for offer, (service, feature, way) in zip(beds.step_offers(), runs, strict=True):
        # A position that is only assumed may be anywhere, and the step to it of any length.
        sure = entity.supports(COVER_POSITION) and not entity.attributes.get("assumed_state")
        if sure and entity.level is not None:
            wanted = beds.next_position(offer.command, entity.level)
            yield offer, _towards(entity, "set_cover_position", "position", wanted, way)
        elif can_stop and entity.supports(feature):
            yield offer, ServiceCall(service, None, stops=(("stop_cover", entity),))
    if can_stop:
        stop = ServiceCall("stop_cover", lambda now: now.state not in MOVING, always=True)
        yield beds.stop_offer(), stop


def _of_bed_button(entity: Entity) -> Iterator[Ability]:
    """Its own name says which way. A button's stops are found when it is pressed."""
    step = Offer("on", "", icon="bed", everyday=True, repeats=True)
    if entity.acts_as == "switch":
        yield step, ServiceCall("turn_on", None, stops=(("turn_off", entity),))
        yield Offer("off", tr("Stop"), icon="stop"), _set("turn_off", "off")
    else:
        yield step, ServiceCall(start_service(entity), None)
