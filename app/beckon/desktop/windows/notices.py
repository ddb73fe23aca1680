"""The notices above every page: a banner for each weight, and in it a line for each notice."""

import time
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from beckon.desktop.workspace import Workspace
from beckon.session.notices import ANSWER, GOOD_NEWS_S, Weight
from beckon_resources import tr
from beckon_widgets.parts import button, column
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


class NoticeBoard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._notices = workspace.notices
        self._banners = {weight: Banner() for weight in sorted(Weight, reverse=True)}
        self._shown: object = None
        for weight, banner in self._banners.items():
            if layout := banner.layout():
                layout.addWidget(button(tr("Dismiss"), partial(self._dismiss, weight), "quiet"))
                layout.setContentsMargins(12, 3, 12, 3)
        self.setLayout(column(*self._banners.values(), spacing=4))
        self._ageing = QTimer(self, interval=1000)
        self._ageing.timeout.connect(self._draw)
        self._ageing.start()
        workspace.noticed.connect(self._answer)
        workspace.notices_changed.connect(self._draw)
        self._draw()

    def text(self) -> str:
        """All that it shows now."""
        return " ".join(filter(None, (banner.text() for banner in self._banners.values())))

    def _answer(self, level: Level, words: str) -> None:
        weight = Weight[Level(level).name]
        lasts_s = GOOD_NEWS_S if weight == Weight.GOOD else float("inf")
        self._notices.post(ANSWER, weight, words, time.monotonic() + lasts_s)
        self._draw()

    def _dismiss(self, weight: Weight) -> None:
        self._notices.dismiss(weight)
        self._draw()

    def _draw(self) -> None:
        self._notices.expire(time.monotonic())
        if self._shown == self._notices.standing:
            return
        self._shown = dict(self._notices.standing)
        for weight, banner in self._banners.items():
            if lines := self._notices.words(weight):
                banner.show_message(Level[weight.name], "\n".join(lines))
            else:
                banner.hide()
        self.setHidden(not self._shown)
