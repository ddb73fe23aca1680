"""Plays sound in a process of its own, because PortAudio can abort the one that loads it.

Each request is a line, `BYTES RATE WAIT`, and that many bytes of 16-bit samples. It is answered by
one word: `ok`, or why there is no sound.
"""

import sys

import numpy as np


def main() -> None:
    try:
        import sounddevice
    except OSError:
        print("no-portaudio")
        return
    try:
        while line := sys.stdin.buffer.readline():
            size, rate_hz, wait = map(int, line.split())
            samples = np.frombuffer(sys.stdin.buffer.read(size), np.int16)
            sounddevice.query_devices(kind="output")
            if size:
                sounddevice.play(samples, rate_hz, blocking=bool(wait))
            print("ok", flush=True)
        sounddevice.wait()
    except sounddevice.PortAudioError:
        print("no-device")
