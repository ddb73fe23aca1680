"""Sends samples to the process that plays them, and starts that anew after any fault."""

import subprocess
import threading
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from beckon import relaunch
from beckon.errors import BeckonError
from beckon_resources import tr

ANSWER_WITHIN_S = 15.0


def start_sound_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        relaunch.command(relaunch.SOUND),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def sound_fault(answer: bytes) -> BeckonError:
    reasons = {
        b"no-portaudio": tr("PortAudio is not installed (libportaudio2)."),
        b"no-device": tr("No sound card or speaker was found."),
    }
    return BeckonError(reasons.get(answer, tr("The sound system failed.")))


class Loudspeaker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def play(self, samples: NDArray[np.int16], rate_hz: int, wait: bool = False) -> None:
        """Mono. No samples only checks that there is sound. Raises `BeckonError` if not."""
        was_running, answer = self._process is not None, self._ask(samples, rate_hz, wait)
        if answer != b"ok" and was_running:  # a change of device can end it, and a new one cope
            self.close()
            answer = self._ask(samples, rate_hz, wait)
        if answer != b"ok":
            self.close()
            raise sound_fault(answer)

    def _ask(self, samples: NDArray[np.int16], rate_hz: int, wait: bool) -> bytes:
        with self._lock:
            process = self._process = self._process or start_sound_process()
            watchdog = threading.Timer(ANSWER_WITHIN_S + len(samples) / rate_hz, process.kill)
            watchdog.start()
            answer = b""
            if process.stdin and process.stdout:
                with suppress(OSError):  # it has ended, and its last word says why
                    process.stdin.write(b"%d %d %d\n" % (samples.nbytes, rate_hz, wait))
                    process.stdin.write(samples.tobytes())
                    process.stdin.flush()
                answer = process.stdout.readline().strip()
            watchdog.cancel()
        return answer

    def close(self) -> None:
        with self._lock:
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
