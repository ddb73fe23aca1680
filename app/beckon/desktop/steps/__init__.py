"""The wizard's steps, one for each kind of calibration. A new kind adds its step here."""

from beckon.desktop.steps.gaze import GazeStep
from beckon.desktop.steps.gestures import BlinkStep, JawStep, WinkStep
from beckon.desktop.steps.p300 import P300Step
from beckon.desktop.steps.screening import ScreeningStep
from beckon.desktop.steps.state import StateStep
from beckon.desktop.steps.step import Step

STEPS: dict[str, type[Step]] = {
    step.kind: step
    for step in (ScreeningStep, P300Step, BlinkStep, WinkStep, JawStep, GazeStep, StateStep)
}
