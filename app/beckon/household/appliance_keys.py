"""All that a key can ask of an appliance, and the keys for its everyday use."""

from beckon.boards.board import ANY, MAX_LABEL, Action, Key
from beckon.boards.generate import KeyGroup
from beckon.contracts.output import Appliance, Offer
from beckon_resources import for_patient, tr

ICONS = {  # of the kinds that can have keys
    "light": "lightbulb",
    "switch": "power-socket-eu",
    "cover": "blinds",
    "lock": "lock",
    "climate": "thermometer",
    "fan": "fan",
    "media": "television",
    "scene": "palette",
    "button": "gesture-tap-button",
    "control": "tune-vertical",
}


def takes_keys(output: str, appliance: Appliance) -> bool:
    able = appliance.kind in ICONS and bool(appliance.commands or appliance.offers)
    return able and output != ANY and not appliance.hidden


def may_do_anything(appliance: Appliance) -> bool:
    """Nothing tells whether a script or a button opens a door, so its key asks to begin with."""
    return appliance.kind == "button"


def offers_of(appliance: Appliance) -> list[Offer]:
    """The commands of its kind, in the form of offers, and then its own."""
    return [*(_as_offer(appliance, word) for word in appliance.commands), *appliance.offers]


def action_of(output: str, appliance: Appliance, offer: Offer) -> Action:
    return Action(
        output=output, target=appliance.id, command=offer.command, argument=offer.argument
    )


@for_patient()
def everyday_keys(output: str, appliance: Appliance, ask: bool = False) -> KeyGroup:
    """With `ask`, each key asks first, unless it only stops the appliance or turns it off."""
    name, icon = (appliance.name or appliance.id)[: MAX_LABEL // 2], ICONS[appliance.kind]
    offers = [offer for offer in offers_of(appliance) if offer.everyday]
    if appliance.kind == "cover":
        offers.sort(key=lambda offer: {"on": 0, "stop": 1}.get(offer.command, 2))

    def key(offer: Offer) -> Key:
        is_all = offer.command == "toggle" or appliance.kind in ("scene", "button")
        return Key(
            id=".".join(filter(None, (appliance.id, offer.command, *offer.argument.split()))),
            label=name if is_all or not offer.title else f"{name}: {offer.title}"[:MAX_LABEL],
            icon=offer.icon or icon,
            action=action_of(output, appliance, offer),
            confirm=True if ask and offer.command not in ("off", "stop") else None,
        )

    keys = tuple(map(key, offers))
    has_power = bool(offers) and offers[0].command in ("toggle", "on", "off")
    main = keys[0] if has_power and appliance.kind != "cover" else None
    return KeyGroup(name, icon, appliance.room, keys, main)


def _as_offer(appliance: Appliance, command: str) -> Offer:
    usual = {
        "toggle": (tr("Switch on or off"), ""),
        "on": (tr("Switch on"), ""),
        "off": (tr("Switch off"), ""),
        "up": (tr("Turn up"), "plus"),
        "down": (tr("Turn down"), "minus"),
        "play": (tr("Play or pause"), "play-pause"),
        "next": (tr("Next"), "skip-next"),
        "stop": (tr("Stop"), "stop"),
    }
    special = {
        "light": {"up": (tr("Brighter"), "brightness-7"), "down": (tr("Dimmer"), "brightness-4")},
        "fan": {"up": (tr("Faster"), "fan-plus"), "down": (tr("Slower"), "fan-minus")},
        "media": {"up": (tr("Louder"), "volume-plus"), "down": (tr("Quieter"), "volume-minus")},
        "climate": {
            "up": (tr("Warmer"), "thermometer-plus"),
            "down": (tr("Cooler"), "thermometer-minus"),
        },
        "lock": {
            "toggle": (tr("Lock or unlock"), ""),
            "on": (tr("Unlock"), "lock-open"),
            "off": (tr("Lock"), ""),
        },
        "cover": {
            "toggle": (tr("Open or close"), ""),
            "on": (tr("Open"), "blinds-open"),
            "off": (tr("Close"), ""),
        },
        "scene": {"on": (tr("Start"), "")},
        "button": {"on": (tr("Start"), "")},
    }
    title, icon = (usual | special.get(appliance.kind, {})).get(command, (command, ""))
    # One key does for on and off, except on a blind, which may stand half open.
    toggles = "toggle" in appliance.commands and appliance.kind != "cover"
    spare = ("on", "off") if toggles else ("toggle",)
    return Offer(command, title, icon=icon, everyday=command in usual and command not in spare)
