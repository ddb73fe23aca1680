"""Speed and unasked selections of the default blink paradigms on the 3x3 board.

python tests/benchmarks/blink_selection.py FOLDER

FOLDER is the blink-ucsd set. Its labelled natural blinks are played in a loop, for each person, to
a paradigm that was told their rate in the calibration recording. For the speed, a SIMULATED person
also answers their key's flashes after 420 +- 50 ms, and misses one in twenty.
"""

import json
import sys
from pathlib import Path

import numpy as np

from beckon.api import Traits, read_recording

sys.path.insert(0, str(Path(__file__).parents[1]))
from rehearsal import Rehearsal, lights

IDLE_HOURS = 2
SELECTIONS = 60
MAX_SECONDS, MAX_UNASKED_AN_HOUR = 5.0, 1.0


def blinks_of(path):
    recording = read_recording(path)
    peaks = [(span.onset + span.end) / 2 for span in recording.spans if span.kind == "blink"]
    return np.array(peaks), recording.seconds


def rehearse(name, rate, peaks, loop_s, seconds, watch=lambda *_: None):
    rehearsal = Rehearsal(name, traits=Traits(0.42, 0.05, rate), watch=watch)
    for start in np.arange(0, seconds, loop_s):
        for peak in peaks:
            rehearsal.make("blink", start + peak)
    return rehearsal


def speed(name, *person):
    """The mean seconds from a selection's first flash, and the count of wrong keys."""
    rng, keys, began = np.random.default_rng(0), ["lamp", "heating", "sos", "door"] * SELECTIONS, {}

    def watch(rehearsal, scene):
        if scene.frame.lit:
            began.setdefault(len(rehearsal.chosen), rehearsal.now)
        if lights(scene, keys[len(rehearsal.chosen)]) and rng.random() > 0.05:
            rehearsal.make("blink", rehearsal.now + rng.normal(0.42, 0.05))

    rehearsal = rehearse(name, *person, 3600, watch)
    chosen = rehearsal.run(3600, SELECTIONS)
    took = [choice.time - began[index] for index, choice in enumerate(rehearsal.chosen)]
    return np.mean(took), sum(got != wanted for got, wanted in zip(chosen, keys, strict=False))


def main(folder):
    people, missed = [], False
    for split in json.loads((folder / "splits.json").read_text()):
        (known, known_s), (peaks, loop_s) = (
            blinks_of(folder / split[p][0]) for p in ("train", "test")
        )
        people.append((len(known) / known_s, peaks, loop_s))
    print("natural blinks a minute:", *(round(60 * len(p[1]) / p[2]) for p in people))
    for name in ("blink-single", "blink-row-column"):
        idle_s = 3600 * IDLE_HOURS
        unasked = [
            len(rehearse(name, *person, idle_s).run(idle_s)) / IDLE_HOURS for person in people
        ]
        seconds, wrong = np.transpose([speed(name, *person) for person in people])
        print(f"{name}: {seconds.mean():.1f} s a selection {seconds.round(1)},", end=" ")
        print(f"{wrong.sum():.0f} wrong of {SELECTIONS * len(people)},", end=" ")
        print(f"{np.mean(unasked):.1f} unasked an hour {unasked}")
        missed |= seconds.mean() > MAX_SECONDS or np.mean(unasked) >= MAX_UNASKED_AN_HOUR
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
