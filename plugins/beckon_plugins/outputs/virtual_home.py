"""A home and a wheelchair that exist only in memory."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from beckon.api import Action, Appliance, Motion, Offer, Outcome, Output, Settings, Status, tr
from beckon_resources.flat import DOORWAYS, ROOMS, SEATS

RADIUS = 13
STEP = 3.0
TURN_DEG = 4.5
GARDEN_LAMPS = 144  # enough for a key each on the largest board

_STEPS = {"up": 1, "down": -1}
_LEVELS = {  # range, starting level, words
    "tv": (range(11), 5, "Volume {level}"),
    "radio": (range(11), 5, "Volume {level}"),
    "heating": (range(15, 27), 20, "{level} °C"),
}
_TUNERS = {("tv", "channel"): "Channel {number}", ("radio", "station"): "Station {number}"}
PROGRAMMES = 3  # that are offered; a key may ask for any
_DOORS = {  # the room through the door in each direction on the floor plan
    "living": {"down": "hall"},
    "bedroom": {"down": "hall"},
    "kitchen": {"right": "hall"},
    "bathroom": {"left": "hall"},
    "hall": {"up": "living", "left": "kitchen", "right": "bathroom"},
}
_FITTED = {  # kind, name and room
    "living-light": ("light", "Lamp", "living"),
    "bedroom-light": ("light", "Bedroom light", "bedroom"),
    "kitchen-light": ("light", "Kitchen light", "kitchen"),
    "bathroom-light": ("light", "Bathroom light", "bathroom"),
    "tv": ("media", "TV", "living"),
    "radio": ("media", "Radio", "living"),
    "fan": ("fan", "Fan", "bedroom"),
    "blinds": ("cover", "Blinds", "living"),
    "heating": ("climate", "Heating", "living"),
    "door": ("lock", "Front door", "hall"),
    "phone": ("phone", "Practice phone", "hall"),
    "voice": ("voice", "Silent voice", "living"),
}
_WORDS = {  # inactive, active
    "cover": ("Closed", "Open"),
    "lock": ("Locked", "Unlocked"),
    "voice": ("", ""),
    "phone": ("Ready", "Calling"),
}


def _room_at(x: float, y: float, margin: float = 0) -> str | None:
    for room, (_, (left, top, width, height)) in ROOMS.items():
        if (
            left + margin <= x <= left + width - margin
            and top + margin <= y <= top + height - margin
        ):
            return room
    return None


def _is_free(x: float, y: float) -> bool:
    def between(low: float, high: float, value: float) -> bool:
        margin = -RADIUS if low == high else RADIUS  # through the wall, and clear of the posts
        return low + margin <= value <= high - margin

    in_doorway = any(between(x1, x2, x) and between(y1, y2, y) for x1, y1, x2, y2 in DOORWAYS)
    return in_doorway or _room_at(x, y, RADIUS) is not None


class VirtualChair:
    """The chair on the floor plan. It has no clock: each lease moves it by one step."""

    def __init__(self) -> None:
        self.place("living")

    @property
    def room(self) -> str:
        return _room_at(self._x, self._y) or "hall"

    def place(self, room: str) -> None:
        self._x, self._y = map(float, SEATS[room])
        self._heading_deg, self._moving, self._blocked = 0.0, False, False

    def drive(self, motion: Motion) -> None:
        turn = {Motion.LEFT: -TURN_DEG, Motion.RIGHT: TURN_DEG}.get(motion, 0.0)
        self._heading_deg = (self._heading_deg + turn) % 360
        angle, step = math.radians(self._heading_deg), STEP if motion == Motion.FORWARD else 0.0
        x, y = self._x + step * math.sin(angle), self._y - step * math.cos(angle)
        self._blocked = not _is_free(x, y)
        self._moving = motion != Motion.STOP and not self._blocked
        if self._moving:
            self._x, self._y = x, y

    def appliance(self) -> Appliance:
        state = tr("At a wall") if self._blocked else tr(ROOMS[self.room][0])
        pose = self._x, self._y, self._heading_deg
        name = tr("Practice chair")
        return Appliance("patient", "chair", state, self._moving, name, commands=(), pose=pose)


class VirtualHome(Output[Settings]):
    """A drawn home to practise in. Its phone reaches nobody."""

    title = "Virtual home"
    virtual = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._lock = threading.Lock()
        self._appliances = {name: _appliance(name, False) for name in _FITTED}
        self._levels = {name: usual for name, (_, usual, _) in _LEVELS.items()}
        self._chair = VirtualChair()
        self._move("go", "living")

    def appliances(self) -> Sequence[Appliance]:
        with self._lock:
            return list(self._appliances.values())

    def perform(self, action: Action) -> Outcome:
        with self._lock:
            if action.target == "phone":
                return self._use_phone(action.command, action.argument)
            if action.target == "voice":
                return Outcome(Status.DONE, tr("Not spoken aloud"))
            if action.target == "patient":
                return self._move(action.command, action.argument)
            if action.target in _LEVELS and action.command in _STEPS:
                return self._turn(action.target, _STEPS[action.command])
            if (action.target, action.command) in _TUNERS:
                words = tr(_TUNERS[action.target, action.command]).format(number=action.argument)
                return self._report(action.target, words)
            return self._switch(action.target, action.command)

    def drive(self, chair: str, motion: Motion) -> None:
        with self._lock:
            self._chair.drive(motion)
            self._appliances["patient"] = self._chair.appliance()

    def _switch(self, target: str, command: str) -> Outcome:
        if target in (f"garden-{number + 1}" for number in range(GARDEN_LAMPS)):
            self._appliances.setdefault(target, _appliance(target, False))
        if target not in self._appliances:
            return Outcome(Status.FAILED, tr("No such appliance"))
        before = self._appliances[target]
        wanted = {"on": True, "off": False, "toggle": not before.active}
        wanted |= {"stop": before.active} if before.kind == "cover" else {}
        if command not in wanted:
            return Outcome(Status.FAILED, tr("It cannot do that"))
        self._appliances[target] = _appliance(target, wanted[command])
        return Outcome(Status.DONE, self._appliances[target].state)

    def _turn(self, target: str, step: int) -> Outcome:
        if not self._appliances[target].active:
            return Outcome(Status.FAILED, tr("It is off"))
        levels, _, words = _LEVELS[target]
        self._levels[target] = max(levels[0], min(self._levels[target] + step, levels[-1]))
        return self._report(target, tr(words).format(level=self._levels[target]))

    def _report(self, target: str, state: str) -> Outcome:
        self._appliances[target] = replace(_appliance(target, True), state=state)
        return Outcome(Status.DONE, state)

    def _move(self, command: str, argument: str) -> Outcome:
        """Puts the chair in another room: `go` to one, or `step` through a door."""
        room = argument if command == "go" else _DOORS[self._chair.room].get(argument, "")
        if room not in ROOMS:
            return Outcome(Status.FAILED, tr("No door that way"))
        self._chair.place(room)
        self._appliances["patient"] = chair = self._chair.appliance()
        return Outcome(Status.DONE, chair.state)

    def _use_phone(self, command: str, number: str) -> Outcome:
        calling = self._appliances["phone"].active
        if command == "off":
            self._appliances["phone"] = _appliance("phone", False)
            return Outcome(Status.DONE, tr("Call ended") if calling else "")
        if command != "call":
            return Outcome(Status.FAILED, tr("It cannot do that"))
        if calling or not number:
            return Outcome(
                Status.FAILED, tr("Hang up first") if number else tr("No number to call")
            )
        self._appliances["phone"] = _appliance("phone", True)
        return Outcome(Status.DONE, tr("Calling (practice only)"))


def _appliance(target: str, active: bool) -> Appliance:
    kind, name, room = _FITTED.get(target, ("light", target, "hall"))
    commands = {"phone": ("call", "off"), "voice": ("say",)}.get(kind, ("toggle", "on", "off"))
    commands += tuple(_STEPS) if target in _LEVELS else ()
    state = tr(_WORDS.get(kind, ("Off", "On"))[active], "state")
    offers = tuple(
        Offer(command, tr(words).format(number=n), str(n), f"numeric-{n}-box", everyday=True)
        for (tuned, command), words in _TUNERS.items()
        for n in range(1, PROGRAMMES + 1)
        if tuned == target
    )
    return Appliance(
        target,
        kind,
        state,
        active,
        tr(name),
        tr(ROOMS[room][0]),
        commands + (("stop",) if kind == "cover" else ()),
        offers=offers,
        opens_door=kind == "lock",
    )
