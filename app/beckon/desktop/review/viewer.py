"""A past recording in the scope, with a scrub bar and its events."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QSlider, QWidget

from beckon.desktop.review.source import ReviewSource, describe, group_of
from beckon.desktop.words import health_status
from beckon.errors import describe as describe_error
from beckon.records.events_table import Row
from beckon.reports import words
from beckon.reports.figures.quality import unhealthy
from beckon.signals.filters import CausalFilter
from beckon.signals.quality import Health
from beckon.signals.stream import Floats, runs
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, choose, column, combo, label, row
from beckon_widgets.scope import ReviewScope
from beckon_widgets.theme import Level

LEAD_IN_S = 4  # lets the filters settle before what is shown


class Viewer(QWidget):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._recording: ReviewSource | None = None
        self._listed: list[Row] = []
        self._health: list[Row] = []
        self.scope, self.events = ReviewScope(), QListWidget()
        self.title, self.position, self.notice = label(role="heading"), label(), label(role="muted")
        self.title.setMinimumWidth(100)  # a long file name is cut, and does not widen the window
        self.back_button = button(tr("Back"), self.closed.emit, symbol="arrow-left")
        self.scrub = QSlider(Qt.Orientation.Horizontal)
        self.scrub.setAccessibleName(tr("Position in the recording, in seconds"))
        self.events.setAccessibleName(tr("Events"))
        self.events.setUniformItemSizes(True)
        self.events.setStyleSheet("QListWidget::item { padding: 3px; }")
        self.events.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._add_controls()
        controls = row(self.gain, self.time_base, self.band, self.notch, STRETCH, spacing=8)
        traces = card(
            "", controls, (self.scope, 1), row((self.scrub, 1), self.position), self.notice
        )
        listing = card(tr("Events"), self.group, (self.events, 1))
        listing.setFixedWidth(360)
        top = row(self.back_button, (self.title, 1))
        self.setLayout(column(top, (row((traces, 1), listing), 1), spacing=8))
        self.scrub.valueChanged.connect(self._redraw)
        self.group.currentIndexChanged.connect(self._list_events)
        self.events.currentRowChanged.connect(self._jump)
        self.events.itemClicked.connect(lambda: self._jump(self.events.currentRow()))

    def _add_controls(self) -> None:
        self.gain = combo(tr("Gain"), [(f"±{uv} µV", uv) for uv in (10, 25, 50, 100, 250, 1000)])
        self.time_base = combo(tr("Time base"), [(f"{s} s", s) for s in (2, 5, 10, 20)])
        bands = [(f"{a:g}-{b} Hz", f"{a} {b}") for a, b in ((1, 40), (0.1, 25), (1, 15), (5, 90))]
        self.band = combo(tr("Display filter"), [*bands, (tr("Unfiltered"), "")])
        notches = [(tr("{hz} Hz notch").format(hz=hz), hz) for hz in (50, 60)]
        self.notch = combo(tr("Mains notch"), [*notches, (tr("No notch"), 0)])
        groups = [
            (tr("Main events"), "keys faults"),
            (tr("Faults and holds"), "faults"),
            (tr("Every event"), "keys faults routine"),
        ]
        self.group = combo(tr("Events to show"), groups)
        choose(self.gain, 50)
        choose(self.time_base, 10)
        for control in (self.gain, self.time_base, self.band, self.notch):
            control.setToolTip(control.accessibleName())
            control.currentIndexChanged.connect(self._redraw)

    def play(self, recording: ReviewSource | None) -> None:
        """None lets go of the last one, which may be large."""
        self._recording = None
        self.scrub.setValue(0)
        self._recording = recording
        if recording:
            self.title.setText(
                f"{recording.title}   {words.source_badge(recording.source)}".strip()
            )
            self.scope.set_channels(recording.names)
            self._health = [each for each in recording.rows if each.trial_type == "health"]
        self._list_events()

    def _list_events(self) -> None:
        groups, rows = (
            self.group.currentData().split(),
            self._recording.rows if self._recording else (),
        )
        self._listed = []
        self.events.clear()
        self._listed = [each for each in rows if group_of(each) in groups]
        self.events.addItems([f"{words.clock(r.onset)}  {self._describe(r)}" for r in self._listed])
        self._redraw()

    def _describe(self, event: Row) -> str:
        return describe(event, self._recording.names if self._recording else ())

    def _jump(self, index: int) -> None:
        if 0 <= index < len(self._listed):
            self.scrub.setValue(round(self._listed[index].onset - self.time_base.currentData() / 2))

    def _redraw(self) -> None:
        if not (recording := self._recording):
            return
        seconds = self.time_base.currentData()
        self.scrub.setPageStep(seconds)
        self.scrub.setMaximum(max(math.ceil(recording.seconds - seconds), 0))
        start, end = self.scrub.value(), self.scrub.value() + seconds
        self.position.setText(f"{words.clock(start)} / {words.clock(recording.seconds)}")
        shown = self._read(recording, start, seconds)
        self.scope.show_stretch(shown, start, seconds, 2 * self.gain.currentData())
        self._show_health(recording, start + seconds / 2)
        first, last = (bisect_left(self._listed, t, key=lambda r: r.onset) for t in (start, end))
        self.scope.show_events(
            _between(recording.flashes, start, end),
            _between(recording.targets, start, end),
            [(each.onset, self._describe(each)) for each in self._listed[first:last]],
        )

    def _show_health(self, recording: ReviewSource, at: float) -> None:
        statuses = [(Level.NONE, "")] * len(recording.names)
        if passed := bisect_left(self._health, at, key=lambda each: each.onset):
            bad = unhealthy(self._health[passed - 1].state, recording.names)
            known = {health.value: health_status(health) for health in Health}
            statuses = [known.get(bad.get(name, "good"), statuses[0]) for name in recording.names]
        self.scope.set_health(statuses)

    def _read(self, recording: ReviewSource, start: int, seconds: int) -> Floats:
        lead_s, samples = min(LEAD_IN_S, start), round(seconds * recording.rate_hz)
        try:
            raw = recording.read(start - lead_s, lead_s + seconds)
        except OSError as error:
            self.notice.setText(describe_error(error))
            return np.zeros((len(recording.names), samples))
        before_the_end = int((recording.seconds - start) * recording.rate_hz) - 1
        missing = bool(np.isnan(raw[0, -samples:][:before_the_end]).any())
        flat = tr("Where the lines lie flat, the signal was not recorded or is no longer kept.")
        self.notice.setText(flat if missing else "")
        return self._filtered(raw, recording.rate_hz)[:, -samples:]

    def _filtered(self, raw: Floats, rate_hz: float) -> Floats:
        """Each unbroken run is filtered afresh, and the gaps lie flat."""
        shown = np.zeros_like(raw)
        for first, end in runs(np.isfinite(raw[0])):
            piece = raw[:, first:end] - raw[:, first:end].mean(axis=1, keepdims=True)
            if band := self.band.currentData():
                low, high = map(float, band.split())
                piece = CausalFilter.band(rate_hz, low, high)(piece)
            if mains_hz := self.notch.currentData():
                piece = CausalFilter.notch(rate_hz, mains_hz)(piece)
            shown[:, first:end] = piece
        return shown


def _between(times: Sequence[float], start: float, end: float) -> Sequence[float]:
    return times[bisect_left(times, start) : bisect_left(times, end)]
