"""Blinks, winks, glances and clenches: the account of a calibration."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from beckon import intervals
from beckon.contracts.method import Fit, Training
from beckon.contracts.paradigm import Traits
from beckon.decoding.epochs import bin_means
from beckon.decoding.evidence import Gesture, kind_name
from beckon.document import Block, Chart, Charts, Report, Series, Text, Tone
from beckon.kinds import face_cues
from beckon.kinds.confusion import Confusion
from beckon.kinds.kind import Result, Score, SignalKind, Verdict
from beckon.settings import Settings
from beckon.signals.recording import Recording, Span
from beckon.signals.stream import Role
from beckon_resources import tr

NEUTRAL = "neutral"
_NOT_GESTURES = (NEUTRAL, "natural", "bad")
QUIET_WINDOW_S = 1.5  # rest is judged in pieces about as long as a cue
TEMPLATE_S = (-0.5, 0.7)
TEMPLATE_POINTS = 60
MIN_CUES = 3
GOOD_RATES, USABLE_RATES = (0.8, 0.95), (0.65, 0.85)  # TPR and TNR
VOUCHED_Z = 1.28  # the true rate is above such a bound nine times in ten
MOST_FALSE = 0.5  # false detections for each true one; natural blinks are allowed for apart
MIN_REACTION_SD_S, MAX_REACTION_SD_S = 0.04, 0.25
USUAL_BLINKS_PER_S = 0.35


class Shape(Settings):
    """One gesture's average on the channel where it is largest. A clench shows its envelope."""

    kind: str
    site: str
    microvolts: tuple[float, ...]

    @property
    def height_uv(self) -> float:
        """Signed, so that it gives the polarity too."""
        return max(self.microvolts, key=abs)


class GestureResult(Result):
    """`reactions_s` run from each cue to the peak of its gesture."""

    signal: Literal["gestures"] = "gestures"
    confusion: Confusion
    verdicts: dict[str, Verdict]
    shapes: tuple[Shape, ...]
    thresholds_uv: tuple[float, ...]
    reactions_s: dict[str, tuple[float, ...]]
    natural_blinks_per_s: float | None
    natural_gaps_s: tuple[float, ...] = ()

    def traits(self, known: Traits) -> Traits:
        if "blink" not in self.reactions_s:
            return known
        times, known = self.reactions_s["blink"], replace(known, natural_gaps_s=self.natural_gaps_s)
        if self.natural_blinks_per_s is not None:
            known = replace(known, blinks_per_s=self.natural_blinks_per_s)
        if len(times) < MIN_CUES:
            return known
        spread_s = max(_spread(times), MIN_REACTION_SD_S)
        return replace(known, reaction_s=float(np.median(times)), reaction_sd_s=spread_s)

    def headline(self) -> str:
        failed = [kind_name(kind) for kind, each in self.verdicts.items() if each == Verdict.NONE]
        if not self.verdicts:
            return tr("Too few cued gestures to judge: a general detector stands in.")
        if failed:
            return tr("Not detected reliably: {kinds}.").format(kinds=", ".join(failed).lower())
        if self.verdict == Verdict.GOOD:
            return tr("Detected reliably: this patient can use it.")
        return tr("Usable, but it is sometimes missed or taken for something else.")

    def advice(self) -> str:
        if self.verdict == Verdict.GOOD:
            return tr("Let the patient try it live before going on.")
        return tr(
            "Check the electrodes near the eyes and temples, ask for a firmer and quicker "
            "movement, and calibrate again. The screening can suggest another way of control."
        )

    def figures(self) -> dict[str, object]:
        rates = {"tpr": self.confusion.tpr, "tnr": self.confusion.tnr}
        return {
            name: {kind: round(rate(kind), 3) for kind in self.verdicts}
            for name, rate in rates.items()
        }

    @property
    def gestures(self) -> tuple[str, ...]:
        return tuple(self.verdicts)

    def never_unasked(self, kind: str) -> bool:
        """It is usable, and no rest, other gesture or other movement was ever taken for it."""
        usable = self.verdicts.get(kind, Verdict.NONE) != Verdict.NONE
        return usable and not self.confusion.false(kind)

    def score(self) -> Score:
        counts, cued = self.confusion.counts, map(self.confusion.kinds.index, self.verdicts)
        right, asked = (
            sum(counts[i][i] for i in cued),
            sum(map(self.confusion.asked, self.verdicts)),
        )
        return Score(right / max(asked, 1), (right, asked), tr("{share} of {count} gestures"))

    def report(self, report: Report, sites: Sequence[str], caution: int) -> list[Block]:
        for kind in self.confusion.kinds:
            if kind != NEUTRAL and self.confusion.asked(kind):
                report.find(Tone.PLAIN, self._account(kind))
        shapes, reactions, details = [], [], []
        for shape in self.shapes:
            name, times_ms = kind_name(shape.kind), 1000 * np.array(self.reactions_s[shape.kind])
            x = 1000 * np.linspace(*TEMPLATE_S, len(shape.microvolts))
            shapes.append(Series(f"{name}, {shape.site}", x.tolist(), shape.microvolts))
            within = 100 * np.arange(1, len(times_ms) + 1) / len(times_ms)
            reactions.append(Series(name, sorted(times_ms.tolist()), within.tolist(), dots=True))
            reaction_ms = float(np.median(times_ms))
            report.record(
                shape.kind, len(times_ms), height_uv=shape.height_uv, reaction_ms=reaction_ms
            )
            quick_ms, slow_ms = np.percentile(times_ms, [10, 90])
            polarity = tr("positive") if shape.height_uv > 0 else tr("negative")
            text = tr(
                "{gesture}: {height:.0f} µV at {site}{polarity}. "
                "Reaction {usual:.0f} ms, mostly {quick:.0f} to {slow:.0f}."
            ).format(
                gesture=name,
                height=abs(shape.height_uv),
                site=shape.site,
                polarity="" if shape.kind == "jaw_clench" else f", {polarity}",
                usual=reaction_ms,
                quick=quick_ms,
                slow=slow_ms,
            )
            details.append(text)
        charts = [
            Chart(
                tr("Template"), tr("Time from the gesture (ms)"), "µV", shapes, self.thresholds_uv
            ),
            Chart(
                tr("Reaction times"), tr("Time from the cue (ms)"), tr("Answered (%)"), reactions
            ),
        ]
        blocks = [*([Charts(charts)] if shapes else []), *self.confusion.report(report)]
        blocks += [Text("\n".join(details), small=True)] if details else []
        if levels := ", ".join(f"{level:+.1f}" for level in self.thresholds_uv):
            text = tr("Thresholds, on the method's filtered signal: {levels} µV.")
        else:
            text = tr("This method goes by shape, with no single threshold.")
        blocks.append(Text(text.format(levels=levels), small=True))
        if self.natural_blinks_per_s is not None:
            report.record(natural_blinks_per_min=60 * self.natural_blinks_per_s)
            text = tr(
                "Natural blinks: {rate:.0f} a minute. They count under Neutral as blinks, and "
                "timing rejects them."
            )
            blocks.append(Text(text.format(rate=60 * self.natural_blinks_per_s), small=True))
        return blocks

    def _account(self, kind: str) -> str:
        asked, false = self.confusion.asked(kind), self.confusion.false(kind)
        parts = [
            tr("{gesture}: {hits} of {asked} detected.").format(
                gesture=kind_name(kind), hits=round(self.confusion.tpr(kind) * asked), asked=asked
            )
        ]
        if not false:
            parts.append(tr("Nothing else was taken for it."))
        elif kind == "blink":
            text = tr("Seen unasked, natural blinks included: {count}.")
            parts.append(text.format(count=false))
        else:
            parts.append(tr("Seen unasked: {count}.").format(count=false))
        return " ".join(parts)


def assess_gestures(training: Training, fitted: Fit) -> GestureResult:
    spans = [span for recording in training.recordings for span in recording.spans]
    kinds = sorted({span.kind for span in spans} - set(_NOT_GESTURES))
    pairs, natural_blinks, natural_gaps_s = [], 0, []
    hits: dict[str, list[tuple[Recording, Span, Gesture]]] = {kind: [] for kind in kinds}
    for recording, evidence in zip(training.recordings, fitted.held_out, strict=True):
        found = [each for each in evidence if isinstance(each, Gesture) and each.kind in kinds]
        for span in (*recording.spans, *_quiet_windows(recording)):
            slack = 0.0 if span.kind in _NOT_GESTURES else 0.15 if span.duration else 1.0
            inside = [g for g in found if span.onset - slack <= g.peak < span.end + slack]
            own = [gesture for gesture in inside if gesture.kind == span.kind]
            if span.kind == "natural":
                peaks = [gesture.peak for gesture in inside if gesture.kind == "blink"]
                natural_blinks += len(peaks)
                natural_gaps_s += np.diff(peaks).round(3).tolist()
            elif span.kind in kinds or span.kind == "quiet":
                asked = NEUTRAL if span.kind == "quiet" else span.kind
                pairs.append((asked, (own or inside)[0].kind if inside else NEUTRAL))
                if own:
                    hits[span.kind].append((recording, span, own[0]))
    natural_s = sum(span.duration for span in spans if span.kind == "natural")
    blinks_per_s = natural_blinks / natural_s if natural_s and "blink" in kinds else None
    confusion = Confusion.of([*kinds, NEUTRAL], pairs)
    reactions_s = {kind: [g.peak - span.onset for _, span, g in hits[kind]] for kind in kinds}
    verdicts = {
        kind: _verdict(confusion, kind, reactions_s[kind], blinks_per_s)
        for kind in kinds
        if confusion.asked(kind) >= MIN_CUES
    }
    return GestureResult(
        verdict=_overall(verdicts),
        confusion=confusion,
        verdicts=verdicts,
        shapes=[shape for kind in kinds if (shape := _shape(kind, hits[kind]))],
        thresholds_uv=fitted.thresholds_uv,
        reactions_s=reactions_s,
        natural_blinks_per_s=blinks_per_s,
        natural_gaps_s=natural_gaps_s,
    )


def _spread(values: Sequence[float]) -> float:
    """A standard deviation that a few strays do not move."""
    return 1.48 * float(np.median(np.abs(np.subtract(values, np.median(values)))))


def _quiet_windows(recording: Recording) -> Iterator[Span]:
    """Neutral and unlabelled signal, in pieces."""
    taken = [
        (span.onset - (0 if span.duration else 1), span.end + (0 if span.duration else 1))
        for span in recording.spans
        if span.kind != NEUTRAL
    ]
    free_from = 0.0
    for start, end in (*sorted(taken), (recording.seconds, recording.seconds)):
        for piece in range(int(max(start - free_from, 0) / QUIET_WINDOW_S)):
            yield Span(free_from + piece * QUIET_WINDOW_S, QUIET_WINDOW_S, "quiet")
        free_from = max(free_from, end)


def _verdict(
    confusion: Confusion, kind: str, reactions_s: Sequence[float], blinks_per_s: float | None
) -> Verdict:
    """By the rates that the counts vouch for, so that a few lucky cues earn nothing."""
    asked, false = confusion.asked(kind), confusion.false(kind)
    hits = round(confusion.tpr(kind) * asked)
    others = max(sum(map(sum, confusion.counts)) - asked, 1)
    tpr = intervals.share(hits, asked, VOUCHED_Z).low
    tnr = intervals.share(others - false, others, VOUCHED_Z).low
    if kind != "blink" and false > MOST_FALSE * hits:
        return Verdict.NONE
    if kind == "blink" and blinks_per_s is not None:
        # A natural blink during rest is a true blink, and half a minute shows their rate poorly.
        tnr += 1 - math.exp(-max(1.5 * blinks_per_s, USUAL_BLINKS_PER_S) * QUIET_WINDOW_S)
        if not reactions_s or _spread(reactions_s) > MAX_REACTION_SD_S:
            return Verdict.NONE  # the cues caught natural blinks, not answers
    for verdict, (least_tpr, least_tnr) in (
        (Verdict.GOOD, GOOD_RATES),
        (Verdict.WEAK, USABLE_RATES),
    ):
        if tpr >= least_tpr and tnr >= least_tnr:
            return verdict
    return Verdict.NONE


def _overall(verdicts: dict[str, Verdict]) -> Verdict:
    """Usable if any gesture is, except that winks work only as a pair."""
    found = set(verdicts.values())
    winks_alone = all(kind.startswith("wink") for kind in verdicts)
    if found <= {Verdict.NONE} or (winks_alone and Verdict.NONE in found):
        return Verdict.NONE
    return Verdict.GOOD if found == {Verdict.GOOD} else Verdict.WEAK


def _shape(kind: str, hits: Sequence[tuple[Recording, Span, Gesture]]) -> Shape | None:
    pieces = []
    for recording, _, gesture in hits:
        rate_hz = recording.stream.rate_hz
        first, end = (round((gesture.peak + offset) * rate_hz) for offset in TEMPLATE_S)
        if first > 0 and end <= len(recording.lost):
            piece = recording.data[:, first - 1 : end]
            piece = np.abs(np.diff(piece)) if kind == "jaw_clench" else piece
            pieces.append(bin_means(piece, TEMPLATE_POINTS))
    if not pieces:
        return None
    mean = np.median([piece - piece[:, :8].mean(axis=1, keepdims=True) for piece in pieces], axis=0)
    row = int(np.abs(mean).max(axis=1).argmax())
    return Shape(
        kind=kind, site=hits[0][0].stream.names[row], microvolts=mean[row].round(1).tolist()
    )


GESTURES = SignalKind(
    "gestures",
    GestureResult,
    assess_gestures,
    (face_cues.SCREENING, face_cues.BLINK, face_cues.WINK, face_cues.JAW, face_cues.CLOSURE),
    roles=((Role.EOG, Role.EEG),),
)
