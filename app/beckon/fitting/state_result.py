"""The account of a calibration of mental states: can this person do it at all?"""

import math
from typing import Literal

from beckon.contracts.method import Fit, Training
from beckon.decoding.evidence import MentalState
from beckon.fitting.confusion import Confusion
from beckon.fitting.verdict import Result, Verdict
from beckon_resources import tr

WINDOW_S = 5.0
GOOD_ACCURACY, USABLE_ACCURACY = 0.9, 0.75
MIN_STANDARD_ERRORS = 2.0  # above chance, counting only windows that do not overlap


class StateResult(Result):
    """`accuracy` is balanced: the mean of each state's share of right verdicts."""

    signal: Literal["state"] = "state"
    confusion: Confusion
    accuracy: float

    def headline(self) -> str:
        return {
            Verdict.GOOD: tr("This patient's mental states can be told apart."),
            Verdict.WEAK: tr("This patient's mental states can be told apart, but not always."),
            Verdict.NONE: tr("This patient's mental states cannot be told apart."),
        }[self.verdict]

    def advice(self) -> str:
        words = tr("{accuracy:.0%} of verdicts were right, where guessing gives {chance:.0%}.")
        figures = words.format(accuracy=self.accuracy, chance=1 / len(self.confusion.kinds))
        if self.usable:
            return f"{figures} " + tr("Expect less on another day.")
        return f"{figures} " + tr("That is common, and no fault of theirs. Do not rely on it.")

    def figures(self) -> dict[str, object]:
        return {"accuracy": round(self.accuracy, 3)}


def assess_state(training: Training, fitted: Fit) -> StateResult:
    pairs, separate_windows = [], 0
    for recording, evidence in zip(training.recordings, fitted.held_out, strict=True):
        for span in (span for span in recording.spans if span.kind != "bad"):
            within = [
                (span.kind, each.kind)
                for each in evidence
                if isinstance(each, MentalState) and span.onset + WINDOW_S <= each.time <= span.end
            ]
            pairs += within
            separate_windows += math.ceil(len(within) / WINDOW_S)
    kinds = sorted({kind for pair in pairs for kind in pair}) or ["neutral"]
    confusion, chance = Confusion.of(kinds, pairs), 1 / len(kinds)
    accuracy = sum(map(confusion.tpr, kinds)) / len(kinds)
    luck = MIN_STANDARD_ERRORS * math.sqrt(chance * (1 - chance) / max(separate_windows, 1))
    if accuracy <= chance + luck or accuracy < USABLE_ACCURACY:
        verdict = Verdict.NONE
    else:
        verdict = Verdict.GOOD if accuracy >= GOOD_ACCURACY else Verdict.WEAK
    return StateResult(verdict=verdict, confusion=confusion, accuracy=accuracy)
