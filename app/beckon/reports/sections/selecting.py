"""The report sections for assessments and checks, in which the patient is asked for keys."""

from beckon import intervals
from beckon.document import Grid, Report, Section, Text, Tone
from beckon.engine.check import Standing
from beckon.reports import words
from beckon.reports.figures.selecting import Checked, CopyTask
from beckon_resources import tr

GOOD_ACCURACY, USABLE_ACCURACY = 0.9, 0.7
ENOUGH_CUES = 8
SLOW_S = 30.0


def standing_of(task: CopyTask) -> tuple[Tone, str]:
    """An assessment's verdict, in a sentence."""
    if task.rest_selections:
        return Tone.BAD, tr("Keys were selected while the patient rested.")
    if not task.accuracy or len(task.attempts) < ENOUGH_CUES:
        return Tone.WARNING, tr("Too few cues were finished to judge.")
    if task.accuracy.value < USABLE_ACCURACY:
        return Tone.BAD, tr("The patient cannot rely on this set-up.")
    if task.accuracy.value < GOOD_ACCURACY:
        return Tone.WARNING, tr("The patient can select, but with too many mistakes.")
    return Tone.GOOD, tr("The patient selects reliably.")


def add_assessment(report: Report, task: CopyTask) -> None:
    cues = len(task.attempts)
    report.record(count=cues, accuracy=task.accuracy)
    report.record(
        count=task.selections, seconds_per_selection=task.seconds, bits_per_min=task.bits_per_min
    )
    report.record(count=task.rest_selections, false_activations_per_hour=task.false_per_hour)
    report.record(keys=task.keys, right=task.right, wrong=task.wrong, missed=task.missed)
    report.record(interrupted=task.interrupted, rest_s=task.rest_s)
    if not task.accuracy:
        text = tr("No cue was finished, so nothing was measured.")
        report.find(Tone.WARNING, text, tr("Run the assessment again, to its end."))
        return
    _find(report, task, task.accuracy)
    rest = tr("{count} in {time} of rest").format(
        count=task.rest_selections, time=words.duration(task.rest_s)
    )
    made = tr("{count} selections among {keys} keys").format(count=task.selections, keys=task.keys)
    right = tr("{right} of {cues} cues").format(right=task.right, cues=cues)
    rows = [
        (tr("Accuracy"), intervals.ranged(task.accuracy, ".0%"), right),
        (tr("Seconds a selection"), intervals.ranged(task.seconds, ".1f"), made),
        (tr("Bits a minute"), intervals.ranged(task.bits_per_min, ".1f"), made),
        (tr("False activations an hour"), intervals.ranged(task.false_per_hour, ".0f"), rest),
    ]
    rows = [row for row in rows if row[1] != intervals.NOT_MEASURED]
    note = tr(
        "Time counts the cue, the feedback, the pause between selections and every missed cue."
    )
    if task.interrupted:
        left_out = tr("Cues that were interrupted, and are left out: {count}.")
        note += f" {left_out.format(count=task.interrupted)}"
    table = Grid([tr("Figure"), tr("Value (95% interval)"), tr("From")], rows)
    report.front.append(
        Section(tr("Accuracy and speed, in detail"), [table, Text(note, small=True)])
    )
    _add_cues(report, task)


def right_keys(right: int, cues: int) -> str:
    return tr("The right key was selected for {right} of {cues} cues.").format(
        right=right, cues=cues
    )


def _find(report: Report, task: CopyTask, accuracy: intervals.Estimate) -> None:
    mistakes = (tr("Wrong keys: {count}."), task.wrong), (tr("Missed cues: {count}."), task.missed)
    counts = (text.format(count=count) for text, count in mistakes if count)
    text = " ".join([right_keys(task.right, len(task.attempts)), *counts])
    if len(task.attempts) < ENOUGH_CUES:
        again = tr("Run the assessment again, to its end: so few cues settle nothing.")
        report.find(Tone.WARNING, text, again)
    elif accuracy.value >= GOOD_ACCURACY:
        report.find(Tone.GOOD, text)
    elif accuracy.value < USABLE_ACCURACY:
        change = tr(
            "Do not rely on this set-up. Check the electrodes and calibrate again; if that does "
            "not help, screen for another way of control."
        )
        report.find(Tone.BAD, text, change)
    elif task.wrong >= task.missed:
        report.find(Tone.WARNING, text, tr("Raise the caution by a step, or calibrate again."))
    else:
        change = tr("Cues were missed: check the electrodes and tiredness, and calibrate again.")
        report.find(Tone.WARNING, text, change)
    if task.seconds:
        text = tr("A selection took about {seconds:.0f} s, with the pauses counted.")
        text = text.format(seconds=task.seconds.value)
        slow = task.seconds.value > SLOW_S
        change = tr("Selection is slow. Try a board with fewer keys, or another way of control.")
        report.find(Tone.WARNING if slow else Tone.PLAIN, text, change if slow else "")
    rest = words.duration(task.rest_s)
    if task.rest_selections:
        text = tr("Keys selected unasked in {time} of rest: {count}.")
        change = tr("Raise the caution, and stay with the patient until a rest selects nothing.")
        report.find(Tone.BAD, text.format(time=rest, count=task.rest_selections), change)
    elif task.rest_s >= 1:
        text = tr(
            "Nothing was selected in {time} of rest. So short a rest shows only that false "
            "activations are not frequent."
        )
        report.find(Tone.PLAIN, text.format(time=rest))


def _add_cues(report: Report, task: CopyTask) -> None:
    rows = []
    for number, each in enumerate(task.attempts, start=1):
        result = (
            tr("Right", "correct")
            if each.right
            else tr("Missed")
            if each.chosen is None
            else tr("Wrong")
        )
        keys = [] if report.deidentified else [each.asked, each.chosen or ""]
        rows.append([str(number), *keys, result, f"{each.seconds:.1f}"])
    keys = [] if report.deidentified else [tr("Asked for"), tr("Selected")]
    table = Grid([tr("Cue"), *keys, tr("Result"), tr("Seconds")], rows)
    report.add(tr("Cue by cue"), table)


def add_check(report: Report, checked: Checked) -> None:
    result = checked.result
    accuracy = intervals.share(checked.right, checked.asked) if checked.asked else None
    report.record(standing=result.standing, stored_auc=result.stored_auc)
    report.record(count=checked.targets, auc=result.auc)
    report.record(count=checked.asked, accuracy=accuracy)
    report.find(
        *{
            Standing.HOLDS: (Tone.GOOD, tr("The calibration still held."), ""),
            Standing.WEAKER: (
                Tone.WARNING,
                tr("The calibration fitted less well than when it was made."),
                tr("Check the electrodes, then top the calibration up or calibrate again."),
            ),
            Standing.GONE: (
                Tone.BAD,
                tr("The calibration found no response."),
                tr("Check the electrodes and that the patient is awake, then calibrate again."),
            ),
        }[result.standing]
    )
    if accuracy:
        report.find(Tone.PLAIN, right_keys(checked.right, checked.asked))
    rows = [
        *([(tr("Accuracy (95% interval)"), intervals.ranged(accuracy, ".0%"))] if accuracy else []),
        (tr("Single-flash AUC"), f"{result.auc:.2f}"),
        (tr("AUC when calibrated"), f"{result.stored_auc:.2f}"),
    ]
    note = tr(
        "Decoded again with calibration {number}. An AUC of 0.50 is chance, and 1.00 is perfect. "
        "A check flashes for a fixed time, so only an assessment measures speed."
    ).format(number=checked.calibration_id)
    report.front.append(
        Section(tr("The check, in detail"), [Grid([], rows), Text(note, small=True)])
    )
