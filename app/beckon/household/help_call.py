"""A call for help. It lives outside any session, so it goes on whatever becomes of the signal."""

import logging
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from beckon.boards.board import SOS
from beckon.clock import Clock
from beckon.contracts.output import Answer, Appliance, Outcome, Output, Status
from beckon.household.escalation import Escalation
from beckon.household.numbers import same_number
from beckon.household.replies import acknowledges
from beckon.records.profile import Person, Profile
from beckon_resources import for_patient, tr

PRACTICE_S = 15 * 60.0  # it ends by itself, so that it cannot be left on
DRILL_S = 10 * 60.0
ARRIVAL_S = 900.0  # after an acknowledgement, before it starts again because nobody has come
MAX_REPLY = 80  # characters shown
MAX_ENTRIES = 10_000

log = logging.getLogger(__name__)


class Cause(StrEnum):
    SOS = "sos"
    LOST_CONTROL = "lost_control"
    NO_ANSWER = "no_answer"
    DRILL = "drill"


class Ending(StrEnum):
    ARRIVED = "arrived"  # somebody pressed I am here
    CANCELLED = "cancelled"  # by the patient
    SETTLED = "settled"  # its cause has gone
    STOPPED = "stopped"  # home mode was, by somebody at the computer
    CLOSED = "closed"  # Beckon was


@dataclass(frozen=True)
class Entry:
    """One step of a call for help, `after_s` from its beginning, at `time` on the host's clock.

    `step` is a `Cause`, a command that was tried, `reply`, `acknowledged` or an `Ending`.
    """

    time: float
    after_s: float
    step: str
    who: str = ""
    outcome: str = ""


class HelpCall:
    """It is open until a person has acknowledged it. Any thread may use this.

    `audible` is false while this computer is known to make no sound. `entries` wait to be recorded,
    and `texts`, which are all that the outputs have received, to be shown to the patient.
    """

    def __init__(
        self,
        outputs: Mapping[str, Output[Any]],
        profile: Profile | None,
        clock: Clock,
        threaded: bool,
    ) -> None:
        self._outputs, self.profile, self._clock, self._threaded = outputs, profile, clock, threaded
        self.causes: frozenset[Cause] = frozenset()
        self.entries: deque[Entry] = deque(maxlen=MAX_ENTRIES)
        self.texts: deque[Answer] = deque(maxlen=MAX_ENTRIES)
        self.audible, self.acknowledged_by = True, ""
        self.releases: list[Future[None]] = []  # sirens and relays that are being switched off
        self._escalation: Escalation | None = None
        self._practice_ends = self._began = self._acknowledged_at = 0.0
        self._reply = ""
        self._lock = threading.RLock()

    @property
    def contacts(self) -> Sequence[Person]:
        return self.profile.contacts if self.profile else ()

    @property
    def practising(self) -> bool:
        return self._clock() < self._practice_ends

    @property
    def on_the_phone(self) -> bool:
        escalation = self._escalation
        return bool(escalation and escalation.on_the_phone)

    @property
    def reaching_out(self) -> bool:
        return self._escalation is not None or bool(self.acknowledged_by)

    def practise(self, practising: bool) -> None:
        self._practice_ends = self._clock() + PRACTICE_S if practising else 0.0

    @for_patient()
    def call(self, cause: Cause, remote: bool) -> Outcome:
        """Without `remote`, or in practice, only this computer sounds. A repeat calls again.

        It is done only as far as the alarm can be heard here.
        """
        with self._lock:
            if cause == Cause.DRILL and self.causes:
                return Outcome(Status.FAILED, tr("Help is being called"))
            self.end(Ending.SETTLED, Cause.DRILL)  # whose acknowledgement must not count for this
            self._began = self._began if self.causes else self._clock()
            is_new, self.causes = cause not in self.causes, self.causes | {cause}
            remote = remote and (cause == Cause.DRILL or not self.practising)
            self._note(cause, outcome="" if remote else "practice" if self.practising else "local")
            if remote and (is_new or not self._escalation):
                self._reach_out()
            elif remote and self._escalation:
                self._escalation.urge()
            trying = self._escalation and self._escalation.has_routes
            status = (
                Status.DONE if self.audible else Status.NOT_CONFIRMED if trying else Status.FAILED
            )
            return Outcome(status, self.appliance().state)

    @for_patient()
    def end(self, ending: Ending, cause: Cause | None = None) -> None:
        """For one cause, or for all."""
        with self._lock:
            before, self.causes = self.causes, self.causes - {cause} if cause else frozenset()
            if before and not self.causes:
                self._stop()
                self.acknowledged_by = self._reply = ""
                self._note(ending)

    @for_patient()
    def step(self) -> None:
        with self._lock:
            for answer in self._answers():  # any from before a call are no answer to it
                if self.reaching_out:
                    self._hear(answer)
                if answer.text:
                    self.texts.append(answer)
            if self._escalation:
                self._escalation.step()
            if self.acknowledged_by:
                self._stop()
            now = self._clock()
            if self.acknowledged_by or now - self._began > DRILL_S:
                self.end(Ending.SETTLED, Cause.DRILL)
            if self.acknowledged_by and now - self._acknowledged_at >= ARRIVAL_S:
                self._reach_out()

    def appliance(self) -> Appliance:
        """`active` while the alarm should sound."""
        causes, known_by = self.causes, self.acknowledged_by
        state = tr("{name} knows").format(name=known_by) if known_by else self._state(causes)
        state = ". ".join(filter(None, (state, self._reply)))
        sounding = bool(causes - {Cause.DRILL}) and not known_by
        kind = "sos" if Cause.SOS in causes else "alarm"
        name = tr("Drill") if Cause.DRILL in causes else tr("SOS")
        return Appliance(SOS.target, kind, state, sounding, name, commands=("on",))

    def _state(self, causes: frozenset[Cause]) -> str:
        escalation = self._escalation
        if escalation and escalation.progress:
            return escalation.progress
        if escalation and escalation.sent:
            return tr("Sent, but nobody has answered yet")
        if self.practising and not escalation:
            return tr("Practice alarm") if causes else tr("Practice")
        if not causes:
            return ""
        if self.audible and causes != {Cause.DRILL}:
            return tr("Alarm sounding here only")
        return tr("Nobody has been alerted. Still trying")

    def _reach_out(self) -> None:
        escalation = self._escalation
        self.acknowledged_by = self._reply = ""
        if escalation:
            escalation.urge()
        elif self.profile:
            self._escalation = Escalation(
                self._outputs, self.profile, self.message, self._tried, self._clock, self._threaded
            )

    def _stop(self) -> None:
        escalation, self._escalation = self._escalation, None
        if escalation:
            self.releases = [each for each in self.releases if not each.done()] + escalation.stop()

    def _tried(self, command: str, who: str, outcome: Outcome) -> None:
        self._note(command, who, f"{outcome.status}: {outcome.detail}".removesuffix(": "))
        if command == "alert" and outcome.status == Status.DONE:
            self._acknowledge(who)

    def _hear(self, answer: Answer) -> None:
        """Only a helper counts, or a button on a notification that this patient's plan sends."""
        notifiers = [each.target for each in self.profile.home.notify] if self.profile else []
        helpers = (
            p.name for p in self.contacts if p.helps and same_number(p.number, answer.sender)
        )
        who = next(helpers, "")
        if answer.pressed and answer.sender in notifiers:
            who = (
                answer.sender.removeprefix("notify.").removeprefix("mobile_app_").replace("_", " ")
            )
        if who and answer.text:
            words = " ".join(answer.text.split())
            self._reply = f"{who}: “{words[:MAX_REPLY]}{'…' if len(words) > MAX_REPLY else ''}”"
            self._note("reply", who)
        if who and (answer.pressed or acknowledges(answer.text)):
            self._acknowledge(who)
        elif who and who == self.acknowledged_by:
            reply = self._reply  # it may take their word back, so the others are tried again
            self._reach_out()
            self._reply = reply

    def _acknowledge(self, who: str) -> None:
        self.acknowledged_by, self._acknowledged_at = who, self._clock()
        self._note("acknowledged", who)

    def _answers(self) -> list[Answer]:
        answers: list[Answer] = []
        for name, output in list(self._outputs.items()):
            try:
                answers += [each for each in output.take_answers() if isinstance(each, Answer)]
            except Exception as error:
                log.debug("%s gave no answers: %s", name, type(error).__name__)
        return answers

    def _note(self, step: str, who: str = "", outcome: str = "") -> None:
        now = self._clock()
        self.entries.append(Entry(now, now - self._began, step, who, outcome))

    @for_patient()
    def message(self, cause: Cause | None = None) -> str:
        words = {
            Cause.SOS: tr("This is Beckon. {name} has called for help."),
            Cause.LOST_CONTROL: tr(
                "This is Beckon. {name} has lost control of the system and needs you."
            ),
            Cause.NO_ANSWER: tr("This is Beckon. {name} does not answer. Please look in."),
            Cause.DRILL: tr("This is only a test of Beckon's call for help for {name}."),
        }
        cause = cause or next((each for each in words if each in self.causes), Cause.SOS)
        return words[cause].format(name=self.profile.name if self.profile else "")
