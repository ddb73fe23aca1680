"""Seconds to open a made-up 8-hour session in the viewer: 8 channels at 250 Hz, always flashing.

xvfb-run -a -s "-screen 0 1366x768x24" python tests/benchmarks/review.py
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

sys.path.insert(0, str(Path(__file__).parents[1]))

from beckon.records.events_table import Row
from beckon.records.profile import Profile
from beckon.records.store import Store
from beckon.reports.session import session_report
from beckon.signals.stream import Channel, Stream
from clinician import Clinician, click, wait_until
from past_sessions import picked, write_part, write_session

TARGET_S = 2.0
HOURS = 8


def make_up(store):
    stream = Stream(250.0, tuple(Channel(f"C{number}") for number in range(8)))
    session = write_session(store, store.add_patient(Profile(name="Made up")).id, "home")
    rows = [Row(at / 8, 0.06, "flash", at // 80, (at % 9,)) for at in range(8 * 3600)]
    rows += [Row(at, 0, "detected", state="blink") for at in range(0, 3600, 3)]
    for at in range(9, 3600, 10):
        rows += [picked(at, "lamp"), Row(at + 0.5, 0, "action", key="lamp", outcome="done")]
    data = np.random.default_rng(0).normal(0, 20, (8, 250 * 3600))
    for hour in range(HOURS):
        write_part(session, hour + 1, 3600 * hour, data, rows, stream)
    return session, HOURS * len(rows)


def timed(work):
    started, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - started, time.process_time() - cpu


def main():
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder))
        session, events = make_up(store)
        user = Clinician(store.folder, 1)
        user.choose_patient(0)
        page = user.page("sessions")
        viewer = page.opener.viewer

        def review():
            click(page.review_button)
            wait_until(viewer.isVisible)
            viewer.repaint()

        opened, cpu = timed(review)
        scrubs = [
            timed(lambda at=at: (viewer.scrub.setValue(at), viewer.repaint()))[0]
            for at in range(500, HOURS * 3600, 1400)
        ]
        user.quit()
        figures, _ = timed(lambda: session_report(store, session))
    print(f"{events} events: opened in {opened:.2f} s ({cpu:.2f} s of CPU; target {TARGET_S:g} s)")
    print(
        f"a scrub: {1000 * statistics.median(scrubs):.0f} ms; a report's figures: {figures:.2f} s"
    )
    return opened > TARGET_S


if __name__ == "__main__":
    app = QApplication([])
    sys.exit(main())
