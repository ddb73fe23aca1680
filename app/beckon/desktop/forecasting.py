"""Runs forecasts in the background, and never during a session, whose flashes they would delay."""

from collections.abc import Callable
from functools import partial
from threading import Event
from typing import Any, TypeVar

from PySide6.QtCore import QObject

from beckon.desktop.bridge import QtConnection
from beckon.desktop.jobs import Jobs

ResultT = TypeVar("ResultT")


class Forecasting(QObject):
    """One that is under way when a session is asked for is abandoned, and begun again after it."""

    def __init__(self, connection: QtConnection, parent: QObject) -> None:
        super().__init__(parent)
        self._connection, self._jobs = connection, Jobs("forecast", self)
        self._wanted: dict[object, tuple[Callable[[Event], Any], Callable[[Any], object]]] = {}
        self._running: tuple[object, Event] | None = None
        connection.attempted.connect(self._abandon)
        connection.changed.connect(self._go_on)

    def ask(
        self,
        purpose: object,
        work: Callable[[Event], ResultT],
        done: Callable[[ResultT | None], object],
    ) -> None:
        """It replaces an earlier one for that `purpose`. `done` gets None if it cannot be made."""
        self._wanted[purpose] = work, done
        if self._running and self._running[0] == purpose:
            self._abandon()
        self._go_on()

    def close(self) -> None:
        self._abandon()
        self._jobs.close()

    def _abandon(self) -> None:
        if self._running:
            self._running[1].set()

    def _go_on(self) -> None:
        connection = self._connection
        if self._wanted and not (self._running or connection.session or connection.starting):
            purpose, (work, _) = next(iter(self._wanted.items()))
            self._running = purpose, (stop := Event())
            finish = partial(self._finish, purpose, stop)
            self._jobs.run(partial(work, stop), finish, lambda _: finish(None))

    def _finish(self, purpose: object, stop: Event, result: object) -> None:
        self._running = None
        if not stop.is_set():
            self._wanted.pop(purpose)[1](result)
        self._go_on()
