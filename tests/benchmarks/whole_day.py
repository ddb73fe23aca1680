"""Eight simulated hours against 48 minutes: memory, time, and what happens unasked.

python tests/benchmarks/whole_day.py [PARADIGM]
"""

import json
import os
import subprocess
import sys
import tempfile
import time


def idle(paradigm, hours):
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--headless", "--paradigm", paradigm, "--idle-hours", str(hours), "--data", folder]
        began = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "beckon", "demo", *flags], stdout=subprocess.PIPE
        )
        summary = json.loads(child.stdout.readlines()[-1])
        usage = os.wait4(child.pid, 0)[2]
        return time.perf_counter() - began, usage.ru_maxrss / 1024, summary


if __name__ == "__main__":
    name = sys.argv[1] if sys.argv[1:] else "adaptive"
    start_s, _, _ = idle(name, 0)
    (short_s, short_mb, _), (long_s, long_mb, summary) = idle(name, 0.8), idle(name, 8)
    growth, ratio, speed = (
        long_mb / short_mb - 1,
        (long_s - start_s) / (short_s - start_s),
        8 * 3600 / long_s,
    )
    print(f"memory: {short_mb:.0f} and {long_mb:.0f} MB, {growth:+.0%} (target: within 10 %)")
    print(f"time: {ratio:.1f} times as long (10 is in proportion)")
    print(f"speed: {speed:.0f} times real time (target 100)")
    print(f"idle actions: {summary['idle_actions']}; false wakes: {summary['false_wakes']}")
    quiet = summary["idle_actions"] == 0 and summary["false_wakes"] <= 1
    sys.exit(int(not (growth <= 0.1 and ratio <= 11.5 and speed >= 100 and quiet)))
