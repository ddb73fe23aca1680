"""Plays tunes in a process of its own, because PortAudio can abort the one that loads it.

Each line of standard input is a JSON list of [pitch in Hz, seconds, loudness] notes, and is
answered by one word: `ok`, or why there is no sound.
"""

import json
import sys

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 48_000
FADE_S = 0.01


def _samples(notes: list[list[float]]) -> NDArray[np.int16]:
    parts = []
    for pitch_hz, seconds, loudness in notes:
        times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        fade = np.minimum(np.minimum(times, seconds - times) / FADE_S, 1)
        parts.append(32767 * loudness * fade * np.sin(2 * np.pi * pitch_hz * times))
    return np.array(np.concatenate(parts), np.int16)


def main() -> None:
    try:
        import sounddevice
    except OSError:
        print("no-portaudio")
        return
    try:
        for line in sys.stdin:
            sounddevice.query_devices(kind="output")
            if notes := json.loads(line):
                sounddevice.play(_samples(notes), RATE_HZ)
            print("ok", flush=True)
        sounddevice.wait()
    except sounddevice.PortAudioError:
        print("no-device")


if __name__ == "__main__":
    main()
