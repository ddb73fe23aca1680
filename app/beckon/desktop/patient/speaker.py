"""Feedback by sound. Without a sound card or PortAudio, everything else goes on."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QTimer, Signal

from beckon.boards.frames import Sound
from beckon.desktop.jobs import Jobs
from beckon.sound.loudspeaker import Loudspeaker
from beckon.sound.tunes import SILENCE, tune
from beckon.sound.voice import synthesise
from beckon_resources import for_patient

RETRY_MS = 10_000


class Speaker(QObject):
    """`trouble` says why there is no sound. It then tries again, now and then, until there is."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.trouble, self._speaks = "", False
        self._jobs, self._loudspeaker = Jobs("sound", self), Loudspeaker()
        self._retry = QTimer(self, interval=RETRY_MS, singleShot=True)
        self._retry.timeout.connect(self.check)

    def check(self) -> None:
        """Find out now, not at the first selection, that there will be no sound."""
        self._retry.stop()
        self._play(partial(synthesise, "") if self._speaks else lambda: SILENCE)

    def play(self, sound: Sound) -> None:
        self._play(partial(tune, sound))

    @for_patient()
    def say(self, words: str) -> None:
        self._speaks = True  # so that the voice is checked from now on too
        self._play(partial(synthesise, words))

    def close(self) -> None:
        self._retry.stop()
        self._jobs.run(self._loudspeaker.close)
        self._jobs.close()

    def _play(self, make: Callable[[], tuple[NDArray[np.int16], int]]) -> None:
        def work() -> None:
            self._loudspeaker.play(*make())

        if not self._retry.isActive():  # sounds must not pile up behind a slow failure
            self._jobs.run(work, lambda _: self._report(""), self._report)

    def _report(self, trouble: str) -> None:
        if trouble:
            self._retry.start()
        if trouble != self.trouble:
            self.trouble = trouble
            self.changed.emit()
