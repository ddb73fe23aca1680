"""Lets somebody notice when the computer itself is failing: a heartbeat, and the battery."""

import logging
import math

import psutil

from beckon.contracts.output import Presence
from beckon.engine import events as ev
from beckon.household.outputs import OutputManager
from beckon.session.check_in import Chime
from beckon.session.connection import CarerNotice, Connection
from beckon_resources import tr

BEAT_S = 1.0
BATTERY_S = 5.0
LOW_PERCENT = 20

log = logging.getLogger(__name__)


def battery_percent() -> float | None:
    """None on mains power, or with no battery."""
    try:
        battery = psutil.sensors_battery()
    except (AttributeError, OSError, ValueError):  # this system cannot tell
        return None
    return battery.percent if battery and battery.power_plugged is False else None


class PresenceReport:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._clock = connection, connection.clock
        self.asleep, self._warnings = False, 0  # on battery, and then low too
        self._beat_at = self._battery_at = -math.inf
        connection.listeners.append(self._follow)

    def step(self, presence: Presence, household: OutputManager, remote: bool) -> None:
        now, speed = self._clock(), self._clock.speed
        if now >= self._battery_at:
            self._battery_at = now + BATTERY_S * speed
            self._watch_battery(presence != Presence.STOPPED, household if remote else None)
        if remote and now >= self._beat_at:
            self._beat_at = now + BEAT_S * speed
            household.report(presence, on_battery=self._warnings > 0)

    def _watch_battery(self, matters: bool, household: OutputManager | None) -> None:
        # A stepped day must not depend on how the computer that runs it is powered.
        percent = battery_percent() if matters and self._connection.threaded else None
        warnings = 0 if percent is None else 1 + (percent <= LOW_PERCENT)
        self._connection.tell_patient("battery", tr("On battery") if warnings else "")
        if warnings > self._warnings:
            words = tr("Beckon's computer is on battery, with {percent:.0f} % left. Plug it in.")
            self._connection.announce(
                CarerNotice(words := words.format(percent=percent), topic="battery")
            )
            self._connection.announce(Chime())
            if household:
                household.notify(words)
        self._warnings = warnings

    def _follow(self, event: object) -> None:
        if isinstance(event, ev.Slept | ev.SessionBegan):
            self.asleep = isinstance(event, ev.Slept) and event.asleep
