"""Mental states: their cues, and whether this person can hold them apart at all."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Literal

from beckon.contracts.method import Fit, Training
from beckon.decoding.evidence import MentalState, kind_name
from beckon.document import Block, Report, Text, Tone
from beckon.kinds import face_cues
from beckon.kinds.confusion import Confusion
from beckon.kinds.kind import CalibrationKind, CueBlock, Cueing, Result, Score, SignalKind, Verdict
from beckon.signals.recording import Span
from beckon.signals.sites import FRONTAL
from beckon_resources import tr

STATES = ("relaxed", "concentrating", "neutral")
STATE_S = 15.0
WINDOW_S = 5.0
SLACK_S = 0.02
GOOD_ACCURACY = 0.9
MAX_LUCK = 0.05


class StateResult(Result):
    """`accuracy` is balanced: the mean of each state's share of right verdicts."""

    signal: Literal["state"] = "state"
    confusion: Confusion
    accuracy: float

    def headline(self) -> str:
        return {
            Verdict.GOOD: tr("This patient's mental states can be told apart."),
            Verdict.WEAK: tr("This patient's mental states can be told apart, but not always."),
            Verdict.NONE: tr("This patient's mental states cannot be told apart with confidence."),
        }[self.verdict]

    def advice(self) -> str:
        words = tr("{accuracy:.0%} of verdicts were right, where guessing gives {chance:.0%}.")
        figures = words.format(accuracy=self.accuracy, chance=1 / max(len(self.confusion.kinds), 1))
        if self.usable:
            return f"{figures} " + tr("Expect less on another day.")
        if self.accuracy >= GOOD_ACCURACY:
            return f"{figures} " + tr("With so few takes of each state, that could be drift.")
        return f"{figures} " + tr("That is common, and no fault of theirs. Do not rely on it.")

    def figures(self) -> dict[str, object]:
        return {"accuracy": round(self.accuracy, 3)}

    def finding(self) -> tuple[str, str]:
        """Its advice is an account, and asks for no change."""
        change = "" if self.usable else tr("Do not use a mental lock with this calibration.")
        return f"{self.headline()} {self.advice()}", change

    def score(self) -> Score:
        return Score(self.accuracy)

    def report(self, report: Report, sites: Sequence[str], caution: int) -> list[Block]:
        report.record(balanced_accuracy=self.accuracy)
        for kind in self.confusion.kinds:
            text = tr("{state}: recognised {share:.0%} of the time.")
            report.find(
                Tone.PLAIN, text.format(state=kind_name(kind), share=self.confusion.tpr(kind))
            )
        note = tr("One verdict a second, on the last 5 s at {sites}, cross-validated.")
        return [
            *self.confusion.report(report),
            Text(note.format(sites=", ".join(sites)), small=True),
        ]


def assess_state(training: Training, fitted: Fit) -> StateResult:
    """Usable means halfway from chance to perfect, every state mostly right, and beyond luck."""
    pairs: list[tuple[str, str]] = []
    takes: dict[str, list[Span]] = defaultdict(list)
    for recording, evidence in zip(training.recordings, fitted.held_out, strict=True):
        verdicts = [each for each in evidence if isinstance(each, MentalState)]
        for span in (s for s in recording.spans if s.kind != "bad" and s.duration >= WINDOW_S):
            first, last = span.onset + WINDOW_S - SLACK_S, span.end + SLACK_S
            pairs += [(span.kind, each.kind) for each in verdicts if first <= each.time <= last]
            takes[span.kind].append(span)
    confusion = Confusion.of(sorted(takes), pairs)
    recalls = [confusion.tpr(kind) for kind in takes] or [0.0]
    accuracy, chance = fmean(recalls), 1 / len(recalls)
    beyond_luck = len(takes) > 1 and _luck(accuracy, chance, _trials(takes)) <= MAX_LUCK
    if beyond_luck and accuracy >= (1 + chance) / 2 and min(recalls) > 0.5:
        verdict = Verdict.GOOD if accuracy >= GOOD_ACCURACY else Verdict.WEAK
    else:
        verdict = Verdict.NONE
    return StateResult(verdict=verdict, confusion=confusion, accuracy=accuracy)


def _trials(takes: dict[str, list[Span]]) -> int:
    """A take's windows are not independent: it is one trial, however long it lasts.

    So one take of each state proves nothing: any drift between them would tell them apart.
    """
    return len(takes) * min(*map(len, takes.values()), 100)


def _luck(accuracy: float, chance: float, trials: int) -> float:
    """The probability of doing this well by guessing."""
    return sum(
        math.comb(trials, right) * chance**right * (1 - chance) ** (trials - right)
        for right in range(round(accuracy * trials), trials + 1)
    )


def state_plan(cueing: Cueing) -> list[CueBlock]:
    """Interleaved, so that slow drift cannot pass for a difference between states."""
    order = [STATES[index] for _ in range(3) for index in cueing.rng.permutation(len(STATES))]
    return [face_cues.stretch(state, STATE_S, state) for state in order]


def _script(_: bool) -> list[str]:
    return [
        tr("The screen asks you to relax, concentrate, or think of nothing in particular."),
        tr("Keep it up until the words change. Each lasts a quarter of a minute."),
        tr("Keep your eyes open and your face still."),
    ]


STATE = SignalKind(
    "state",
    StateResult,
    assess_state,
    (CalibrationKind("state", lambda: tr("Mental state"), state_plan, _script, one_of=FRONTAL),),
)
