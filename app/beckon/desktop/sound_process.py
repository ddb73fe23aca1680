"""Plays tunes in a process of its own, because PortAudio can abort the one that loads it.

Each line of standard input is a JSON list of [pitch in Hz, seconds, loudness] notes, or text to
speak. It is answered by one word: `ok`, or why there is no sound.
"""

import io
import json
import subprocess
import sys
import wave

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


def _speech(words: str) -> tuple[NDArray[np.int16], int]:
    """Samples and their rate. The words go in as input, so they are never taken for options."""
    command = ["espeak-ng", "--stdout", "--stdin", "-b", "1"]
    spoken = subprocess.run(command, input=words.encode(), capture_output=True, check=True)
    with wave.open(io.BytesIO(spoken.stdout)) as sound:
        return np.frombuffer(sound.readframes(len(spoken.stdout)), np.int16), sound.getframerate()


def main() -> None:
    try:
        import sounddevice
    except OSError:
        print("no-portaudio")
        return
    try:
        for line in sys.stdin:
            sounddevice.query_devices(kind="output")
            request, answer = json.loads(line), "ok"
            if isinstance(request, str):
                try:
                    sounddevice.play(*_speech(request))
                except (OSError, EOFError, subprocess.SubprocessError, wave.Error):
                    answer = "no-voice"
            elif request:
                sounddevice.play(_samples(request), RATE_HZ)
            print(answer, flush=True)
        sounddevice.wait()
    except sounddevice.PortAudioError:
        print("no-device")


if __name__ == "__main__":
    main()
