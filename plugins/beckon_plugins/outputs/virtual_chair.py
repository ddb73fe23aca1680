"""The chair on the floor plan. It has no clock: each lease moves it by one step."""

import math

from beckon.api import Appliance, Motion, tr
from beckon_resources.flat import DOORWAYS, ROOMS, SEATS

RADIUS = 13
STEP = 3.0
TURN_DEG = 4.5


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
        angle, step = math.radians(self._heading_deg), STEP * (motion == Motion.FORWARD)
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
