"""No decoder can tell a response that has gone from rest, so Beckon asks the patient.

It does so at the start of the day, and after a long spell with no selection.
"""

import math
from collections import deque
from collections.abc import Callable

from beckon.engine import events as ev
from beckon.engine.home.task import HomeTask
from beckon.household.help_call import Cause
from beckon.records.profile import Home
from beckon.session.alarm import Concern
from beckon.session.connection import CarerNotice, Connection
from beckon_resources import tr

CHIME_S = 60.0
# From the first asking: the carer is told quietly, the alarm sounds, and the contacts are called.
TELL_AFTER_S, SOUND_AFTER_S, CALL_AFTER_S = 300.0, 600.0, 900.0
UNCONFIRMED, UNCONFIRMED_WITHIN_S = 3, 300.0  # so many tries at SOS may be panic, not a stare


class Chime:
    """A soft sound, which draws the patient to the question, and later the carer to the patient."""


class CheckIn:
    """`failure` says what to try after a check that failed, until somebody answers."""

    def __init__(self, connection: Connection, note: Callable[[bool], bool]) -> None:
        """`note` is given each check's result, and says whether the patient may then be left."""
        self._connection, self._clock, self._note = connection, connection.clock, note
        self.failure, self.by_attention, self._check_due = "", True, False
        self._asked_at: float | None = None
        self._heard_at, self._chime_at, self._told = self._clock(), math.inf, False
        self._unconfirmed: deque[float] = deque(maxlen=UNCONFIRMED)
        connection.listeners.append(self._follow)

    def check_control(self) -> None:
        """Have the patient make two cued selections, now or as soon as home mode runs."""
        self._check_due, self.failure = True, ""
        if self._connection.running("home"):
            self._connection.command(HomeTask.check_control)
            self._connection.tell_patient("check", tr("Carer: please stay"))

    def answered(self) -> None:
        """The patient has shown that they have control, or the carer is with them."""
        if self._asked_at is not None:
            self._connection.command(lambda task: task.check_in(False))
        if not self._check_due:
            self._connection.tell_patient("check", "")
        self._heard_at, self._asked_at, self._told, self.failure = self._clock(), None, False, ""
        self._unconfirmed.clear()

    def stop(self) -> None:
        self._check_due = False
        self.answered()

    def step(self, home: Home, alone: bool, notify: Callable[[str], None]) -> Concern | None:
        """`alone` is false while nothing runs, or a call or an SOS has the patient's attention."""
        now, tries = self._clock(), self._unconfirmed
        if not alone and not self.failure:
            self.answered()
        if len(tries) == UNCONFIRMED and tries[-1] - tries[0] <= UNCONFIRMED_WITHIN_S:
            tries.clear()
            self._asked_at = min(self._asked_at or now, now - SOUND_AFTER_S + CHIME_S)
            self._chime_at = now
        if self._asked_at is None:
            if now - self._heard_at < 3600 * home.check_in_h or home.is_quiet(self._clock.wall()):
                return None
            self._asked_at = self._chime_at = now
        if now >= self._chime_at:
            self._chime_at = now + CHIME_S
            self._connection.command(lambda task: task.check_in(True))  # again, after a restart
            self._connection.announce(Chime())
        words = tr("The patient has not answered whether all is well. Please look in.")
        if now - self._asked_at >= TELL_AFTER_S and not self._told:
            self._told = True
            self._connection.tell_patient("check", tr("Carer: please look in"))
            self._connection.announce(CarerNotice(words, topic="check"))
            notify(words)
        return Concern(Cause.NO_ANSWER, words, now - self._asked_at, SOUND_AFTER_S, CALL_AFTER_S)

    def _follow(self, event: object) -> None:
        match event:
            case ev.SessionBegan() if self._check_due:
                self.check_control()
            case ev.ControlChecked(passed):
                self._checked(passed)
            case ev.SosUnconfirmed():
                self._unconfirmed.append(self._clock())
            # Chance or a resting gaze can take one step of waking, or decline a question.
            case ev.Selection(key=key) if key and key.id != "no":
                if key.id == "yes" or not event.asleep:
                    self.answered()

    def _checked(self, passed: bool) -> None:
        self._check_due, may_be_left = False, self._note(passed)
        if passed and may_be_left:
            words = tr("The patient has control. You can leave.")
        elif passed:
            words = tr("The patient has control, but must not be left alone.")
        elif self.by_attention:
            words = self.failure = tr(
                "The check failed. See that the patient is awake and can see every key, and reseat "
                "the cap. Then check again. If it still fails, stay, and call the clinician."
            )
        else:
            words = self.failure = tr(
                "The check failed. Reseat the electrodes or the switch, and remind the patient of "
                "their movement. Then check again. If it still fails, stay, and call the clinician."
            )
        shown = words if passed else tr("Carer: the check failed")
        self._connection.tell_patient("check", shown)
        self._connection.announce(CarerNotice(words, passed, "check"))
