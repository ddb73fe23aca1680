"""Attention (P300): its cued keys, its cross-validated account, and its verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal

import numpy as np

from beckon import intervals
from beckon.boards.board import Board
from beckon.boards.frames import Frame, Phase, Sound
from beckon.contracts.method import Fit, Training
from beckon.contracts.paradigm import Traits
from beckon.decoding.erp import area_under_roc
from beckon.decoding.evidence import Evidence, FlashScore
from beckon.decoding.stopping import Stopping
from beckon.document import Block, Chart, Charts, ErpChart, Grid, Report, Series, Text, Tone
from beckon.errors import BeckonError
from beckon.kinds.kind import CalibrationKind, CueBlock, Cueing, Result, Score, SignalKind, Verdict
from beckon.kinds.p300_erp import Erp, average
from beckon.kinds.p300_forecast import TRIALS, AccuracyCurve, Forecast, Outlook
from beckon.signals.recording import Recording
from beckon.signals.usability import Tolerance
from beckon_resources import tr

RESPONSE_S = 1.0  # no method looks further than this past a flash
MIN_FLASHES_OF_EACH_KIND = 10
MIN_RESTING = 150  # flashes, to tell their variance
MIN_CUE_S = 2.5
_TAIL_S = RESPONSE_S + 0.2
MIN_USABLE_AUC = 0.65  # below this, a selection takes minutes
MIN_STANDARD_ERRORS = 4.5  # above chance, so that luck does not pass for a response
GOOD_SECONDS = 15.0
GOOD_RIGHT = 0.95


class P300Result(Result):
    signal: Literal["p300"] = "p300"
    auc: float
    targets: int
    flashes: int
    erp: Erp
    window_s: tuple[float, float]
    curve: AccuracyCurve
    outlooks: tuple[Outlook, ...]
    target_score: float = Traits.target_score
    mean_score: float = Traits.mean_score
    score_variance: float = Traits.score_variance

    def traits(self, known: Traits) -> Traits:
        return replace(
            known,
            target_score=self.target_score,
            mean_score=self.mean_score,
            score_variance=self.score_variance,
        )

    def outlook(self, caution: int) -> Outlook:
        return next(outlook for outlook in self.outlooks if outlook.caution == caution)

    def headline(self) -> str:
        return {
            Verdict.GOOD: tr("A clear response: this patient can select by attention."),
            Verdict.WEAK: tr("A weak response: selection by attention will be slow."),
            Verdict.NONE: tr("No usable response: do not use attention on this calibration."),
        }[self.verdict]

    def advice(self) -> str:
        return {
            Verdict.GOOD: tr("Start home mode, and stay for the first few selections."),
            Verdict.WEAK: tr(
                "Check the electrodes, add PO7, PO8 and Oz if they are missing, and calibrate "
                "again with more cues. If it stays weak, allow more repetitions."
            ),
            Verdict.NONE: tr(
                "Check the electrodes, and that the patient is awake, can see every key and "
                "counts the cued key's flashes. Then calibrate again with a longer gap between "
                "flashes. Drooping lids or double vision often prevent a response."
            ),
        }[self.verdict]

    def figures(self) -> dict[str, object]:
        seconds = round(self.outlook(Stopping().caution).seconds, 1)
        return {
            "auc": round(self.auc, 4),
            "targets": self.targets,
            "flashes": self.flashes,
            "window_s": self.window_s,
            "seconds_per_selection": seconds if self.usable else None,
        }

    def score(self) -> Score:
        return Score(self.auc, targets=self.targets)

    def cells(self, caution: int) -> tuple[str, str]:
        if not self.usable:
            return intervals.NOT_MEASURED, intervals.NOT_MEASURED
        outlook, words = self.outlook(caution), tr("{value}, forecast")
        right, seconds = f"{outlook.right:.0%}", f"{outlook.seconds:.1f}"
        return words.format(value=right), words.format(value=seconds)

    def report(self, report: Report, sites: Sequence[str], caution: int) -> list[Block]:
        erp, at, outlook = self.erp, self.erp.channel, self.outlook(caution)
        latency_s, height_uv = erp.peak(at, self.window_s)
        site, window = sites[at], (1000 * self.window_s[0], 1000 * self.window_s[1])
        report.record(count=self.targets, auc=self.auc)
        report.record(site, peak_uv=height_uv, peak_ms=1000 * latency_s)
        report.record(window_start_ms=window[0], window_end_ms=window[1])
        detail = f"{site}: {peak_words(latency_s, height_uv)} {self.auc_words()}"
        if self.usable:
            report.record(forecast_flashing_s=outlook.seconds, forecast_right=outlook.right)
            text = tr("Expect the right key in about {right} of 100 tries.")
            report.find(Tone.PLAIN, text.format(right=min(round(100 * outlook.right), 99)))
            _add_forecast(report, self, caution)
        title = tr("ERP at {site}, P300 window {start:.0f} to {end:.0f} ms").format(
            site=site, start=window[0], end=window[1]
        )
        times_ms = [1000 * seconds for seconds in erp.times]
        right = [100 * share for share in self.curve.accuracy]
        curve = Chart(
            tr("Accuracy against time"),
            tr("Seconds of flashing"),
            tr("Right (%)"),
            [Series("", self.curve.seconds, right, dots=True)],
            y_range=(0, 104),
        )
        peak = 1000 * latency_s, height_uv
        response = ErpChart(title, times_ms, erp.target[at], erp.nontarget[at], window, peak)
        return [Charts([response, curve]), Text(detail, small=True)]

    def auc_words(self) -> str:
        text = tr(
            "Cross-validated on {targets} targets. Single-flash AUC {auc:.2f}; 0.50 is chance."
        )
        return text.format(targets=self.targets, auc=self.auc)


def peak_words(latency_s: float, height_uv: float) -> str:
    text = tr(
        "The dot marks the largest difference in the window: {height:+.1f} µV at {ms:.0f} ms."
    )
    return text.format(height=height_uv, ms=1000 * latency_s)


def flash_scores(held_out: Sequence[Sequence[Evidence]]) -> list[list[FlashScore]]:
    return [[each for each in part if isinstance(each, FlashScore)] for part in held_out]


def held_out_auc(held_out: Sequence[Sequence[Evidence]]) -> tuple[float, bool]:
    """The AUC over attended blocks, and whether it shows a usable response."""
    attended = [score for part in flash_scores(held_out) for score in part if not score.flash.idle]
    labels = [bool(score.flash.is_target) for score in attended]
    targets, others = sum(labels), len(labels) - sum(labels)
    if not (targets and others):
        return 0.5, False
    auc = area_under_roc(np.array([score.score for score in attended]), labels)
    chance_error = math.sqrt((targets + others + 1) / (12 * targets * others))
    return auc, auc >= max(MIN_USABLE_AUC, 0.5 + MIN_STANDARD_ERRORS * chance_error)


def auc_error(auc: float, targets: int) -> float:
    """Hanley and McNeil's standard error, where non-targets far outnumber targets."""
    return math.sqrt(max(2 * auc**2 / (1 + auc) - auc**2, 0) / max(targets, 1))


def assess_p300(training: Training, fitted: Fit) -> P300Result:
    held_out = flash_scores(fitted.held_out)
    forecast, erp = Forecast(held_out), average(training.recordings)
    auc, usable = held_out_auc(held_out)
    outlooks = forecast.outlooks()
    usual = next(outlook for outlook in outlooks if outlook.caution == Stopping().caution)
    quick = usual.right >= GOOD_RIGHT and usual.seconds <= GOOD_SECONDS
    scores = [score for part in held_out for score in part]
    flashes = [score.flash for score in scores]
    resting = [each.score for each in scores if each.flash.idle]
    ignored = [each.score for each in scores if not each.flash.is_target]
    return P300Result(
        verdict=(Verdict.GOOD if quick else Verdict.WEAK) if usable else Verdict.NONE,
        auc=auc,
        targets=sum(bool(flash.is_target) for flash in flashes),
        flashes=len(flashes),
        erp=erp,
        window_s=fitted.window_s or training.window_s or erp.found_window_s,
        curve=forecast.accuracy_curve(),
        outlooks=outlooks,
        target_score=fmean(each.score for each in scores if each.flash.is_target),
        mean_score=fmean(each.score for each in scores),
        score_variance=float(np.var(resting if len(resting) >= MIN_RESTING else ignored)),
    )


def _add_forecast(report: Report, result: P300Result, caution: int) -> None:
    rows = [
        (
            tr("{level} (as set)").format(level=caution)
            if each.caution == caution
            else str(each.caution),
            f"{each.seconds:.1f}",
            f"{each.right:.1%}" if each.right < 1 else f"> {1 - 1 / TRIALS:.1%}",
            f"{each.wrong:.1%}" if each.wrong else f"< {1 / TRIALS:.1%}",
            f"{each.idle_per_hour:.1f}"
            if each.idle_per_hour
            else tr("none in {hours:.1f} h").format(hours=each.idle_hours),
        )
        for each in result.outlooks
    ]
    headings = [
        tr("Caution"),
        tr("Seconds of flashing"),
        tr("Right", "correct"),
        tr("Wrong"),
        tr("Unasked, an hour"),
    ]
    note = tr(
        "A forecast from {trials} trials of resampled scores, without the pauses between "
        "selections. An assessment measures the real figures."
    ).format(trials=TRIALS)
    report.add(tr("What to expect"), Grid(headings, rows), Text(note, small=True))


def _with_flashes(recordings: Sequence[Recording]) -> list[Recording]:
    """Keep the labelled flashes whose whole response was recorded."""
    kept = []
    for recording in recordings:
        flashes = tuple(
            flash
            for flash in recording.flashes
            if flash.is_target is not None and 0 <= flash.onset <= recording.seconds - RESPONSE_S
        )
        if not flashes:
            raise BeckonError(
                tr(
                    "{name} has no labelled flashes. Its events table needs rows whose trial_type "
                    "is target or nontarget, with onsets in seconds."
                ).format(name=recording.name)
            )
        kept.append(replace(recording, flashes=flashes))
    labels = [f.is_target for recording in kept for f in recording.flashes if not f.idle]
    targets, others = labels.count(True), labels.count(False)
    if min(targets, others) < MIN_FLASHES_OF_EACH_KIND:
        raise BeckonError(
            tr(
                "Too little to fit: {targets} target and {others} non-target flashes, where at "
                "least {least} of each are needed."
            ).format(targets=targets, others=others, least=MIN_FLASHES_OF_EACH_KIND)
        )
    return kept


def plan_cues(keys: int, cues: int, rests: int, rng: np.random.Generator) -> list[int | None]:
    """The key of each block, spread evenly over the board, with None for a rest."""
    rounds = [rng.permutation(keys) for _ in range(math.ceil(cues / keys))]
    plan: list[int | None] = np.concatenate(rounds)[:cues].tolist()
    for rest in range(rests, 0, -1):
        # Early on, so that a calibration that stops early has had its rests.
        plan.insert(min(2 * rest - 1, math.ceil(rest * cues / (rests + 1))), None)
    return plan


def cue_frame(board: Board, target: int | None, seconds: float) -> Frame:
    if target is None:
        return Frame(Phase.REST, seconds, text=tr("Rest. Ignore the flashes."), sound=Sound.CUE)
    words = tr("Count the flashes of {key}").format(key=board.keys[target].label)
    return Frame(Phase.CUE, seconds, marked=target, text=words, sound=Sound.CUE)


def p300_plan(cueing: Cueing) -> list[CueBlock]:
    board, paradigm, rng, blocks = cueing.board, cueing.paradigm, cueing.rng, []
    assert paradigm, "a kind with flashes is always given its paradigm"
    for target in plan_cues(len(board.keys), cueing.cues, cueing.rests, rng):
        frames = paradigm.calibration_frames(board, rng)
        preview_s = sum(frame.seconds for frame in frames if frame.phase == Phase.PREVIEW)
        cue = cue_frame(board, target, max(preview_s, MIN_CUE_S))
        # The words stay up: a patient who has lost the thread cannot ask.
        flashing = [replace(f, text=cue.text) for f in frames if f.phase != Phase.PREVIEW]
        blocks.append(
            CueBlock([cue, *flashing, Frame(Phase.DARK, _TAIL_S)], p300=True, target=target)
        )
    return blocks


def _script(rests: bool) -> list[str]:
    resting = tr("When the screen says Rest, keep your eyes open and let your mind wander.")
    return [
        tr("One key gets a blue frame. Find it, and keep looking at it."),
        tr("All the keys then flash. Count silently each time that yours does."),
        tr("Ignore the other keys. Keep still, and blink as little as is comfortable."),
        *([resting] if rests else []),
    ]


P300 = SignalKind(
    "p300",
    P300Result,
    assess_p300,
    (CalibrationKind("p300", lambda: tr("Attention (P300)"), p300_plan, _script),),
    labelled=_with_flashes,
    flashes=True,
    tolerance=Tolerance(lost=0.15, noise_uv=12.0),  # a gap costs only the flashes near it
)
