"""The patient's board as a widget, on which a user can also play the simulated patient."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QMouseEvent

from beckon.acquisition.acquisition import Acquisition
from beckon.boards.frames import Phase, Scene
from beckon.boards.shipped import load_boards
from beckon.contracts.device import SimulatedDevice
from beckon.desktop.bridge import QtConnection
from beckon.desktop.patient.faces import faces_of
from beckon.reports.words import source_badge
from beckon.signals.stream import Source
from beckon_resources import for_patient, tr
from beckon_widgets.key_grid import KeyGrid, Picture

DWELL_MS = 400
_MARKS = {Phase.CHOSEN: "chosen", Phase.FAILED: "failed"}
_GESTURES: dict[int, str] = {
    Qt.Key.Key_B: "blink",
    Qt.Key.Key_D: "double_blink",
    Qt.Key.Key_T: "triple_blink",
    Qt.Key.Key_S: "long_blink",
    Qt.Key.Key_X: "relaxed",
    Qt.Key.Key_C: "concentrating",
    Qt.Key.Key_L: "wink_left",
    Qt.Key.Key_R: "wink_right",
    Qt.Key.Key_J: "jaw_clench",
}


def takeover_help() -> str:
    return tr(
        "Play the patient: point at a key, or press 1-9, to want it; 0 wants none. B blinks, "
        "D twice, T three times, S shuts the eyes, L and R wink, J clenches, X relaxes, "
        "C concentrates, E runs errands."
    )


class BoardView(KeyGrid):
    def __init__(self, connection: QtConnection, small_print: str = "") -> None:
        super().__init__()
        self.errands = load_boards("everyday").errands
        self._connection, self._small_print = connection, small_print
        self._scene: Scene | None = None
        self._pointed_at: int | None = None
        self._pointer: QPointF | None = None
        self._pointer_leads = self._typing = False
        self._dwell = QTimer(self, interval=DWELL_MS)
        self._dwell.timeout.connect(self._follow_pointer)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        connection.changed.connect(self._refresh)

    def show_scene(self, scene: Scene, at_once: bool = False) -> None:
        last = self._scene
        new_board = not last or scene.board is not last.board or scene.barred != last.barred
        self._scene, frame = scene, scene.frame
        if new_board:
            self._refresh()
        picture = Picture(
            dim=frame.dim or scene.asleep,
            framed=frame.phase == Phase.SCAN,
            face=frame.face,
            dot=(frame.dot.x, frame.dot.y) if frame.dot else None,
            lit=frame.lit,
            marked=frame.marked,
            mark=_MARKS.get(frame.phase, "cue"),
            message=frame.text,
            heading=scene.heading,
            asleep=scene.asleep,
            blank=frame.phase == Phase.STILL,
            patch=frame.patch,
            caption=scene.caption,
            news=self._connection.news,
            typing=self._typing,
        )
        self.present(picture, at_once)

    def show_notice(self, words: str) -> None:
        self.present(Picture(message=words, blank=True, news=self._connection.news), at_once=False)

    @for_patient()
    def _refresh(self) -> None:
        connection = self._connection
        at_home = not connection.session or connection.session.kind == "home"
        status = connection.status_line() if at_home else ""
        self.set_top_line(source_badge(connection.source), status, self._small_print)
        self.set_look(connection.look)
        if self.picture.news != connection.news:
            self.present(replace(self.picture, news=connection.news), at_once=False)
        if self._scene:
            board, live = self._scene.board, connection.last_source == Source.LIVE
            self._typing = board.shows_text
            faces = faces_of(board, connection.appliances if at_home else None, live)
            for item in self._scene.barred:
                faces[item] = replace(faces[item], state=tr("Look away first"), active=True)
            self.set_keys(board.rows, board.columns, faces, board.split)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        # A window that opens under a still pointer is sent moves, which are nobody's gaze.
        place = event.globalPosition()
        moved, self._pointer = self._pointer not in (None, place), place
        if moved and (item := self.item_at(event.position())) != self._pointed_at:
            self._pointed_at = item
            self._dwell.start()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointed_at = self.item_at(event.position())
        self._follow_pointer()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = self._pointed_at = None
        self._follow_pointer()

    def _follow_pointer(self) -> None:
        """A pointer that only passes over the board leaves the errands alone."""
        self._dwell.stop()
        if self._pointer_leads or self._pointed_at is not None:
            self._look_at(self._pointed_at)
        self._pointer_leads = self._pointed_at is not None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _GESTURES:
            self._play(lambda patient: patient.gesture(_GESTURES[key]))
        elif key == Qt.Key.Key_E:
            self._play(lambda patient: patient.run_errands(self.errands))
        elif 0 <= (digit := key - Qt.Key.Key_0) <= min(len(self.faces), 9):
            self._look_at(digit - 1 if digit else None)
        else:
            super().keyPressEvent(event)

    def _look_at(self, item: int | None) -> None:
        keys = self._scene.board.keys if self._scene else ()
        key_id = keys[item].id if item is not None and item < len(keys) else None
        self._play(lambda patient: patient.look_at(key_id))

    def _play(self, move: Callable[[SimulatedDevice[Any]], None]) -> None:
        def command(acquisition: Acquisition) -> None:
            if isinstance(acquisition.link.device, SimulatedDevice):
                move(acquisition.link.device)

        if self._connection.source == Source.SIMULATED and self._connection.session:
            self._connection.ask(command)
