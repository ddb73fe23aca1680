"""States of simple appliances, their wording, and the state that each command aims for."""

from dataclasses import dataclass, replace

from beckon.api import Appliance, Outcome, Status, tr

SWITCHING = ("toggle", "on", "off")
STEPS = {"up": 20, "down": -20}  # per cent
DIMMEST = 10  # so that "down" never leaves the patient in the dark


@dataclass(frozen=True)
class Reading:
    """`percent` is the brightness, speed or opening of an appliance that has one."""

    active: bool
    percent: int | None = None
    jammed: bool = False


def words(kind: str, reading: Reading | None) -> str:
    if reading is None:
        return tr("Unknown")
    if reading.jammed:
        return tr("Jammed")
    if kind == "control":
        return tr("Ready") if reading.percent is None else f"{reading.percent} %"
    if kind == "lock":
        return tr("Unlocked") if reading.active else tr("Locked")
    if not reading.active:
        return tr("Closed") if kind == "cover" else tr("Off")
    state = tr("Open", "state") if kind == "cover" else tr("On")
    if reading.percent in (None, 100):
        return state
    return tr("{state}, {percent}%").format(state=state, percent=reading.percent)


def out_of_reach(appliance: Appliance) -> Appliance:
    return replace(appliance, state=tr("Not reachable"), active=False, reachable=False)


def refusal(appliance: Appliance | None, command: str, connected: bool) -> Outcome | None:
    if not connected or (appliance and not appliance.reachable):
        return Outcome(Status.FAILED, tr("Not reachable"))
    if appliance is None:
        return Outcome(Status.FAILED, tr("No such appliance"))
    if command not in (*appliance.commands, *(offer.command for offer in appliance.offers)):
        return Outcome(Status.FAILED, tr("It cannot do that"))
    if command == "down" and command in appliance.commands and not appliance.active:
        return Outcome(Status.FAILED, tr("It is off"))
    return None


def untoggled(command: str, kind: str, before: Reading | None) -> str:
    """A toggle as "on" or "off", which is harmless if repeated. In doubt, a lock is locked."""
    if command != "toggle":
        return command
    active = before.active if before else kind == "lock"
    return "off" if active else "on"


def stepped(command: str, before: Reading | None) -> int:
    """The percentage that "up" or "down" asks for."""
    percent = (before.percent or 100) if before and before.active else 0
    return min(max(percent + STEPS[command], min(DIMMEST, percent)), 100)
