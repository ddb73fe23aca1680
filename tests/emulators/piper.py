"""A program that answers as Piper's command does, and misbehaves at the words crash and hang.

Each sample is the code of one character, so a test can read what was said.
"""

import argparse
import sys
import time
import wave
from pathlib import Path

RATE_HZ = 16_000

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for flag in ("--model", "--output-dir", "--length-scale"):
        parser.add_argument(flag)
    options = parser.parse_args()
    while Path(options.model).read_text() == "loading":
        time.sleep(0.01)
    for line in sys.stdin:
        if "crash" in line:
            sys.exit(1)
        if line.startswith("hang"):
            time.sleep(600)
        path = f"{options.output_dir}/{time.monotonic_ns()}.wav"
        with wave.open(path, "wb") as sound:
            sound.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            sound.writeframes(line.replace("\n", "|").encode("utf-16-le"))
        print(f"INFO:__main__:Wrote {path}", file=sys.stderr, flush=True)
