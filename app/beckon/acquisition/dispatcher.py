"""Takes an action to its output, past the guard, and brings back the outcome."""

from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from beckon.background import start
from beckon.boards.board import ANY, SOS, VIRTUAL_HOME, Action
from beckon.contracts.output import Outcome, Status
from beckon.decoding.evidence import Motion
from beckon.engine.events import ActionCompleted, ActionRequested, Event, Fault, Selection
from beckon.errors import BeckonError, describe
from beckon.household.help_call import Cause, Ending
from beckon.household.outputs import Address, OutputManager
from beckon.signals.stream import Source
from beckon_resources import tr

MAX_PATIENCE_S = 120.0  # whatever an output asks for, the patient gets their board back


@dataclass(frozen=True)
class _Sent:
    choice: Selection
    answer: Future[Outcome]
    deadline: float
    practice: bool = False


class Dispatcher:
    """Every action is answered exactly once. None is queued for later or sent twice.

    It goes by `survey`, which is also what the engine was last told.
    """

    def __init__(self, household: OutputManager, source: Source, threaded: bool) -> None:
        self._household, self._source, self._threaded = household, source, threaded
        self._sent: list[_Sent] = []
        self._latest: dict[tuple[str, str], Future[Outcome]] = {}
        self.survey = household.survey(source)

    def look(self) -> None:
        self.survey = self._household.survey(self._source)

    def send(self, order: ActionRequested, now: float) -> None:
        address = order.action.output, order.action.target
        name, target = self.survey.routes.get(address, address)
        action, patience_s = order.action.changed(output=name, target=target), 0.0
        in_call = self._phone_in_call() if action.command == "say" else None
        if address == (SOS.output, SOS.target):
            answer = start(lambda: self._help(action.command == "on"), threaded=False)
        elif refusal := self._refusal(action):
            answer = start(lambda: Outcome(Status.FAILED, refusal), threaded=False)
        else:
            output = self._household.outputs[name]
            work, patience_s = partial(output.perform, action), output.patience_s(action)
            if in_call:
                work, patience_s = partial(self._say_in_call, action, in_call), MAX_PATIENCE_S
            answer = self._latest[name, target] = start(work, self._threaded)
        deadline = now + min(patience_s, MAX_PATIENCE_S)
        practice = name == VIRTUAL_HOME and self._source == Source.LIVE and not in_call
        self._sent.append(_Sent(order.choice, answer, deadline, practice))

    def drive(self, motion: Motion) -> None:
        if route := self.survey.routes.get((ANY, "chair")):
            self._household.outputs[route[0]].drive(route[1], motion)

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
            if sent.practice and outcome.status == Status.DONE:  # or it would read as a fact
                outcome = Outcome(Status.DONE, tr("Practice only"))
            events.append(ActionCompleted(now, sent.choice, outcome))
        return events

    def _help(self, wanted: bool) -> Outcome:
        alarm = self._household.help
        if not wanted:
            alarm.end(Ending.CANCELLED)
            return Outcome(Status.DONE, tr("Cancelled"))
        return alarm.call(Cause.SOS, remote=self._household.is_real(self._source))

    def _phone_in_call(self) -> Address | None:
        """A real one, and only for a live patient. Not while it only rings here."""
        route = self.survey.routes.get((ANY, "phone"))
        if not route or self._household.outputs[route[0]].virtual:
            return None
        phone = self.survey.appliances[route]
        reached = phone.active and not phone.caller and self._household.is_real(self._source)
        return route if reached else None

    def _say_in_call(self, action: Action, phone: Address) -> Outcome:
        """In the room too. It is done only if the caller got all of it, so spelt text is kept."""
        outputs = self._household.outputs
        aloud = start(lambda: outputs[action.output].perform(action), self._threaded)
        try:
            parts = self._household.voice.say(action.message, action.recording)
            sent = all(outputs[phone[0]].transmit(phone[1], *audio) for audio in parts)
        except BeckonError:
            sent = False
        worked = not aloud.exception() and aloud.result().status == Status.DONE
        if worked and action.output != VIRTUAL_HOME:
            missed = Outcome(Status.NOT_CONFIRMED, tr("Said in the room, but not into the call"))
            return aloud.result() if sent else missed
        if sent:
            return Outcome(Status.DONE, tr("Said only into the call"))
        return Outcome(Status.FAILED, tr("No sound"))

    def _refusal(self, action: Action) -> str | None:
        output = self._household.outputs.get(action.output)
        if output is None:
            return tr("Not set up")
        if not (output.virtual or self._household.is_real(self._source)):
            return tr("Only a live patient may use a real appliance")
        # One that the engine has not seen could be a lock, about which it has not asked.
        appliance = self.survey.appliances.get((action.output, action.target))
        if not (output.virtual or (appliance and appliance.reachable)):
            return tr("Cannot be reached")
        earlier = self._latest.get((action.output, action.target))
        hangs_up = appliance and appliance.kind == "phone" and action.command == "off"
        return tr("Still busy") if earlier and not (earlier.done() or hangs_up) else None
