"""A dot that jumps from the centre of the screen to known angles."""

import math
from dataclasses import dataclass

import numpy as np

from beckon.boards.frames import Dot, Frame, Phase
from beckon.control.cued import Block
from beckon.errors import BeckonError
from beckon.signals.recording import Span
from beckon_resources import tr

ANGLES_DEG = (2.5, 5.0, 10.0, 15.0)
HOLD_S = 1.5
_USABLE_SHARE = 0.95  # of the screen, so that the whole dot shows


@dataclass(frozen=True)
class Viewing:
    """The patient's screen and their distance from it. The size defaults to a 24-inch monitor."""

    distance_cm: float = 50.0
    width_cm: float = 53.0
    height_cm: float = 30.0

    def dot(self, angle_deg: float, vertical_deg: float) -> Dot:
        across, up = (
            self.distance_cm * math.tan(math.radians(a)) for a in (angle_deg, vertical_deg)
        )
        return Dot(angle_deg, vertical_deg, 2 * across / self.width_cm, 2 * up / self.height_cm)

    def fitting(self) -> tuple[list[float], list[float]]:
        """The horizontal and the vertical angles that are on the screen."""
        return (
            [angle for angle in ANGLES_DEG if self.dot(angle, 0).x <= _USABLE_SHARE],
            [angle for angle in ANGLES_DEG if self.dot(0, angle).y <= _USABLE_SHARE],
        )

    def shortfall(self) -> str:
        """What does not fit, and what to do; empty if all does."""
        missing = [
            tr("{angles} degrees {direction}").format(
                angles=", ".join(f"{a:g}" for a in ANGLES_DEG if a not in angles),
                direction=direction,
            )
            for angles, direction in zip(self.fitting(), (tr("across"), tr("up")), strict=True)
            if len(angles) < len(ANGLES_DEG)
        ]
        if not missing:
            return ""
        widest = math.tan(math.radians(ANGLES_DEG[-1]))
        return tr(
            "At {distance:g} cm, targets at {missing} do not fit on this screen and are left out. "
            "All fit at {nearer:.0f} cm or less."
        ).format(
            distance=self.distance_cm,
            missing=tr(" and ").join(missing),
            nearer=math.floor(_USABLE_SHARE * min(self.width_cm, self.height_cm) / 2 / widest),
        )


def gaze_plan(viewing: Viewing, rng: np.random.Generator) -> list[Block]:
    across, up = viewing.fitting()
    if len(across) < 2:
        raise BeckonError(viewing.shortfall())
    targets = [(side * angle, 0.0) for angle in across * 2 for side in (-1, 1)]
    targets += [(0.0, side * angle) for angle in up for side in (-1, 1)]

    def hold(angle_deg: float, vertical_deg: float) -> tuple[Frame, Span]:
        dot = viewing.dot(angle_deg, vertical_deg)
        return Frame(Phase.ACT, HOLD_S, dot=dot), Span(0, HOLD_S, "gaze", angle_deg, vertical_deg)

    words = tr("Follow the dot with your eyes, and keep your head still")
    blocks = [Block([Frame(Phase.ACT, 3.0, text=words, dot=Dot())])]
    for index in rng.permutation(len(targets)):
        (centre, at_centre), (aside, at_target) = hold(0.0, 0.0), hold(*targets[index])
        blocks.append(Block([centre, aside], {0: at_centre, 1: at_target}))
    return blocks
