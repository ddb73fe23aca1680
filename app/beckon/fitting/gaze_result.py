"""The account of a gaze calibration."""

from typing import Literal

import numpy as np

from beckon.contracts.method import Fit, Training
from beckon.decoding.evidence import Gaze
from beckon.errors import BeckonError
from beckon.fitting.verdict import Result, Verdict
from beckon_resources import tr

SETTLED_S = 1.0  # after the target's jump, or at the end of a shorter hold
SIDE_FROM_DEG = 5.0
GOOD_SIDE, USABLE_SIDE = 0.95, 0.85


class GazeResult(Result):
    """`points` are (target, estimate) in degrees; `gaze_map` is (µV, degrees).

    `side` is the share of targets at 5 degrees or more that were placed on the right side.
    """

    signal: Literal["gaze"] = "gaze"
    points: tuple[tuple[float, float], ...]
    gaze_map: tuple[tuple[float, float], ...]
    error_deg: float
    side: float

    def headline(self) -> str:
        return {
            Verdict.GOOD: tr("Gaze is followed well: left and right are told apart."),
            Verdict.WEAK: tr("Gaze is followed roughly: the wrong side will sometimes flash."),
            Verdict.NONE: tr("Gaze cannot be followed on this calibration."),
        }[self.verdict]

    def advice(self) -> str:
        if self.verdict == Verdict.GOOD:
            return tr("Let the patient try it live before going on.")
        return tr(
            "Put an electrode beside each eye, let them settle for a few minutes, steady the "
            "head, and calibrate again."
        )

    def figures(self) -> dict[str, object]:
        return {"error_deg": round(self.error_deg, 2), "side": round(self.side, 3)}


def assess_gaze(training: Training, fitted: Fit) -> GazeResult:
    points = []
    for recording, evidence in zip(training.recordings, fitted.held_out, strict=True):
        estimates = [each for each in evidence if isinstance(each, Gaze)]
        times = [each.time for each in estimates]
        offset_deg = 0.0
        for span in recording.spans:
            latest = int(np.searchsorted(times, min(span.onset + SETTLED_S, span.end), "right")) - 1
            if span.kind != "gaze" or span.angle_deg is None or latest < 0:
                continue
            if (span.angle_deg, span.vertical_deg) == (0, 0):
                offset_deg = estimates[latest].angle_deg  # as home mode re-centres
            else:
                points.append((span.angle_deg, round(estimates[latest].angle_deg - offset_deg, 2)))
    if not points:
        raise BeckonError(tr("No event has an angle_deg, so there is no gaze to learn."))
    target, estimate = np.array(points).T
    aside = np.abs(target) >= SIDE_FROM_DEG
    side = float((target * estimate > 0)[aside].mean()) if aside.any() else 0.0
    return GazeResult(
        verdict=Verdict.GOOD
        if side >= GOOD_SIDE
        else Verdict.WEAK
        if side >= USABLE_SIDE
        else Verdict.NONE,
        points=points,
        gaze_map=fitted.gaze_map,
        error_deg=float(np.sqrt(np.mean((estimate - target) ** 2))),
        side=side,
    )
