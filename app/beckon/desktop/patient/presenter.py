"""Plays the engine's scenes on the patient's screen, and stamps each when it is presented."""

import math

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication

from beckon.acquisition.worker import Disconnected
from beckon.boards.frames import Phase, Scene, Sound
from beckon.boards.viewing import Viewing
from beckon.desktop.bridge import QtConnection
from beckon.desktop.patient.board_view import BoardView
from beckon.desktop.patient.speaker import Speaker
from beckon.desktop.patient.wakefulness import Wakefulness
from beckon.desktop.patient.window import PatientWindow, find_screen, viewing_on
from beckon.engine import events as ev
from beckon.engine.player import Player
from beckon.session.alarm import SoundAlarm
from beckon.session.check_in import Chime
from beckon.session.home import HomeSession
from beckon.session.news import NewsCame
from beckon.session.watchdog import BetweenSessions, Desktop
from beckon_resources import for_patient, tr

IN_WORKSTATION = "workstation"  # as a monitor's name: use the page's own view, with no window
UNSEEN_POLL_MS = 20
WATCH_MS = 1000
EARLY_MS = 1  # a timer may fire a millisecond late, so it is set that much early


class Presenter(QObject):
    """It also steps the home session, and tells it what can be seen and heard."""

    warned = Signal(str, str)  # the words, and the topic under which the patient was told
    left = Signal()
    presented = Signal(object, float)  # a scene, and how many seconds late it was

    def __init__(self, home: HomeSession, connection: QtConnection, parent: QObject) -> None:
        super().__init__(parent)
        self.monitor: str | None = None
        self._home, self._watchdog, self._distance_cm = home, home.watchdog, 50.0
        self.window = PatientWindow(connection)
        self.window.left.connect(self._leave)
        # The alarm has a speaker of its own, so that the patient's spoken cues go on meanwhile.
        self.speaker, self.alarm_speaker = Speaker(self), Speaker(self)
        self.news_speaker = Speaker(self)  # nor does a selection's sound cut the news short
        for speaker in (self.speaker, self.alarm_speaker):
            speaker.changed.connect(self._sound_changed)
        self._connection, self._player = connection, Player()
        self._mirrors: dict[str, BoardView] = {}
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self._keep_in_sight)
        self._watch.timeout.connect(self._keep_the_keyboard)
        self._wakefulness = Wakefulness(self)
        home.viewing = self.viewing
        connection.drive(home.step)
        connection.happened.connect(self._follow)

    def mirror(self, session_kind: str, view: BoardView) -> None:
        """Show sessions of this kind on `view` too."""
        self._mirrors[session_kind] = view

    def viewing(self) -> Viewing:
        """A change of monitor or distance waits for the next session."""
        if (patient := self._home.patient) and not self._watch.isActive():
            monitor = patient.profile.equipment.monitor
            self.monitor = None if self._home.unattended and monitor == IN_WORKSTATION else monitor
            self._distance_cm = patient.profile.viewing_distance_cm
        return viewing_on(find_screen(self.monitor), self._distance_cm)

    def close(self) -> None:
        self._connection.stop_driving()
        self._connection.happened.disconnect(self._follow)
        self._end()
        self._wakefulness.close()
        self.alarm_speaker.close()
        self.news_speaker.close()
        self.speaker.close()
        self.window.close()
        self.window.deleteLater()

    def _follow(self, event: object) -> None:
        match event:
            case SoundAlarm():
                self.alarm_speaker.play(Sound.ALARM)
            case Chime():
                self.alarm_speaker.play(Sound.NOTICE)
            case NewsCame(""):
                self.news_speaker.play(Sound.NOTICE)
            case NewsCame(words):
                self.news_speaker.say(words)
            case BetweenSessions(""):
                self.window.hide()
            case BetweenSessions(words):
                self.viewing()
                self.window.show_notice(words)
                self.window.open_on(
                    find_screen(None if self.monitor == IN_WORKSTATION else self.monitor)
                )
                if self._watchdog.by_ear:
                    self.speaker.say(words)
            case ev.SessionBegan():
                self.speaker.check()
                self._open()
                self._watch.start()
                self._wakefulness.keep(True)
                self._sound_changed()
            case ev.Held(_, reasons) if ev.Hold.PAUSED not in reasons:
                self._open()
            case ev.Show(scenes, queued):
                self._player.play(scenes, queued)
                self._tick()
            case ev.SessionEnded() | Disconnected():
                self._end()

    def _end(self) -> None:
        self._timer.stop()
        self._watch.stop()
        self._player.play(())
        self._wakefulness.keep(False)
        self.window.hide()
        self._watchdog.desktop = Desktop(alarm_trouble=self._watchdog.desktop.alarm_trouble)

    def _open(self) -> None:
        session, viewing = self._connection.session, self.viewing()
        if self.monitor == IN_WORKSTATION and session and session.kind in self._mirrors:
            self._mirrors[session.kind].setFocus()  # for the keys that play the simulated patient
        screen = find_screen(self.monitor)
        if not (self._watch.isActive() and self.window.is_open_on(screen)):
            self._player.viewed_from(viewing)
        if self.monitor == IN_WORKSTATION:
            return
        moved = self.monitor not in (None, screen.name())
        with for_patient():
            words = tr("Your screen has moved here") if moved else ""
        self._connection.tell_patient("monitor", words)
        if self.window.is_open_on(screen):
            return
        if moved:
            self.warned.emit(
                tr(
                    "The monitor {name} is not connected, so the patient's screen is on {other}."
                ).format(name=self.monitor, other=screen.name()),
                "monitor",
            )
        self.window.open_on(screen)

    def _leave(self) -> None:
        self._connection.pause(True)
        self.window.hide()
        self.left.emit()

    def _watched(self) -> BoardView | None:
        session = self._connection.session
        mirror = self._mirrors.get(session.kind) if session else None
        return mirror if self.monitor == IN_WORKSTATION else self.window

    def _tick(self) -> None:
        session, clock = self._connection.session, self._connection.clock
        if session and (due := self._player.due) <= clock():
            watched = self._watched()
            seen = watched is not None and _on_screen(watched)
            if not (seen or self._connection.holds):
                # A frame that nobody can see is not played, so it is never taken for a flash.
                self._timer.start(UNSEEN_POLL_MS)
                return
            if scene := self._player.take(clock()):
                self._present(scene, watched, seen, due)
                if (mirror := self._mirrors.get(session.kind)) and mirror is not watched:
                    mirror.show_scene(scene)
        if session and math.isfinite(wait_s := (self._player.due - clock()) / clock.speed):
            self._timer.start(max(int(1000 * wait_s) - EARLY_MS, 1))

    def _present(self, scene: Scene, watched: BoardView | None, seen: bool, due: float) -> None:
        if watched:
            watched.show_scene(scene, at_once=True)
        if seen:
            at = self._connection.clock()
            self._home.shown(scene, at)
            self.presented.emit(scene, at - due)
        frame = scene.frame
        instruction = self._watchdog.by_ear and frame.phase in (Phase.STILL, Phase.ACT)
        if words := frame.say or (frame.text if instruction else ""):
            self.speaker.say(words)
        elif frame.sound:
            self.speaker.play(frame.sound)

    def _keep_in_sight(self) -> None:
        connection, watched = self._connection, self._watched()
        self._watchdog.desktop.seen = bool(watched and _on_screen(watched))
        self._watchdog.desktop.own_window = watched is self.window
        if (
            any(each.caller for each in connection.appliances.values())
            and not self._watchdog.by_ear
        ):
            self.speaker.play(Sound.RING)
        # A hidden window is left alone: the carer has just closed it.
        movable = watched is self.window and self.window.isVisible() and QGuiApplication.screens()
        if movable and not (
            _on_screen(self.window) and self.window.is_open_on(find_screen(self.monitor))
        ):
            self.window.hide()
            self._open()

    def _keep_the_keyboard(self) -> None:
        """A switch types keys, which go to whichever program has the focus."""
        in_use = self.window.isVisible() and self._connection.running("home")
        self._watchdog.desktop.has_keyboard = not in_use or bool(QGuiApplication.focusWindow())
        if self._watchdog.takes_switch and not self._watchdog.desktop.has_keyboard:
            self.window.activateWindow()

    def _sound_changed(self) -> None:
        trouble, connection = self.speaker.trouble, self._connection
        with for_patient():
            connection.tell_patient("sound", tr("No sound") if trouble else "")
        words = tr("The patient gets no sound, only what is on the screen. {reason}")
        if trouble:
            self.warned.emit(words.format(reason=trouble), "sound")
        self._watchdog.desktop.sound_trouble = trouble
        self._watchdog.desktop.alarm_trouble = self.alarm_speaker.trouble or trouble


def _on_screen(view: BoardView) -> bool:
    handle = view.window().windowHandle()
    return view.isVisible() and handle is not None and handle.isExposed()
