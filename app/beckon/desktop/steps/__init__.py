"""The wizard's steps, one for each kind of signal. A new kind adds its step here."""

from beckon.desktop.steps.p300 import P300Step
from beckon.desktop.steps.step import Step

STEPS: dict[str, type[Step]] = {"p300": P300Step}
