"""Gaze: its cues, and the account of a calibration."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from beckon import intervals
from beckon.boards.frames import Dot, Frame, Phase
from beckon.contracts.method import Fit, Training
from beckon.decoding.evidence import Gaze
from beckon.document import Block, Chart, Charts, Report, Series, Text, Tone
from beckon.errors import BeckonError
from beckon.kinds.kind import CalibrationKind, CueBlock, Cueing, Result, Score, SignalKind, Verdict
from beckon.signals.recording import Span
from beckon.signals.stream import Role
from beckon_resources import tr

HOLD_S = 1.5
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

    def score(self) -> Score:
        aside = sum(abs(target) >= SIDE_FROM_DEG for target, _ in self.points)
        return Score(self.side, (round(self.side * aside), aside), tr("{share} of {count} sides"))

    def report(self, report: Report, sites: Sequence[str], caution: int) -> list[Block]:
        targets, estimates = zip(*self.points, strict=True)
        aside = sum(abs(target) >= SIDE_FROM_DEG for target in targets)
        side = intervals.share(round(self.side * aside), aside) if aside else None
        report.record(count=len(targets), error_deg=self.error_deg)
        report.record(count=aside, correct_side=side)
        if side:
            text = tr(
                "Of {count} looks to the left or right, {right} were placed on the correct side."
            )
            report.find(Tone.PLAIN, text.format(count=aside, right=round(self.side * aside)))
        text = tr("The estimate was typically {error:.1f}° from where the patient looked.")
        report.find(Tone.PLAIN, text.format(error=self.error_deg))
        detail = tr(
            "The error is the root mean square. Correct side, from {angle:g}° out: {side}."
        ).format(angle=SIDE_FROM_DEG, side=intervals.ranged(side, ".0%"))
        ends, (sizes, angles) = [min(targets), max(targets)], np.reshape(self.gaze_map, (-1, 2)).T
        fit = [Series(tr("Piecewise-linear fit"), sizes.tolist(), angles.tolist(), dots=True)]
        error = [
            Series(tr("No error"), ends, ends),
            Series(tr("Cross-validated"), targets, estimates, line=False),
        ]
        charts = [
            Chart(tr("Gaze fit"), tr("Size of the saccade (µV)"), tr("Degrees to the right"), fit),
            Chart(
                tr("Error"), tr("Target (degrees to the right)"), tr("Estimate (degrees)"), error
            ),
        ]
        return [Charts(charts), Text(detail, small=True)]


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


def gaze_plan(cueing: Cueing) -> list[CueBlock]:
    """A dot that jumps from the centre of the screen to known angles."""
    viewing, rng = cueing.viewing, cueing.rng
    across, up = viewing.fitting()
    if len(across) < 2:
        raise BeckonError(viewing.shortfall())
    targets = [(side * angle, 0.0) for angle in across * 2 for side in (-1, 1)]
    targets += [(0.0, side * angle) for angle in up for side in (-1, 1)]

    def hold(angle_deg: float, vertical_deg: float) -> tuple[Frame, Span]:
        dot = viewing.dot(angle_deg, vertical_deg)
        return Frame(Phase.ACT, HOLD_S, dot=dot), Span(0, HOLD_S, "gaze", angle_deg, vertical_deg)

    words = tr("Follow the dot with your eyes, and keep your head still")
    blocks = [CueBlock([Frame(Phase.ACT, 3.0, text=words, dot=Dot())])]
    for index in rng.permutation(len(targets)):
        (centre, at_centre), (aside, at_target) = hold(0.0, 0.0), hold(*targets[index])
        blocks.append(CueBlock([centre, aside], {0: at_centre, 1: at_target}))
    return blocks


def _script(_: bool) -> list[str]:
    return [
        tr("A dot jumps about the screen. Follow it with your eyes alone."),
        tr("Keep your head still, and look at the dot until it jumps again."),
        tr("Blink when you need to."),
    ]


GAZE = SignalKind(
    "gaze",
    GazeResult,
    assess_gaze,
    (CalibrationKind("gaze", lambda: tr("Gaze"), gaze_plan, _script),),
    roles=((Role.EOG,), (Role.EEG,)),
)
