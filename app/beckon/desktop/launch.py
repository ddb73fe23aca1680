"""Opens a window and runs Qt until it closes."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from types import TracebackType

from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QWidget

from beckon.control.clock import RealTime
from beckon.control.demo import Summary
from beckon.control.events import Acted
from beckon.decoding.stopping import Stopping
from beckon.desktop.demo_tour import DemoTour
from beckon.desktop.main_window import MainWindow
from beckon.desktop.replay_window import ReplayWindow
from beckon.errors import BeckonError, describe
from beckon.fitting.model import Model
from beckon.records.store import Patient, Store
from beckon.settings import Choice
from beckon_widgets.theme import apply_theme

log = logging.getLogger(__name__)


def open_workstation(store: Store) -> None:
    app = _application()
    _run(app, _workstation(store))


def open_home(store: Store, patient: Patient) -> None:
    """The workstation waits behind the patient's window, to show the carer any fault."""
    app, window = _application(), _workstation(store)
    window.workspace.choose(patient.id)
    window.go_to("home")
    window.workspace.connection.open(patient.profile.equipment, persistent=True)
    window.workspace.start_home(fullscreen=True)
    _run(app, window)


def open_demo(store: Store, patient: Patient, acted: Callable[[Acted], None]) -> Summary:
    app, window = _application(), _workstation(store)
    tour = DemoTour(window, patient, acted)
    _run(app, window)
    return tour.summary


def open_replay(
    store: Store,
    device: Choice,
    model: Model,
    stopping: Stopping,
    speed: float,
    acted: Callable[[Acted], None],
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
            hint = "Check DISPLAY, and run installer/bootstrap.py demo for missing libraries."
            print(f"beckon: No window can be opened. {reason} {hint}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(refuse)
    app = QApplication(["beckon"])
    qInstallMessageHandler(None)
    app.setApplicationName("Beckon")
    return app


def _workstation(store: Store) -> MainWindow:
    window = MainWindow(store)

    def tell(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, BeckonError):
            log.error("unexpected error", exc_info=error)
        window.workspace.complain(describe(error))

    sys.excepthook = tell  # Qt would print an error in a slot and go on as if all were well
    return window


def _run(app: QApplication, window: QWidget) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
    # Python notices a signal only while it runs, which in an idle window is never.
    heartbeat = QTimer(window, interval=200)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    window.show()
    app.exec()
    window.close()
