"""Home mode in real time, in real windows, with the simulated patient running errands.

xvfb-run -a -s "-screen 0 1920x1080x24" python tests/benchmarks/home_mode.py pacing|load

`pacing` has 32 channels and the scope in view. `load` has 8, and also times each command.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from beckon.desktop.windows.main_window import MainWindow
from beckon.engine.events import ActionRequested
from beckon.records.profile import Control
from beckon.records.store import Store
from beckon.session import demo
from beckon.settings import Choice

SECONDS, SETTLING_S = 120, 10


def calibrate(folder, channels):
    store = Store(folder)
    patient = demo.demo_patient(store, Control())
    device = Choice(name="simulator", settings={"channels": channels})
    equipment = patient.profile.equipment.changed(device=device)
    patient = replace(patient, profile=patient.profile.changed(equipment=equipment))
    store.save_patient(patient)
    demo.calibrate(store, patient)


def time_commands(acquisition, home, delays):
    """From when the deciding sample was taken to when the output is called."""
    orders, perform = [], home.perform
    follow = acquisition.running.follow

    def following(events):
        events = list(events)
        orders.extend(event for event in events if isinstance(event, ActionRequested))
        return follow(events)

    def performing(action):
        now_s = (
            acquisition.link.count / acquisition.link.stream.rate_hz
            + acquisition.link.lag_s
            - acquisition.running.origin_s
        )
        delays.append(now_s - orders[-1].choice.time)
        return perform(action)

    acquisition.running.follow, home.perform = following, performing
    acquisition.link.device.run_errands(["lamp", "tv"] * 99)


def measure(folder, page):
    app, window = QApplication([]), MainWindow(Store(folder))
    workspace, connection = window.workspace, window.workspace.connection
    window.show()
    workspace.choose(1)
    window.go_to(page)
    connection.open(workspace.patient.profile.equipment)
    workspace.home.start()
    late, delays, planned, skipped, marks = [], [], [], [], []
    home = workspace.home.household.outputs["virtual-home"]
    connection.ask(lambda acquisition: time_commands(acquisition, home, delays))
    follow, take = workspace.presenter._player.play, workspace.presenter.presented

    def play(scenes, queued=False):
        planned[:] = [*(planned if queued else ()), *scenes]
        follow(scenes, queued)

    def presented(scene, seconds):
        skipped.append(planned.pop(0) is not scene)
        if scene.frame.lit and marks:
            late.append(seconds)

    workspace.presenter._player.play = play
    take.connect(presented)
    QTimer.singleShot(1000 * SETTLING_S, lambda: marks.append(time.process_time()))
    QTimer.singleShot(
        1000 * (SETTLING_S + SECONDS), lambda: (marks.append(time.process_time()), app.exit())
    )
    app.exec()
    window.close()
    if page == "connect":
        assert window.pages[page].scope._frames > 3 * SECONDS, "the scope was not drawing"
    return 1000 * np.array(late), sum(skipped), 1000 * np.array(delays), np.diff(marks)[0] / SECONDS


if __name__ == "__main__":
    pacing = sys.argv[1:] == ["pacing"]
    with tempfile.TemporaryDirectory() as scratch:
        # In another process, so that the fit's memory is not counted.
        fit = multiprocessing.Process(target=calibrate, args=(Path(scratch), 32 if pacing else 8))
        fit.start()
        fit.join()
        late, dropped, delays, share = measure(Path(scratch), "connect" if pacing else "home")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    worst = np.percentile(late, 99)
    print(f"{len(late)} flashes: 99 % within {worst:.1f} ms (target 17), {dropped} dropped")
    print(f"{len(delays)} commands: {delays.max():.0f} ms at most (target 50)")
    print(f"{share:.0%} of a core (target 25 % with 8 channels), {megabytes:.0f} MB (target 400)")
    light = pacing or (share <= 0.25 and megabytes <= 400)
    sys.exit(int(not (worst <= 17 and not dropped and delays.max() <= 50 and light)))
