"""What the patient sees and hears after a selection."""

from beckon.boards.frames import Frame, Phase, Sound
from beckon.contracts.output import Status
from beckon.engine.events import ActionCompleted
from beckon_resources import tr

# The marked key is seen at a glance. The words stay on as a caption, so they need no more time.
STEP_S = 0.6
DONE_S = 0.8
SPEECH_S_A_LETTER = 0.08
FAILURE_S = 3.0  # long enough to read why


def step_frame(item: int | None, label: str) -> Frame:
    """For a key that only leads on, such as a letter or a menu."""
    return Frame(Phase.CHOSEN, STEP_S, marked=item, text=label, sound=Sound.DONE)


def spoken_frame(words: str) -> Frame:
    return Frame(Phase.PREVIEW, STEP_S + SPEECH_S_A_LETTER * len(words), say=words)


def feedback_frame(report: ActionCompleted) -> Frame:
    item, key, words = report.choice.item, report.choice.key, outcome_words(report)
    if report.outcome.status != Status.DONE:
        return Frame(Phase.FAILED, FAILURE_S, marked=item, text=words, sound=Sound.FAILED)
    heard = key and key.action and key.action.command == "say" and not report.outcome.detail
    if key and key.action and heard:
        return Frame(Phase.CHOSEN, STEP_S, marked=item, text=key.action.message)
    return Frame(Phase.CHOSEN, DONE_S, marked=item, text=words, sound=Sound.DONE)


def outcome_words(report: ActionCompleted) -> str:
    """What the patient reads after an action, such as "Lamp: On"."""
    plain = {
        Status.DONE: tr("Done"),
        Status.FAILED: tr("That did not work"),
        Status.NOT_CONFIRMED: tr("Sent, but not confirmed"),
    }
    label = report.choice.key.label if report.choice.key else ""
    news = report.outcome.detail not in ("", label)
    return f"{label}: {report.outcome.detail if news else plain[report.outcome.status]}"
