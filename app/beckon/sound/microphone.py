"""Records through the sound process, which holds the microphone only while it lives."""

import subprocess
import threading
from contextlib import suppress

import numpy as np

from beckon.errors import BeckonError
from beckon.sound.loudspeaker import ANSWER_WITHIN_S, sound_fault, start_sound_process
from beckon.sound.voice import Audio
from beckon_resources import tr


class Microphone:
    """It is listening once it is made, for at most `seconds`. Raises `BeckonError` if it cannot."""

    def __init__(self, seconds: int) -> None:
        self._process = process = start_sound_process()
        assert process.stdin
        assert process.stdout
        watchdog = threading.Timer(ANSWER_WITHIN_S, process.kill)
        watchdog.start()
        with suppress(OSError):  # it has ended, and its last word says why
            process.stdin.write(b"record %d\n" % seconds)
            process.stdin.flush()
        answer = process.stdout.readline().strip()
        watchdog.cancel()
        if not answer.isdigit():
            self._last_words()
            absent = answer == b"no-device"
            raise BeckonError(tr("No microphone was found.")) if absent else sound_fault(answer)
        self._rate_hz = int(answer)

    def stop(self) -> Audio:
        """What it has heard."""
        heard = self._last_words()
        if self._process.returncode or not heard.startswith(b"ok\n"):
            raise sound_fault(b"")
        return np.frombuffer(heard[3:], np.int16), self._rate_hz

    def _last_words(self) -> bytes:
        try:
            return self._process.communicate(timeout=ANSWER_WITHIN_S)[0]
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.communicate()[0]
