"""Plays and records in a process of its own, because PortAudio can abort the one that loads it.

Each request is a line, `BYTES RATE WAIT`, and that many bytes of 16-bit samples. It is answered by
one word: `ok`, or why there is no sound.

`record SECONDS` is answered by the microphone's rate once it listens. When the input closes, the
line `ok` and the samples follow.
"""

import sys
import time

import numpy as np

RESCAN_S = 1.0


def main() -> None:
    try:
        import sounddevice
    except OSError:
        print("no-portaudio")
        return
    scanned_at = ends_at = time.monotonic()
    try:
        while line := sys.stdin.buffer.readline():
            if line.startswith(b"record"):
                _record(int(line.split()[1]))
                return
            size, rate_hz, wait = map(int, line.split())
            samples = np.frombuffer(sys.stdin.buffer.read(size), np.int16)
            if (now := time.monotonic()) > max(ends_at, scanned_at + RESCAN_S):
                # PortAudio lists devices only when it starts, and has no other way to look again.
                sounddevice.stop()
                sounddevice._terminate()
                sounddevice._initialize()
                scanned_at = now
            sounddevice.query_devices(kind="output")
            if size:
                ends_at = now + len(samples) / rate_hz
                sounddevice.play(samples, rate_hz, blocking=bool(wait))
            print("ok", flush=True)
        sounddevice.wait()
    except sounddevice.PortAudioError:
        print("no-device")


def _record(seconds: int) -> None:
    import sounddevice

    rate_hz = round(sounddevice.query_devices(kind="input")["default_samplerate"])
    heard, most = bytearray(), 2 * seconds * rate_hz

    def take(block: bytes, *_: object) -> None:
        heard.extend(bytes(block))
        if len(heard) >= most:
            raise sounddevice.CallbackStop

    with sounddevice.RawInputStream(rate_hz, channels=1, dtype="int16", callback=take):
        print(rate_hz, flush=True)
        sys.stdin.buffer.read()
    sys.stdout.buffer.write(b"ok\n" + heard[:most])
