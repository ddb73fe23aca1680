"""Calls the carer when the patient asks for help, or has lost control."""

from PySide6.QtCore import QObject, QTimer, Signal

from beckon.boards.frames import Sound
from beckon.control.events import AppliancesChanged
from beckon.desktop.connection import Connection
from beckon.desktop.sound import Speaker
from beckon.household.help import Cause
from beckon_resources import tr

WATCH_MS = 250
EVERY_MS = 2000
SOUND_AFTER_S = 20.0  # most losses mend themselves sooner
CALL_AFTER_S = 120.0
SNOOZE_S = 300.0


class Alarm(QObject):
    """It has a speaker of its own, so that the patient's spoken cues go on meanwhile."""

    changed = Signal()

    def __init__(self, connection: Connection, parent: QObject) -> None:
        super().__init__(parent)
        self.speaker = Speaker(self)
        self.reason = ""  # empty while all is well
        self._connection = connection
        self._losses: dict[str, str] = {}
        self._due: list[tuple[float, bool]] = []  # when to call, and whether beyond this computer
        self._sounding = QTimer(self, interval=EVERY_MS)
        self._sounding.timeout.connect(self._sound)
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self._update)
        self._watch.start()
        connection.happened.connect(self._follow)

    def lost_control(self, topic: str, why: str) -> None:
        """An empty `why` says that this loss is over."""
        before = bool(self._losses)
        self._losses = {t: w for t, w in (self._losses | {topic: why}).items() if w}
        if self._losses and not before:
            self._plan(0)
        elif before and not self._losses:
            self._due = []
            self._connection.household.help.settle(Cause.LOST_CONTROL)

    def clear(self) -> None:
        """The carer is here. If the patient still has no control later, it sounds again."""
        self._connection.household.help.clear()
        if self._losses:
            self._plan(SNOOZE_S)
        self._update()

    def close(self) -> None:
        self._watch.stop()
        self._sounding.stop()
        self._connection.happened.disconnect(self._follow)
        self.speaker.close()

    def _plan(self, delay_s: float) -> None:
        since = self._connection.clock() + delay_s
        self._due = [(since + SOUND_AFTER_S, False), (since + CALL_AFTER_S, True)]

    def _follow(self, event: object) -> None:
        if isinstance(event, AppliancesChanged):
            self._update()

    def _update(self) -> None:
        connection = self._connection
        household = connection.household
        if self._due and connection.clock() >= self._due[0][0]:
            remote = self._due.pop(0)[1] and connection.reaches_the_world
            household.help.call(Cause.LOST_CONTROL, remote)
        alarm, causes = household.help.appliance(), household.help.causes
        if not alarm.active:
            self._sounding.stop()
        elif not self._sounding.isActive():
            self._sounding.start()
            self._sound()
        parts = [tr("The patient has called for help (SOS).")] * (Cause.SOS in causes)
        if Cause.LOST_CONTROL in causes:
            parts += [tr("The patient has no control."), *self._losses.values()]
        reason = " ".join([*parts, f"{alarm.state}."]) if parts else ""
        if reason != self.reason:
            self.reason = reason
            self.changed.emit()

    def _sound(self) -> None:
        self.speaker.play(Sound.ALARM)
