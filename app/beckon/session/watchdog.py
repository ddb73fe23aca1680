"""Keeps home mode going from when it starts until somebody stops it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from beckon.acquisition.worker import Disconnected
from beckon.engine import events as ev
from beckon.session.connection import CarerNotice, Connection, Settled
from beckon.signals.stream import Source
from beckon_resources import for_clinician, tr

RESTART_S, RETRY_S = 2.0, 10.0  # after a crash, and after a start that was refused
PAUSE_S = 600.0  # a longer pause has probably been forgotten
UNSEEN_S = 2.0


@dataclass(frozen=True)
class BetweenSessions:
    """What the patient's screen says while no session runs. With no words, it closes."""

    words: str


@dataclass
class Desktop:
    """What only a window can know. It keeps this true; without one, all is well."""

    seen: bool = True
    own_window: bool = True  # the patient's, and not a view in the workstation
    has_keyboard: bool = True
    sound_trouble: str = ""
    alarm_trouble: str = ""  # its speaker is apart from the patient's


class SessionWatchdog:
    """After a fault it has home mode started again, and meanwhile it says that control is lost."""

    def __init__(self, connection: Connection, restart: Callable[[], None]) -> None:
        self._connection, self._clock, self._restart = connection, connection.clock, restart
        self.keeping = self.by_ear = self.takes_switch = False
        self.desktop, self._unseen = Desktop(), False
        self._restart_at = math.inf
        self._seen_at = self._unpaused_at = self._clock()
        connection.listeners.append(self._follow)

    def keep(self, words: str, after_s: float = 0.0) -> None:
        """Home mode should be running, and nobody may be there to start it."""
        self.keeping, self._restart_at = True, self._clock() + after_s
        self._connection.announce(BetweenSessions(words))

    def release(self) -> None:
        self.keeping = False
        if not self._connection.session:
            self._connection.announce(BetweenSessions(""))

    @for_clinician()
    def step(self) -> list[str]:
        """Every reason why the patient has no control just now."""
        connection, now = self._connection, self._clock()
        if now >= self._restart_at:
            self._restart_at = math.inf
            if self.keeping and not connection.session:
                self._restart()
        if not connection.paused:
            self._unpaused_at = now
        unseen = self._watch_the_screen(now)
        if not self.keeping:
            return []
        if not connection.running("home"):
            return [tr("Home mode has stopped.")]
        losses = [unseen] if unseen and self.desktop.own_window else []
        if not connection.paused and (connection.holds or connection.signal.trouble):
            losses.append(connection.trouble or connection.signal.trouble or tr("No signal"))
        if now - self._unpaused_at >= PAUSE_S:
            losses.append(tr("Home mode has been left paused. Resume it, or stop it."))
        if self.takes_switch and not self.desktop.has_keyboard:
            losses.append(
                tr("Another program has the keyboard, so the patient's switch does nothing.")
            )
        if self.by_ear and self.desktop.sound_trouble:
            losses.append(self.desktop.sound_trouble)
        return losses

    def _watch_the_screen(self, now: float) -> str:
        connection, was_unseen = self._connection, self._unseen
        if self.desktop.seen or connection.paused or not connection.session:
            self._seen_at = now
        self._unseen = now - self._seen_at > UNSEEN_S * self._clock.speed
        if not self._unseen:
            if was_unseen:
                connection.announce(Settled("screen"))
            return ""
        words = tr("The patient's screen is out of sight. The flashes wait until it is back.")
        if not was_unseen:
            connection.announce(CarerNotice(words, topic="screen"))
            connection.ask(lambda each: each.halt(tr("Stopped: the screen is out of sight")))
        return words

    def _follow(self, event: object) -> None:
        match event:
            case ev.SessionBegan(session):
                endless = session.kind == "home" and session.source != Source.REPLAYED
                self.keeping = endless and self._connection.wanted  # Stop may be on its way
            case Disconnected() if self.keeping:
                self.keep(tr("One moment. This is starting again."), RESTART_S)
            case ev.Fault() if self.keeping and not self._connection.session:
                self._restart_at = self._clock() + RETRY_S
