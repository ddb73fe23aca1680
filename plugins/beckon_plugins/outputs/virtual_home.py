"""A home that exists only in memory."""

import threading
from collections.abc import Sequence

from beckon.api import Action, Appliance, Outcome, Output, Settings, Status, tr

GARDEN_LAMPS = 144  # enough for a key each on the largest board
MAX_DIGITS = 20
MAX_VOLUME = 10

_VOLUME_STEPS = {"louder": 1, "quieter": -1}
_KINDS = {
    "living-light": "light",
    "bedroom-light": "light",
    "kitchen-light": "light",
    "bathroom-light": "light",
    "tv": "media",
    "radio": "media",
    "fan": "fan",
    "blinds": "cover",
    "heating": "climate",
    "door": "lock",
    "alarm": "alarm",
    "phone": "phone",
}
_WORDS = {  # inactive, active
    "cover": ("Closed", "Open"),
    "lock": ("Locked", "Unlocked"),
    "alarm": ("Ready", "Alarm raised"),
    "phone": ("Ready", "Calling"),
}


class VirtualHome(Output[Settings]):
    """A drawn home to practise in. Its alarm and its phone reach nobody."""

    title = "Virtual home"
    virtual = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._lock = threading.Lock()
        self._appliances = {name: _appliance(name, kind, False) for name, kind in _KINDS.items()}
        self._digits = ""
        self._called = ""
        self._volume = MAX_VOLUME // 2

    def appliances(self) -> Sequence[Appliance]:
        with self._lock:
            return list(self._appliances.values())

    def perform(self, action: Action) -> Outcome:
        with self._lock:
            if action.target == "phone":
                return self._use_phone(action.command, action.argument)
            if action.target == "tv" and action.command in _VOLUME_STEPS:
                return self._turn_volume(_VOLUME_STEPS[action.command])
            return self._switch(action.target, action.command)

    def _switch(self, target: str, command: str) -> Outcome:
        if target in (f"garden-{number + 1}" for number in range(GARDEN_LAMPS)):
            self._appliances.setdefault(target, _appliance(target, "light", False))
        if target not in self._appliances:
            return Outcome(Status.FAILED, tr("No such appliance"))
        before = self._appliances[target]
        wanted = {"on": True, "off": False, "toggle": not before.active}
        if command not in wanted:
            return Outcome(Status.FAILED, tr("It cannot do that"))
        self._appliances[target] = _appliance(target, before.kind, wanted[command])
        return Outcome(Status.DONE, self._appliances[target].state)

    def _turn_volume(self, step: int) -> Outcome:
        if not self._appliances["tv"].active:
            return Outcome(Status.FAILED, tr("The TV is off"))
        self._volume = max(0, min(self._volume + step, MAX_VOLUME))
        state = tr("Volume {level}").format(level=self._volume)
        self._appliances["tv"] = Appliance("tv", "media", state, True)
        return Outcome(Status.DONE, state)

    def _use_phone(self, command: str, argument: str) -> Outcome:
        if command == "digit":
            if self._called or len(self._digits) >= MAX_DIGITS:
                return Outcome(Status.FAILED, tr("Hang up first"))
            self._digits += argument
            self._appliances["phone"] = Appliance("phone", "phone", self._digits, False)
            return Outcome(Status.DONE, self._digits)
        if command not in ("call", "off"):
            return Outcome(Status.FAILED, tr("It cannot do that"))
        number = argument or self._digits
        # The key that began a call also ends it.
        ending = command == "off" or (bool(self._called) and number in ("", self._called))
        if not (ending or number):
            return Outcome(Status.FAILED, tr("No number to call"))
        was_calling, self._called, self._digits = bool(self._called), "" if ending else number, ""
        self._appliances["phone"] = _appliance("phone", "phone", not ending)
        if ending:
            return Outcome(Status.DONE, tr("Call ended") if was_calling else "")
        return Outcome(Status.DONE, tr("Calling (practice only)"))


def _appliance(name: str, kind: str, active: bool) -> Appliance:
    return Appliance(name, kind, tr(_WORDS.get(kind, ("Off", "On"))[active]), active)
