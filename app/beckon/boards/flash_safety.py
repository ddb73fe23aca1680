"""WCAG 2.3.1: no more than three flashes a second, unless the area that flashes is small.

Red needs no test of its own here: no theme has a saturated red, pictures are drawn without it,
and the limit on rate and area is the same for red as for any flash. Nor does the patient's look
matter: every look is drawn within `beckon_resources.flash_area`.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable

from beckon.boards.board import Board
from beckon.boards.frames import Phase, Scene
from beckon.boards.viewing import Viewing
from beckon.errors import BeckonError
from beckon_resources import tr
from beckon_resources.flash_area import least_pitch, most_lit

MAX_FLASHES = 3
SECOND_S = 1.02  # with a frame to spare, for one that is presented late
MAX_STERADIANS = 0.006
FIELD_DEG = 10.0
MAX_STRETCH = 1.25  # mending more than this would no longer be the timing that was chosen


def cell_cm(board: Board, viewing: Viewing) -> tuple[float, float]:
    panes = 1 if board.split is None else 2
    return viewing.width_cm / panes / board.columns, viewing.height_cm / board.rows


def lit_cm2(board: Board, viewing: Viewing) -> float:
    """At most what one key lights: its symbol, as if solid, and the letters of its label."""
    return most_lit(*cell_cm(board, viewing))


def is_too_large(board: Board, items: set[int], viewing: Viewing, framed: bool = False) -> bool:
    """Whether these keys, flashing together, pass the limit within any 10 degrees of view.

    A `framed` key changes out to its edges, so its whole cell counts.
    """
    cell, cells = cell_cm(board, viewing), board.cells()
    width, height = least_pitch(*cell)
    each_cm2 = math.prod(cell) if framed else lit_cm2(board, viewing)
    field_cm = 2 * viewing.distance_cm * math.tan(math.radians(FIELD_DEG / 2))
    places = [cells[item] for item in items if item < len(cells)]
    together = max(
        sum(abs(a[0] - b[0]) * height <= field_cm >= abs(a[1] - b[1]) * width for b in places)
        for a in places
    )
    return together * each_cm2 > MAX_STERADIANS * viewing.distance_cm**2


class FlashGuard:
    """Sees every scene before it is shown, and says how long it must wait."""

    def __init__(self, viewing: Viewing) -> None:
        self._viewing = viewing
        self._last: Scene | None = None
        self._rises: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=MAX_FLASHES))
        self._too_fast_at: dict[int, float] = {}

    def earliest(self, scene: Scene, due: float) -> float:
        fast = self._too_fast(scene, due)
        lately = {item for item, at in self._too_fast_at.items() if due - at < SECOND_S}
        framed = scene.frame.phase == Phase.SCAN or scene.frame.marked in fast
        if fast and is_too_large(scene.board, fast | lately, self._viewing, framed):
            return max(self._rises[item][0] for item in fast) + SECOND_S + 1e-6
        return due

    def shown(self, scene: Scene, at: float) -> None:
        self._too_fast_at |= dict.fromkeys(self._too_fast(scene, at), at)
        for item in self._rising(scene):
            self._rises[item].append(at)
        self._last = scene

    def _too_fast(self, scene: Scene, at: float) -> set[int]:
        rises = ((item, self._rises[item]) for item in self._rising(scene))
        return {i for i, times in rises if len(times) == MAX_FLASHES and at - times[0] < SECOND_S}

    def _rising(self, scene: Scene) -> set[int]:
        """The keys that get brighter, or darker on a light theme."""
        frame, before = scene.frame, self._last.frame if self._last else None
        brighter = {*frame.lit, frame.marked}
        if not frame.dim and (before is None or before.dim):
            brighter = set(range(len(scene.board.keys)))
        stays = {*before.lit, None if frame.lit else before.marked} if before else set()
        return {item for item in brighter - stays if item is not None}


def check_schedule(scenes: Iterable[Scene], viewing: Viewing) -> float:
    """The seconds of waiting that will mend it. Raises if that would take too many."""
    guard, now, waited = FlashGuard(viewing), 0.0, 0.0
    for scene in scenes:
        at = guard.earliest(scene, now)
        guard.shown(scene, at)
        waited += at - now
        now = at + (scene.frame.seconds if math.isfinite(scene.frame.seconds) else 0)
    if now > MAX_STRETCH * (now - waited):
        raise BeckonError(
            tr(
                "This timing flashes a key more than three times a second, over an area that could "
                "cause a seizure at {distance:g} cm (WCAG 2.3.1). Lengthen the gap."
            ).format(distance=viewing.distance_cm)
        )
    return waited
