"""The Sessions page with a thousand made-up sessions: how long it holds up the Qt thread.

xvfb-run -a -s "-screen 0 1366x768x24" python tests/benchmarks/sessions_list.py
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

sys.path.insert(0, str(Path(__file__).parents[1]))

from beckon.records.profile import Profile
from beckon.records.store import Store
from clinician import Clinician, pause, wait_until
from past_sessions import copied, write_session

SESSIONS = 1000


def fill(store):
    first = write_session(store, store.add_patient(Profile(name="A")).id, "assessment", copied(12))
    with store.database.transaction() as sql:
        for _ in range(SESSIONS - 1):
            sql.execute(
                """INSERT INTO sessions (patient_id, kind, started, source, state, seconds)
                SELECT patient_id, kind, started, source, state, seconds FROM sessions LIMIT 1"""
            )
    for session in store.sessions.all()[1:]:
        shutil.copytree(first.recording.parent, session.recording.parent)


def timed(what, work):
    began = time.thread_time()
    work()
    print(f"{what}: {1000 * (time.thread_time() - began):.0f} ms of the Qt thread")


if __name__ == "__main__":
    app = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        fill(Store(Path(folder)))
        user = Clinician(Path(folder), speed=1)
        user.choose_patient(0)
        pause(0.5)
        timed("Opening", lambda: user.page("sessions"))
        table = user.window.pages["sessions"].table
        timed("Refreshing", user.workspace.records_changed.emit)
        wait_until(lambda: "right" in table.text(0, 6))
        table.scrollToBottom()
        wait_until(lambda: "right" in table.text(SESSIONS - 1, 6))
        read = sum("right" in table.text(row, 6) for row in range(SESSIONS))
        print(f"Sessions read, after a jump to the end: {read}")
        user.quit()
