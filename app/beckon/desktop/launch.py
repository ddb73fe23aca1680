"""Opens a window and runs Qt until it closes."""

import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from types import TracebackType

from filelock import Timeout
from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QWidget

from beckon import relaunch
from beckon.clock import RealTime
from beckon.decoding.stopping import Stopping
from beckon.desktop.windows.demo_tour import DemoTour
from beckon.desktop.windows.main_window import MainWindow
from beckon.desktop.windows.replay_window import ReplayWindow
from beckon.engine.events import ActionCompleted
from beckon.errors import BeckonError, describe
from beckon.fitting.model import Model
from beckon.logs import start_logging
from beckon.records.store import Patient, Store
from beckon.session.alarm import AlarmChanged
from beckon.session.daily_start import patient_of_this_computer
from beckon.session.demo import Summary
from beckon.settings import Choice
from beckon.supervision import HEARTBEAT_S, Heartbeat
from beckon_resources import tr, use_language
from beckon_widgets.qt_words import translate_qt
from beckon_widgets.theme import apply_theme

_locks: list[object] = []  # held until the process ends

log = logging.getLogger(__name__)


def open_workstation(store: Store) -> None:
    """A carer's Start closes it, and goes on as `beckon home`, which comes back from a crash."""
    app, window = _application(), _workstation(store)
    started_for: list[int] = []

    def hand_over(patient_id: int) -> None:
        if window.close():
            started_for.append(patient_id)

    window.workspace.hand_over = hand_over
    window.resume()
    offer_start(window)
    _run(app, window)
    for patient_id in started_for[:1]:
        command = relaunch.command("home", f"#{patient_id}", "--data", str(store.folder))
        if sys.platform == "win32":  # where exec would not quote the arguments
            subprocess.Popen(command)
        else:
            os.execv(command[0], command)


def offer_start(window: MainWindow) -> None:
    """A home computer opens at its patient's Start."""
    if patient := patient_of_this_computer(window.workspace.store):
        window.workspace.own_patient = patient.id
        window.workspace.choose(patient.id)
    if patient or (window.workspace.patient and window.workspace.pin.is_set):
        window.show()
        window.go_to("home")
        window.pages["home"].empty_button.setFocus()


def open_home(store: Store, patient_id: int | None, before: Heartbeat) -> None:
    """Under a supervisor. `before` is how things stood when an earlier process ended."""
    app, window = _application(), _workstation(store)
    workspace = window.workspace
    workspace.choose(patient_id if patient_id in workspace.patients else None)
    workspace.own_patient = patient_id
    window.show()  # first, so that the patient's window comes up over it
    workspace.home.take_over(before)
    window.go_to("electrodes" if workspace.home.daily_start else "home")
    if before.home is not None:
        workspace.tell(tr("Beckon stopped unexpectedly, and has started again."), "told/restart")
    beats = QTimer(window, interval=round(1000 * HEARTBEAT_S))
    beats.timeout.connect(lambda: workspace.home.heartbeat().send())
    beats.start()
    workspace.connection.happened.connect(
        lambda event: workspace.home.heartbeat().send() if isinstance(event, AlarmChanged) else None
    )
    window.closing.connect(beats.stop)
    window.closing.connect(lambda: Heartbeat(None, closing=True).send())
    _run(app, window)


def open_demo(store: Store, patient: Patient, tell: Callable[[object], None]) -> Summary:
    app, window = _application(), _workstation(store)
    tour = DemoTour(window, patient, tell)
    _run(app, window)
    return tour.errands.summary


def open_replay(
    store: Store,
    device: Choice,
    model: Model,
    stopping: Stopping,
    speed: float,
    acted: Callable[[ActionCompleted], None],
) -> None:
    app = _application()
    apply_theme(app, store.setting("theme") or "light")
    window = ReplayWindow(store, device, model, stopping, RealTime(speed), acted)
    _run(app, window)
    if window.fault:
        raise BeckonError(window.fault)


def _application() -> QApplication:
    def refuse(kind: QtMsgType, _: object, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:  # Qt would abort next
            reason = message.partition("\n")[0].partition(" Reinstalling")[0]
            hint = "Check DISPLAY, and Qt's system libraries (see docs/installing.md)."
            print(f"beckon: No window can be opened. {reason} {hint}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(refuse)
    app = QApplication(["beckon"])
    qInstallMessageHandler(None)
    app.setApplicationName("Beckon")
    translate_qt(app)
    return app


def _workstation(store: Store) -> MainWindow:
    try:
        # Two windows would fight over the amplifier, and overwrite each other's edits.
        _locks.append(store.window_lock().acquire(timeout=1))
    except Timeout:
        raise BeckonError(tr("Beckon is already open on this data folder.")) from None
    logging.getLogger().handlers.clear()  # a desktop keeps standard error, and errors quote names
    start_logging(store.folder)
    use_language(store.setting("language") or "")  # again: the store may have just been restored
    window = MainWindow(store)

    def tell(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, BeckonError):
            log.error("unexpected error", exc_info=error)
        window.workspace.complain(describe(error))

    sys.excepthook = tell  # Qt would print an error in a slot and go on as if all were well
    return window


def _run(app: QApplication, window: QWidget) -> None:
    def shut_down(*_: object) -> None:
        if isinstance(window, MainWindow):
            window.workspace.home.shut_down = True
        QTimer.singleShot(0, window.close)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, shut_down)
    # Python notices a signal only while it runs, which in an idle window is never.
    ticks = QTimer(window, interval=200)
    ticks.timeout.connect(lambda: None)
    ticks.start()
    window.show()
    app.exec()
    window.close()
