"""Steps the home session from Qt's loop, and passes its news on as signals."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from beckon.clock import Clock
from beckon.records.sessions import Sessions
from beckon.session.connection import Attempted, Connection
from beckon_resources import for_clinician
from beckon_widgets.board_style import BoardStyle

STEP_MS = 100


class _Signals(QObject):
    happened = Signal(object)
    changed = Signal()
    attempted = Signal()
    reported = Signal()


class QtConnection(Connection):
    """Qt keeps an error in one slot from the next, so no view can stop the session's own logic."""

    def __init__(self, sessions: Sessions, clock: Clock, parent: QObject) -> None:
        self._signals = signals = _Signals(parent)
        self.happened, self.changed = signals.happened, signals.changed
        self.attempted, self._timer = signals.attempted, QTimer(signals, interval=STEP_MS)
        self.look = BoardStyle()  # the chosen patient's, for every view of their board
        super().__init__(sessions, clock, wake=signals.reported.emit)

    def drive(self, step: Callable[[], object]) -> None:
        """Call `step` often, and as soon as the acquisition has news."""
        self._timer.timeout.connect(step)
        self._signals.reported.connect(step, Qt.ConnectionType.QueuedConnection)
        self._timer.start()

    def stop_driving(self) -> None:
        self._timer.stop()
        self._signals.reported.disconnect()

    def set_look(self, look: BoardStyle) -> None:
        if look != self.look:
            self.look = look
            self.changed_state()

    @for_clinician()
    def changed_state(self) -> None:
        self.changed.emit()

    def _tell(self, event: object) -> None:
        with for_clinician():
            if isinstance(event, Attempted):
                self.attempted.emit()
            else:
                self.happened.emit(event)
        super()._tell(event)  # last, so that what the session makes of it is drawn after it
