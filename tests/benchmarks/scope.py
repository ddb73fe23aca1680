"""Milliseconds of CPU for one redraw of the scope: 10 s at 250 Hz, in a 1400x800 window.

xvfb-run -a -s "-screen 0 1920x1080x24" python tests/benchmarks/scope.py
"""

import sys
import time

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from beckon.api import CausalFilter
from beckon_widgets.scope import Scope

TARGETS_MS = {8: 5, 32: 20}
FRAMES = 200


def redraw_ms(app, channels):
    scope = Scope()
    scope.resize(1400, 800)
    scope.set_channels([f"C{number}" for number in range(channels)])
    scope.show()
    QTest.qWaitForWindowExposed(scope)
    noise = np.random.default_rng(0).normal(0, 25, (channels, 2500 + 10 * FRAMES))
    data, times = CausalFilter.band(250, 1, 40)(noise), []
    for frame in range(FRAMES):
        started = time.process_time()
        scope.draw(data[:, 10 * frame : 10 * frame + 2500], 10, 100)
        scope.mark(np.arange(-9, 0, 0.175), [-3.0, -1.0])
        app.processEvents()  # the scene asks for its paint, which the next pass makes
        app.processEvents()
        times.append(1000 * (time.process_time() - started))
    scope.close()
    return np.median(times)


if __name__ == "__main__":
    application, missed = QApplication([]), False
    for count, target in TARGETS_MS.items():
        took = redraw_ms(application, count)
        print(f"{count} channels: {took:.1f} ms (target {target})")
        missed |= took > target
    sys.exit(int(missed))
