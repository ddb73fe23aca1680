"""What the engine is doing with the patient: calibrating, home mode, or following a recording."""

from abc import ABC, abstractmethod

from beckon.boards.board import Board
from beckon.boards.frames import Scene
from beckon.contracts.output import Status
from beckon.control.events import Acted, Event
from beckon.decoding.evidence import Evidence
from beckon.signals.recording import Flash
from beckon_resources import tr


class Task(ABC):
    """Every method returns the events that follow. Only the engine calls them."""

    board: Board
    needs_signal = True
    spoken = False  # notices are said aloud too

    @abstractmethod
    def proceed(self) -> list[Event]:
        """Start, or go on after a hold."""

    def interrupt(self, now: float) -> list[Event]:
        """Give up what is under way, because a hold begins."""
        return []

    def redo(self, now: float) -> list[Event]:
        return []

    def conclude(self, now: float) -> list[Event]:
        """Finish now, because there is enough."""
        return []

    def label(self, flash: Flash) -> Flash:
        """Add what is known of the patient's intent, for the recording."""
        return flash

    def shown(self, scene: Scene, at: float) -> list[Event]:
        return []

    def tick(self, now: float) -> list[Event]:
        """The signal has been decoded up to `now`."""
        return []

    def flashed(self, flash: Flash) -> list[Event]:
        return []

    def weigh(self, evidence: Evidence) -> list[Event]:
        return []

    def acted(self, report: Acted) -> list[Event]:
        return []


def outcome_words(report: Acted) -> str:
    """What the patient reads after an action, such as "Lamp: On"."""
    plain = {
        Status.DONE: tr("Done"),
        Status.FAILED: tr("That did not work"),
        Status.NOT_CONFIRMED: tr("Sent, but not confirmed"),
    }
    label = report.choice.key.label if report.choice.key else ""
    news = report.outcome.detail not in ("", label)
    return f"{label}: {report.outcome.detail if news else plain[report.outcome.status]}"
