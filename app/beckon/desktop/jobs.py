"""Slow work, kept off the Qt thread."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from beckon.errors import BeckonError, describe
from beckon_resources import for_reader, language

ResultT = TypeVar("ResultT")

log = logging.getLogger(__name__)


class Jobs(QObject):
    """Runs jobs one at a time, in order, and answers on the Qt thread."""

    failed = Signal(str)
    _answered = Signal(object)

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, name)
        self.closed = False
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        work: Callable[[], ResultT],
        done: Callable[[ResultT], object] = lambda _: None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """An error goes to `failed`, or else to the signal of that name."""

        @for_reader(language())  # that of whoever asked for it
        def job() -> None:
            try:
                self.post(partial(done, work()))
            except Exception as error:
                if not isinstance(error, BeckonError | OSError):
                    log.error("a background job failed", exc_info=error)
                self.post(partial(failed or self.failed.emit, describe(error)))

        if not self.closed:
            self._pool.submit(job)

    def post(self, call: Callable[[], object]) -> None:
        """From any thread: have the Qt thread make this call."""
        self._answered.emit(call)

    def close(self) -> None:
        """Finish what was asked for, so that no edit is lost, but answer no more."""
        self.closed = True
        self._pool.shutdown()

    def _deliver(self, call: Callable[[], object]) -> None:
        if not self.closed:
            call()
