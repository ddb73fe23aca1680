"""What the clinician or carer should be reading just now. Each notice goes with its cause."""

import math
from dataclasses import dataclass
from enum import IntEnum

from beckon.acquisition.worker import Disconnected
from beckon.engine import events as ev
from beckon.session.connection import Attempted, CarerNotice, Settled, output_title
from beckon.signals.delivery import BURSTY_S
from beckon_resources import tr

GOOD_NEWS_S = 20.0
ANSWER = "answer"  # the topic of whatever the user last asked for


class Weight(IntEnum):
    GOOD = 0
    INFO = 1
    WARNING = 2
    BAD = 3


@dataclass(frozen=True)
class Notice:
    weight: Weight
    words: str
    until: float = math.inf


class Notices:
    """One for each topic. A topic may name its group before a slash. Times are in real seconds."""

    def __init__(self) -> None:
        self.standing: dict[str, Notice] = {}
        self._troubles: dict[str, str] = {}

    def post(self, topic: str, weight: Weight, words: str, until: float = math.inf) -> None:
        """With no words, it takes that topic's notice down."""
        if words:
            self.standing[topic] = Notice(weight, words, until)
        else:
            self.standing.pop(topic, None)

    def settle(self, *groups: str) -> None:
        for topic in [each for each in self.standing if each.partition("/")[0] in groups]:
            del self.standing[topic]

    def dismiss(self, weight: Weight) -> None:
        self.standing = {t: each for t, each in self.standing.items() if each.weight != weight}

    def expire(self, now: float) -> None:
        self.standing = {t: each for t, each in self.standing.items() if each.until > now}

    def change_patient(self) -> None:
        self.settle(ANSWER, "fault", "told", "check", "readiness")

    def words(self, weight: Weight) -> list[str]:
        return list(dict.fromkeys(n.words for n in self.standing.values() if n.weight == weight))

    def follow(self, event: object, now: float) -> None:
        soon = now + GOOD_NEWS_S
        match event:
            case Attempted():
                self.settle(ANSWER, "fault")
            case ev.Fault(message):
                self.post(f"fault/{message}", Weight.BAD, message)
            case CarerNotice(words, good, topic):
                self.post(topic or f"told/{words}", Weight.GOOD if good else Weight.WARNING, words)
            case Settled(topic):
                self.settle(topic)
            case ev.Waiting(reason):
                self.post("device/waiting", Weight.WARNING, reason)
            case ev.Connected(warnings=warnings):
                self.post("device/waiting", Weight.WARNING, "")
                self.post("device/file", Weight.WARNING, " ".join(warnings))
            case ev.Delivery(burst_s):
                words = tr("The device delivers in bursts, which slows selection. See Connect.")
                self.post("device/bursts", Weight.WARNING, words if burst_s > BURSTY_S else "")
            case ev.LinkChanged(None):
                self.post("device/link", Weight.GOOD, tr("The signal is back."), soon)
            case ev.LinkChanged(trouble):
                words = tr("{trouble} Beckon keeps trying to reconnect.").format(trouble=trouble)
                self.post("device/link", Weight.BAD, words)
            case ev.SignalJudged(notice=notice):
                words = tr("{notice}. Reseat it when you can.").format(notice=notice)
                self.post("session/signal", Weight.WARNING, words if notice else "")
            case ev.RecordingChanged(None):
                self.post("session/record", Weight.GOOD, tr("Recording has started again."), soon)
            case ev.RecordingChanged(trouble):
                words = tr("This is not being recorded ({why}). The patient can go on selecting.")
                self.post("session/record", Weight.BAD, words.format(why=trouble))
            case ev.SessionEnded(session):
                self.settle("session")
                if session.kind == "assessment":
                    words = tr("The assessment has ended. Its figures are under Sessions.")
                    self.post(ANSWER, Weight.INFO, words, soon)
            case Disconnected():
                self.settle("device", "session")
            case ev.AppliancesChanged(_, troubles) if troubles != self._troubles:
                self._troubles = troubles
                self.settle("output")
                for name, trouble in troubles.items():
                    self.post(f"output/{name}", Weight.WARNING, f"{output_title(name)}: {trouble}")
