"""Plays the engine's scenes on the patient's screen, and stamps each when it is presented."""

import math
import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from beckon.boards.frames import Frame, Phase, Scene
from beckon.control import events as ev
from beckon.control.live import Disconnected
from beckon.control.player import Player
from beckon.desktop.alarm import Alarm
from beckon.desktop.board_view import BoardView
from beckon.desktop.connection import Connection
from beckon.desktop.patient_window import PatientWindow, find_screen
from beckon.desktop.sound import Speaker
from beckon_resources import tr

IN_WORKSTATION = "workstation"  # as a monitor's name: use the page's own view, with no window
TICK_MS = 2
UNSEEN_WARNING_S = 2.0


class Presenter(QObject):
    warned = Signal(str)
    left = Signal()

    def __init__(self, connection: Connection, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.monitor: str | None = None
        self.window = PatientWindow(connection)
        self.window.left.connect(self._leave)
        self.speaker = Speaker(self)
        self.speaker.failed.connect(self.warned)
        self._connection, self._player = connection, Player()
        self._mirrors: dict[str, BoardView] = {}
        self._seen_at = math.inf
        self._timer = QTimer(self, interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._last_scene: Scene | None = None
        self.alarm = Alarm(connection, self)
        connection.happened.connect(self._follow)

    def mirror(self, session_kind: str, view: BoardView) -> None:
        """Show sessions of this kind on `view` too."""
        self._mirrors[session_kind] = view

    def close(self) -> None:
        self._connection.happened.disconnect(self._follow)
        self._timer.stop()
        self.alarm.close()
        self.speaker.close()
        self.window.close()
        self.window.deleteLater()

    def _follow(self, event: ev.Event | Disconnected) -> None:
        match event:
            case ev.SessionBegan():
                self.speaker.check()
                self._open()
                self._timer.start()
            case ev.Held(_, reasons) if ev.Hold.PAUSED not in reasons:
                self._open()
            case ev.Show(scenes):
                self._player.play(scenes)
                self._tick()
            case Disconnected(stranded=True) if self._last_scene:
                words = tr("Something went wrong. An alarm is calling your carer.")
                self._open()
                self.window.show_scene(
                    Scene(self._last_scene.board, Frame(Phase.NOTICE, text=words))
                )
            case ev.SessionEnded() | Disconnected():
                self._timer.stop()
                self._player.play(())
                self.window.hide()

    def _open(self) -> None:
        self._seen_at = time.monotonic()
        session = self._connection.session
        if self.monitor == IN_WORKSTATION and session and session.kind in self._mirrors:
            self._mirrors[session.kind].setFocus()  # for the keys that play the simulated patient
        if self.monitor == IN_WORKSTATION or self.window.isVisible():
            return
        screen = find_screen(self.monitor)
        if self.monitor not in (None, screen.name()):
            self.warned.emit(
                tr(
                    "The monitor {name} is not connected, so the patient's screen is on {other}."
                ).format(name=self.monitor, other=screen.name())
            )
        self.window.open_on(screen)

    def _leave(self) -> None:
        self._connection.pause(True)
        self.window.hide()
        self.left.emit()

    def _tick(self) -> None:
        session, clock = self._connection.session, self._connection.clock
        if not session or clock() < self._player.due:
            return
        mirror = self._mirrors.get(session.kind)
        watched = mirror if self.monitor == IN_WORKSTATION else self.window
        seen = watched is not None and _on_screen(watched)
        if seen:
            self._seen_at = time.monotonic()
        elif not self._connection.holds:
            self._wait_unseen()
            return
        if scene := self._player.take(clock()):
            self._last_scene = scene
            if watched:
                watched.show_scene(scene, at_once=True)
            if seen:
                self._stamp(scene, clock())
            if mirror and mirror is not watched:
                mirror.show_scene(scene)
            if scene.frame.say:
                self.speaker.say(scene.frame.say)
            elif scene.frame.sound:
                self.speaker.play(scene.frame.sound)

    def _stamp(self, scene: Scene, at: float) -> None:
        self._connection.ask(lambda rig: rig.shown(scene, at))

    def _wait_unseen(self) -> None:
        """A frame that nobody can see is not played, so it is never taken for a flash."""
        if time.monotonic() - self._seen_at > UNSEEN_WARNING_S:
            self._seen_at = math.inf
            self.warned.emit(
                tr("The patient's screen is out of sight. The flashes wait until it is back.")
            )


def _on_screen(view: BoardView) -> bool:
    handle = view.window().windowHandle()
    return view.isVisible() and handle is not None and handle.isExposed()
