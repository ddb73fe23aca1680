"""Keeps home mode going from when it starts until somebody stops it."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from beckon.control import events as ev
from beckon.control.live import Disconnected
from beckon.desktop.connection import Connection
from beckon.desktop.presenter import Presenter
from beckon.records.profile import Equipment
from beckon.signals.stream import Source
from beckon_resources import tr

RESTART_MS = 2000


class Keeper(QObject):
    """After a fault it connects and starts again. Meanwhile, the patient has lost control."""

    def __init__(
        self,
        connection: Connection,
        presenter: Presenter,
        equipment: Callable[[], Equipment | None],
        start_home: Callable[[], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._connection, self._presenter = connection, presenter
        self._equipment, self._start_home = equipment, start_home
        self.keeping = False
        self._restart = QTimer(self, interval=RESTART_MS, singleShot=True)
        self._restart.timeout.connect(self._start_again)
        connection.happened.connect(self._follow)
        connection.changed.connect(self._judge)

    def resume(self, words: str = "") -> None:
        """Home mode should be running, and nobody may be there to start it."""
        self.keeping = True
        self._presenter.show_notice(words or tr("One moment. This is starting again."))
        self._start_again()
        self._judge()

    def release(self) -> None:
        self.keeping = False
        self._restart.stop()
        if not self._connection.session:
            self._presenter.window.hide()
        self._judge()

    def _follow(self, event: object) -> None:
        match event:
            case ev.SessionBegan(session):
                self.keeping = session.kind == "home" and session.source != Source.REPLAYED
            case Disconnected() if self.keeping:
                self._presenter.show_notice(tr("One moment. This is starting again."))
                self._restart.start()

    def _start_again(self) -> None:
        if self.keeping and (equipment := self._equipment()):
            self._connection.open(equipment, persistent=True)
            self._start_home()

    def _judge(self) -> None:
        connection, why = self._connection, ""
        if self.keeping and not connection.running("home"):
            why = tr("Home mode has stopped.")
        elif self.keeping and connection.holds == {ev.Hold.NO_SIGNAL}:
            why = connection.trouble or tr("An electrode has come loose.")
        self._presenter.alarm.lost_control("session", why)
