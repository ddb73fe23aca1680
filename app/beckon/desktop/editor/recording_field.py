"""Records, imports, plays and removes the recording of a key's phrase."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from beckon.desktop.jobs import Jobs
from beckon.desktop.workspace import Workspace
from beckon.sound import recordings
from beckon.sound.loudspeaker import Loudspeaker
from beckon.sound.microphone import Microphone
from beckon_resources import tr
from beckon_widgets.parts import button, column, label, row

ResultT = TypeVar("ResultT")


class RecordingField(QWidget):
    """`edited` follows a change of `recording`, which is empty once it is removed."""

    edited = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self.recording = workspace, ""
        self._microphone: Microphone | None = None
        self._busy = self._left = False  # `_left` the key for which the work was begun
        self._jobs = Jobs("recording", self)
        self.record_button = button(tr("Record"), self._record)
        self.import_button = button(tr("Choose…"), self._import)
        self.stop_button = button(tr("Stop recording"), self._stop, symbol="stop")
        self.play_button = button(tr("Play"), self._play)
        self.remove_button = button(tr("Remove"), lambda: self._set(""))
        self.note = label(role="muted", wrap=True)
        buttons = (self.record_button, self.import_button, self.play_button, self.remove_button)
        self.setLayout(column(row(*buttons, self.stop_button, spacing=6), self.note, spacing=2))
        self._limit = QTimer(self, interval=1000 * recordings.MAX_SECONDS, singleShot=True)
        self._limit.timeout.connect(self._stop)
        self._refresh()

    def show_recording(self, recording: str) -> None:
        self._leave()
        self.recording = recording
        self._refresh()

    def words_changed(self) -> None:
        if self.recording:
            self.note.setText(tr("The recording still says what it did. Play it to check."))

    def hideEvent(self, event: QHideEvent) -> None:
        self._leave()

    def _leave(self) -> None:
        """The microphone must never stay on unseen, nor a recording go to another key."""
        self._left = True
        self._stop()

    def _refresh(self) -> None:
        listening, has = bool(self._microphone), bool(self.recording)
        self.stop_button.setVisible(listening)
        for each in (self.record_button, self.import_button):
            each.setVisible(not (has or listening))
        for each in (self.play_button, self.remove_button):
            each.setVisible(has)
        self.setEnabled(not self._busy)
        speak = tr("Speak now, for up to {seconds} s.").format(seconds=recordings.MAX_SECONDS)
        self.note.setText(speak if listening else tr("It plays in place of the phrase."))
        self.note.setVisible(listening or has)

    def _record(self) -> None:
        self._left = False

        def listening(microphone: Microphone) -> None:
            self._microphone = microphone
            self._limit.start()
            if self._left:
                self._stop()

        self._run(lambda: Microphone(recordings.MAX_SECONDS), listening)

    def _stop(self) -> None:
        self._limit.stop()
        if microphone := self._microphone:
            self._microphone = None
            self._run(lambda: recordings.recording_of(*microphone.stop()), self._arrived)

    def _import(self) -> None:
        kinds = tr("Sounds") + " (*.wav *.mp3 *.ogg *.oga *.opus *.flac)"
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a recording"), "", kinds)
        if path:
            self._left = False
            self._run(lambda: recordings.recording_from_file(Path(path)), self._arrived)

    def _play(self) -> None:
        def play(recording: str = self.recording) -> None:
            with closing(Loudspeaker()) as loudspeaker:
                loudspeaker.play(*recordings.audio_of(recording), wait=True)

        self._run(play, lambda _: None)

    def _set(self, recording: str) -> None:
        self.recording = recording
        self._refresh()
        self.edited.emit()

    def _arrived(self, recording: str) -> None:
        if self._left:
            self._workspace.warn(tr("You left the key before its recording was kept. Try again."))
        else:
            self._set(recording)

    def _run(self, work: Callable[[], ResultT], done: Callable[[ResultT], object]) -> None:
        """One thing at a time, on a thread that holds up nothing else."""

        def ended(follow: Callable[[Any], object], result: object) -> None:
            self._busy = False
            follow(result)
            self._refresh()

        self._busy = True
        self._refresh()
        self._jobs.run(work, partial(ended, done), partial(ended, self._workspace.complain))
