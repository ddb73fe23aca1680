"""Feedback by sound. Without a sound card or PortAudio, everything else goes on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from beckon.boards.frames import Sound
from beckon.desktop.jobs import Jobs
from beckon.errors import BeckonError
from beckon_resources import tr

RATE_HZ = 48_000
_FADE_S = 0.01
_TUNES = {  # (pitch in Hz, seconds) of each note
    Sound.CUE: ((660, 0.15),),
    Sound.DONE: ((660, 0.1), (990, 0.18)),
    Sound.FAILED: ((392, 0.18), (262, 0.3)),
    Sound.NOTICE: ((523, 0.15), (0, 0.08), (523, 0.15)),
    Sound.ALARM: ((880, 0.25), (660, 0.25)) * 3,
}


def tune(sound: Sound) -> NDArray[np.int16]:
    notes = []
    for pitch_hz, seconds in _TUNES[sound]:
        times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        fade = np.minimum(np.minimum(times, seconds - times) / _FADE_S, 1)
        notes.append(fade * np.sin(2 * np.pi * pitch_hz * times))
    loudness = 0.9 if sound == Sound.ALARM else 0.35
    return np.array(32767 * loudness * np.concatenate(notes), np.int16)


class Speaker(QObject):
    """`failed` is emitted once for each `check`, however many sounds go unheard."""

    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = Jobs("sound", self)
        self._jobs.failed.connect(self._report)
        self._told = False

    def check(self) -> None:
        """Find out now, not at the first selection, that there will be no sound."""
        self._told = False
        self._jobs.run(_sound_library)

    def play(self, sound: Sound) -> None:
        self._jobs.run(lambda: _sound_library().play(tune(sound), RATE_HZ))

    def close(self) -> None:
        self._jobs.close()

    def _report(self, reason: str) -> None:
        if not self._told:
            self._told = True
            self.failed.emit(
                tr("The patient gets no sound, only feedback on the screen. {reason}").format(
                    reason=reason
                )
            )


def _sound_library() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise BeckonError(tr("PortAudio is not installed (libportaudio2).")) from error
    try:
        sounddevice.query_devices(kind="output")
    except sounddevice.PortAudioError as error:
        raise BeckonError(tr("No sound card or speaker was found.")) from error
    return sounddevice
