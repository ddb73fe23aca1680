"""The base of outputs that hold a connection: one thread that serves it, and makes it anew."""

import logging
import threading
from abc import abstractmethod
from typing import TypeVar

from beckon.api import BeckonError, Output, Settings, tr

RETRY_S = 2.0
TEST_S = 20.0

SettingsT = TypeVar("SettingsT", bound=Settings)

log = logging.getLogger(__name__)


class Reconnecting(Output[SettingsT]):
    """`changed` guards a subclass's state too, and is notified whenever any of it changes."""

    def __init__(self, settings: SettingsT) -> None:
        super().__init__(settings)
        self.changed = threading.Condition()
        self.closing = threading.Event()
        self.connected = False
        self._trouble: str | None = None
        self._thread: threading.Thread | None = None

    @abstractmethod
    def serve(self) -> None:
        """Connect, call `now_connected`, and listen until `closing`. Raise when it is lost."""

    def now_connected(self) -> None:
        with self.changed:
            self.connected, self._trouble = True, None
            self.changed.notify_all()

    @property
    def trouble(self) -> str | None:
        return self._trouble

    def open(self) -> None:
        self.closing.clear()
        self._trouble = None
        self._thread = threading.Thread(target=self._keep_serving, name="output", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self.closing.set()
        if self._thread:
            self._thread.join(TEST_S)

    def test(self) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.connected or self._trouble, TEST_S)
            if not self.connected:
                raise BeckonError(self._trouble or self._lost())

    def _keep_serving(self) -> None:
        while not self.closing.is_set():
            trouble = self._lost()
            try:
                self.serve()
            except BeckonError as error:
                trouble = str(error)
            except Exception as error:  # its text could quote a secret or a name
                log.warning("%s: %s", self.title, type(error).__name__)
            with self.changed:
                self.connected, self._trouble = False, None if self.closing.is_set() else trouble
                self.changed.notify_all()
            self.closing.wait(RETRY_S)

    def _lost(self) -> str:
        return tr("{output} does not answer.").format(output=tr(self.title))
