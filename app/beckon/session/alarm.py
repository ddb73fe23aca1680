"""Calls the carer when the patient asks for help, or has lost control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from beckon.household.help_call import Cause, Ending, HelpCall
from beckon.session.connection import Connection
from beckon_resources import for_clinician, tr

EVERY_S = 2.0  # the sound is repeated
SOUND_AFTER_S = 20.0  # most losses mend themselves sooner
CALL_AFTER_S = 120.0
SNOOZE_S = 300.0
STEADY_S = 15.0  # of control, before a loss is over; one that keeps coming back is the same loss


@dataclass(frozen=True)
class AlarmRaised:
    """A call for help has begun, at `time` on the host's clock."""

    cause: Cause
    time: float


@dataclass(frozen=True)
class Concern:
    """It has lasted for `seconds`. It sounds here first, and later calls the contacts."""

    cause: Cause
    words: str
    seconds: float
    sound_after_s: float = SOUND_AFTER_S
    call_after_s: float = CALL_AFTER_S


class AlarmChanged:
    """Its `reason` is another."""


class SoundAlarm:
    """The alarm is due to be heard, once."""


class Alarm:
    def __init__(self, connection: Connection) -> None:
        self.reason = ""  # for the carer; empty while all is well
        self._connection, self._clock = connection, connection.clock
        self._causes: frozenset[Cause] = frozenset()
        self._since: float | None = None
        self._losing = False
        self._stages: dict[Cause, int] = {}
        self._lost_at = self._sound_at = -math.inf

    @property
    def lost_s(self) -> float:
        """How long the patient has had no control. It is negative during a snooze."""
        return 0.0 if self._since is None else self._clock() - self._since

    def count_from(self, lost_s: float) -> None:
        self._since = self._clock() - lost_s

    def snooze(self) -> None:
        self._since, self._stages = self._clock() + SNOOZE_S if self._losing else None, {}

    def stand_down(self) -> None:
        """Control is back, or home mode has been stopped on purpose."""
        self._since = None

    @for_clinician()
    def step(
        self, losses: Sequence[str], silence: Concern | None, help_call: HelpCall, remote: bool
    ) -> None:
        """`losses` say why the patient has no control. Only with `remote` is anybody called."""
        now, self._losing = self._clock(), bool(losses)
        if losses:
            self._lost_at, self._since = now, now if self._since is None else self._since
        elif now > self._lost_at + STEADY_S:
            self.stand_down()
        concerns = [silence] if silence else []
        if self._since is not None:
            words = " ".join([tr("The patient has no control."), *losses])
            # While control is back it goes no further, but nor is it over yet.
            concerns.append(Concern(Cause.LOST_CONTROL, words, self._lost_at - self._since))
        for cause in self._stages.keys() - {each.cause for each in concerns}:
            del self._stages[cause]
            help_call.end(Ending.SETTLED, cause)
        for each in concerns:
            stage = (each.seconds >= each.sound_after_s) + (each.seconds >= each.call_after_s)
            if stage > self._stages.get(each.cause, 0):
                self._stages[each.cause] = stage
                help_call.call(each.cause, remote and each.seconds >= each.call_after_s)
        help_call.step()
        self._announce(concerns, help_call)

    def _announce(self, concerns: Sequence[Concern], help_call: HelpCall) -> None:
        alarm, causes, now = help_call.appliance(), help_call.causes, self._clock()
        begun, self._causes = causes - self._causes, causes
        for cause in sorted(begun - {Cause.DRILL}):
            self._connection.announce(AlarmRaised(cause, now))
        if alarm.active and now >= self._sound_at:
            self._sound_at = now + EVERY_S * self._clock.speed
            self._connection.announce(SoundAlarm())
        parts = [tr("The patient has called for help (SOS).")] if Cause.SOS in causes else []
        parts += [each.words for each in concerns if each.cause in causes]
        parts += [tr("A drill is running.")] if Cause.DRILL in causes else []
        if (reason := " ".join([*parts, f"{alarm.state}."]) if parts else "") != self.reason:
            self.reason = reason
            self._connection.announce(AlarmChanged())
