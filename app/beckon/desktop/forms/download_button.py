"""Fetches one of the downloads, with a progress bar, from the internet or from a folder."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QProgressBar, QWidget

from beckon import downloads
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, label, row


class DownloadButton(QWidget):
    """`name` is in `downloads.CATALOGUE`. `fetched` gives it once its files are whole."""

    fetched = Signal(str)

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__()
        self._workspace, self.name = workspace, name
        self._stop: threading.Event | None = None  # of the fetch that is under way
        self.state, self.progress = label(wrap=True), QProgressBar(textVisible=False, maximum=100)
        self.progress.setAccessibleName(tr("Progress of the download"))
        self.download_button = button(tr("Download"), partial(self._fetch, None))
        self.folder_button = button(tr("From a folder…"), self._choose_folder)
        self.cancel_button = button(tr("Cancel"), self.cancel)
        buttons = row(self.download_button, self.folder_button, self.cancel_button, STRETCH)
        self.setLayout(column(self.state, self.progress, buttons))
        self.refresh()

    def choose(self, name: str) -> None:
        """Offers another download instead."""
        if name != self.name:
            self.cancel()
            self.name = name
        self.refresh()

    def cancel(self) -> None:
        if self._stop:
            self._stop.set()
        self._end()

    def refresh(self) -> None:
        busy, here = self._stop is not None, downloads.find(self.name) is not None
        for part in (self.download_button, self.folder_button):
            part.setVisible(not busy)
        for waiting in (self.progress, self.cancel_button):
            waiting.setVisible(busy)
        self.download_button.setText(tr("Check and mend") if here else tr("Download"))
        words = tr("It is on this computer.") if here else tr("Not downloaded yet ({size} MB).")
        size = round(downloads.named(self.name).size / 1e6)
        self.state.setText((tr("Fetching {size} MB…") if busy else words).format(size=size))

    def _choose_folder(self) -> None:
        title = tr("The folder that holds the files")
        if folder := QFileDialog.getExistingDirectory(self, title, str(Path.home())):
            self._fetch(Path(folder))

    def _fetch(self, source: Path | None) -> None:
        jobs, name, stop = self._workspace.downloads, self.name, threading.Event()
        self._stop, size, shown = stop, downloads.named(name).size, 0

        def answer(call: Callable[..., object], *values: object) -> None:
            if self._stop is stop:
                call(*values)

        def advance(done: int) -> None:
            nonlocal shown
            if stop.is_set() or jobs.closed:
                raise BeckonError(tr("Cancelled"))
            if (percent := 100 * done // size) != shown:
                shown = percent
                jobs.post(partial(answer, self.progress.setValue, percent))

        self.progress.setValue(0)
        self.refresh()
        jobs.run(
            lambda: downloads.fetch(name, source, advance),
            lambda _: answer(self._done),
            partial(answer, self._failed),
        )

    def _end(self) -> None:
        self._stop = None
        self.refresh()

    def _done(self) -> None:
        self._end()
        self.fetched.emit(self.name)

    def _failed(self, why: str) -> None:
        self._end()
        self._workspace.complain(why)
