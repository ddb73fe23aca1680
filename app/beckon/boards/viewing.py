"""The patient's screen, as they see it."""

import math
from dataclasses import dataclass

from beckon.boards.frames import Dot
from beckon_resources import tr

ANGLES_DEG = (2.5, 5.0, 10.0, 15.0)  # of the gaze targets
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
