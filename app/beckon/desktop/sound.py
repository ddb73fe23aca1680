"""Feedback by sound. Without a sound card or PortAudio, everything else goes on."""

import json
import math
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import QObject, Signal

from beckon.boards.frames import Sound
from beckon.desktop.jobs import Jobs
from beckon.errors import BeckonError
from beckon_resources import tr

RETRY_S = 20.0
ANSWER_WITHIN_S = 15.0
_SOFT, _LOUD = 0.35, 0.9
_TUNES = {  # pitch in Hz, seconds and loudness of each note
    Sound.CUE: [(660, 0.15, _SOFT)],
    Sound.DONE: [(660, 0.1, _SOFT), (990, 0.18, _SOFT)],
    Sound.FAILED: [(392, 0.18, _SOFT), (262, 0.3, _SOFT)],
    Sound.NOTICE: [(523, 0.15, _SOFT), (0, 0.08, 0), (523, 0.15, _SOFT)],
    Sound.ALARM: [(880, 0.25, _LOUD), (660, 0.25, _LOUD)] * 3,
}


class Speaker(QObject):
    """`failed` is emitted once when sound is lost. Later sounds try again."""

    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = Jobs("sound", self)
        self._process: subprocess.Popen[str] | None = None
        self._retry_at = -math.inf
        self._told = False

    def check(self) -> None:
        """Find out now, not at the first selection, that there will be no sound."""
        self._told, self._retry_at = False, -math.inf
        self._play([])

    def play(self, sound: Sound) -> None:
        self._play(_TUNES[sound])

    def say(self, words: str) -> None:
        self._play(words)

    def close(self) -> None:
        self._jobs.run(self._end_process)
        self._jobs.close()

    def _play(self, notes: Sequence[tuple[float, float, float]] | str) -> None:
        self._jobs.run(lambda: self._send(json.dumps(notes)), self._heard, self._report)

    def _send(self, line: str) -> bool:
        if not self._process:
            if time.monotonic() < self._retry_at:
                return False
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "beckon.desktop.sound_process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
        process, answer = self._process, ""
        watchdog = threading.Timer(ANSWER_WITHIN_S, process.kill)
        watchdog.start()
        if process.stdin and process.stdout:
            with suppress(OSError):  # it has ended, and its last word says why
                print(line, file=process.stdin, flush=True)
            answer = process.stdout.readline().strip()
        watchdog.cancel()
        if answer == "ok":
            return True
        if answer == "no-voice":
            raise BeckonError(tr("Spoken cues need the program espeak-ng, which was not found."))
        self._end_process()
        self._retry_at = time.monotonic() + RETRY_S
        reasons = {
            "no-portaudio": tr("PortAudio is not installed (libportaudio2)."),
            "no-device": tr("No sound card or speaker was found."),
        }
        raise BeckonError(reasons.get(answer, tr("The sound system failed.")))

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError):
                if process.stdin:
                    process.stdin.close()
            process.stdin = None
            try:
                process.communicate(timeout=3)  # lets the last sound finish
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()

    def _heard(self, heard: bool) -> None:
        self._told &= not heard

    def _report(self, reason: str) -> None:
        if not self._told:
            self._told = True
            words = tr("The patient gets no sound, only what is on the screen. {reason}")
            self.failed.emit(words.format(reason=reason))
