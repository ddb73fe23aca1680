"""Calls the carer, by sound, when the patient asks for help or has lost home mode."""

from PySide6.QtCore import QObject, QTimer, Signal

from beckon.boards.frames import Sound
from beckon.control.events import AppliancesChanged
from beckon.control.live import Disconnected
from beckon.desktop.connection import Connection
from beckon.desktop.sound import Speaker
from beckon_resources import tr

EVERY_MS = 2000


class Alarm(QObject):
    """It has a speaker of its own, so that the patient's spoken cues go on meanwhile."""

    changed = Signal()

    def __init__(self, connection: Connection, parent: QObject) -> None:
        super().__init__(parent)
        self.speaker = Speaker(self)
        self._sos = self._stranded = False
        self._timer = QTimer(self, interval=EVERY_MS)
        self._timer.timeout.connect(self._sound)
        connection.happened.connect(self._follow)

    @property
    def reason(self) -> str:
        """Empty while all is well."""
        reasons = (
            tr("The patient has called for help (SOS).") * self._sos,
            tr("Home mode has stopped, and the patient has no control.") * self._stranded,
        )
        return " ".join(filter(None, reasons))

    def acknowledge(self) -> None:
        """An SOS ends only when its appliance is switched off."""
        self._stranded = False
        self._update()

    def close(self) -> None:
        self._timer.stop()
        self.speaker.close()

    def _follow(self, event: object) -> None:
        if isinstance(event, AppliancesChanged):
            self._sos = any(a.kind == "alarm" and a.active for a in event.appliances.values())
            self._update()
        elif isinstance(event, Disconnected) and event.stranded:
            self._stranded = True
            self._update()

    def _update(self) -> None:
        if not self.reason:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
            self._sound()
        self.changed.emit()

    def _sound(self) -> None:
        self.speaker.play(Sound.ALARM)
