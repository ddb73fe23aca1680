"""Takes a selected key's action to its output, past the guard, and brings back the outcome."""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from beckon.boards.board import Action
from beckon.contracts.output import Appliance, Outcome, Output, Status
from beckon.control.background import start
from beckon.control.events import Acted, Event, Fault, Selection
from beckon.errors import describe
from beckon.signals.stream import Source
from beckon_resources import tr

ANSWER_WITHIN_S = 10.0


@dataclass(frozen=True)
class _Sent:
    choice: Selection
    answer: Future[Outcome]
    deadline: float


def appliances_of(outputs: Mapping[str, Output[Any]]) -> dict[tuple[str, str], Appliance]:
    """By output name and appliance id."""
    return {
        (name, each.id): each for name, output in outputs.items() for each in output.appliances()
    }


class Dispatcher:
    """Every action is answered exactly once. None is queued for later or sent twice."""

    def __init__(self, outputs: Mapping[str, Output[Any]], source: Source, threaded: bool) -> None:
        self._outputs, self._source, self._threaded = outputs, source, threaded
        self._sent: list[_Sent] = []
        self._latest: dict[tuple[str, str], Future[Outcome]] = {}

    def appliances(self) -> dict[tuple[str, str], Appliance]:
        return appliances_of(self._outputs)

    def send(self, choice: Selection, action: Action, now: float) -> None:
        if refusal := self._refusal(action):
            answer = start(lambda: Outcome(Status.FAILED, refusal), threaded=False)
        else:
            answer = start(lambda: self._outputs[action.output].perform(action), self._threaded)
            self._latest[action.output, action.target] = answer
        self._sent.append(_Sent(choice, answer, now + ANSWER_WITHIN_S))

    def collect(self, now: float, closing: bool = False) -> list[Event]:
        """The outcomes that have come in, or run out of time."""
        events: list[Event] = []
        for sent in [s for s in self._sent if closing or s.answer.done() or now >= s.deadline]:
            self._sent.remove(sent)
            if not sent.answer.done():
                outcome = Outcome(Status.NOT_CONFIRMED)
            elif error := sent.answer.exception():
                outcome = Outcome(Status.FAILED)
                events.append(Fault(tr("An action failed: {why}").format(why=describe(error))))
            else:
                outcome = sent.answer.result()
            events.append(Acted(now, sent.choice, outcome))
        return events

    def _refusal(self, action: Action) -> str | None:
        output = self._outputs.get(action.output)
        if output is None:
            return tr("Not set up")
        if self._source != Source.LIVE and not output.virtual:
            return tr("Only a live patient may use a real appliance")
        earlier = self._latest.get((action.output, action.target))
        return tr("Still busy") if earlier and not earlier.done() else None
