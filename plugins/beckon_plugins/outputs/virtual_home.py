"""A home that exists only in memory."""

import threading
from collections.abc import Sequence

from beckon.api import Action, Appliance, Outcome, Output, Settings, Status, tr

GARDEN_LAMPS = 144  # enough for a key each on the largest board
MAX_DIGITS = 20

_STEPS = {"up": 1, "down": -1}
_LEVELS = {  # range, starting level, words
    "tv": (range(11), 5, "Volume {level}"),
    "radio": (range(11), 5, "Volume {level}"),
    "heating": (range(15, 27), 20, "{level} °C"),
}
_TUNERS = {("tv", "channel"): "Channel {number}", ("radio", "station"): "Station {number}"}
_ROOMS = {  # name, and the room through the door in each direction on the floor plan
    "living": ("Living room", {"down": "hall"}),
    "bedroom": ("Bedroom", {"down": "hall"}),
    "kitchen": ("Kitchen", {"right": "hall"}),
    "bathroom": ("Bathroom", {"left": "hall"}),
    "hall": ("Hall", {"up": "living", "left": "kitchen", "right": "bathroom"}),
}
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
        self._levels = {name: usual for name, (_, usual, _) in _LEVELS.items()}
        self._room = "living"
        self._move("go", self._room)

    def appliances(self) -> Sequence[Appliance]:
        with self._lock:
            return list(self._appliances.values())

    def perform(self, action: Action) -> Outcome:
        with self._lock:
            if action.target == "phone":
                return self._use_phone(action.command, action.argument)
            if action.target == "patient":
                return self._move(action.command, action.argument)
            if action.target in _LEVELS and action.command in _STEPS:
                return self._turn(action.target, _STEPS[action.command])
            if (action.target, action.command) in _TUNERS:
                words = tr(_TUNERS[action.target, action.command]).format(number=action.argument)
                return self._report(action.target, words)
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

    def _turn(self, target: str, step: int) -> Outcome:
        if not self._appliances[target].active:
            return Outcome(Status.FAILED, tr("It is off"))
        levels, _, words = _LEVELS[target]
        self._levels[target] = max(levels[0], min(self._levels[target] + step, levels[-1]))
        return self._report(target, tr(words).format(level=self._levels[target]))

    def _report(self, target: str, state: str) -> Outcome:
        self._appliances[target] = Appliance(target, _KINDS[target], state, True)
        return Outcome(Status.DONE, state)

    def _move(self, command: str, argument: str) -> Outcome:
        """Moves the patient's marker: `go` to a room, or `step` through a door."""
        room = argument if command == "go" else _ROOMS[self._room][1].get(argument, "")
        if room not in _ROOMS:
            return Outcome(Status.FAILED, tr("No door that way"))
        self._room, name = room, tr(_ROOMS[room][0])
        self._appliances["patient"] = Appliance("patient", "position", name, False)
        return Outcome(Status.DONE, name)

    def _use_phone(self, command: str, argument: str) -> Outcome:
        if command == "digit":
            if self._called or len(self._digits) >= MAX_DIGITS:
                return Outcome(Status.FAILED, tr("Hang up first"))
            self._digits += argument
            self._appliances["phone"] = Appliance("phone", "phone", self._digits, False)
            return Outcome(Status.DONE, self._digits)
        if command == "clear":  # the dial pad opens, and what was half dialled before must go
            self._digits = ""
            self._appliances["phone"] = _appliance("phone", "phone", bool(self._called))
            return Outcome(Status.DONE, tr("Dial a number"))
        if command not in ("call", "dial", "off"):
            return Outcome(Status.FAILED, tr("It cannot do that"))
        number = self._digits if command == "dial" else argument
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
