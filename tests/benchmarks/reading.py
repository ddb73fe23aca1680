"""Seconds of CPU and peak memory to read each format, at two sizes four times apart.

python tests/benchmarks/reading.py
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from beckon.api import read_recording

sys.path.insert(0, str(Path(__file__).parents[1]))
import foreign_files

SAMPLES = (60_000, 240_000)
MOST_GROWTH = 6  # for four times the samples
TOO_QUICK_TO_TIME_S = 0.05
OLD_LAYOUTS = ("OpenBCI 2017", "OpenBCI 4", "OpenBCI 5")
FORMATS = [name for name in foreign_files.FORMATS if name not in OLD_LAYOUTS]


def cost(name, samples):
    with tempfile.TemporaryDirectory() as folder:
        path = foreign_files.write(name, Path(folder), samples)
        started = time.process_time()
        read_recording(path, board_id=0)
        seconds = time.process_time() - started
        tracemalloc.start()
        read_recording(path, board_id=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak / 2**20


if __name__ == "__main__":
    missed = False
    for each in FORMATS:
        cost(each, 600)  # imports its libraries
        (small_s, small_mb), (large_s, large_mb) = (cost(each, size) for size in SAMPLES)
        print(f"{each}: {small_s:.2f} s, {small_mb:.0f} MB; {large_s:.2f} s, {large_mb:.0f} MB")
        missed |= large_s > MOST_GROWTH * max(small_s, TOO_QUICK_TO_TIME_S)
        missed |= large_mb > MOST_GROWTH * small_mb
    sys.exit(int(missed))
