"""The scope for a past recording: its axis counts from the start, and events have names."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt

from beckon_resources import tr
from beckon_widgets.plot import Floats
from beckon_widgets.scope import Scope
from beckon_widgets.theme import SERIES, colours

MAX_NAMED = 24
TIERS = 3  # neighbouring names take turns at these heights


class ReviewScope(Scope):
    def __init__(self) -> None:
        super().__init__()
        self.plot.setAccessibleName(tr("Recorded traces"))
        self.plot._titles["bottom"] = tr("Time into the recording")
        self.plot.restyle()
        self._end = 0.0
        self.named: list[pg.InfiniteLine] = []
        self.plot.item.getAxis("bottom").tickStrings = self._times

    def show_stretch(self, data: Floats, start: float, seconds: float, spacing_uv: float) -> None:
        self._end = start + seconds
        self.draw(data, seconds, spacing_uv)
        axis = self.plot.item.getAxis("bottom")
        axis.picture = None  # its range is the same, so it would keep the old times
        axis.update()

    def show_events(
        self, flashes: Sequence[float], targets: Sequence[float], named: Sequence[tuple[float, str]]
    ) -> None:
        """At these times from the start of the recording."""
        self.mark([at - self._end for at in flashes], [at - self._end for at in targets])
        for line in self.named:
            self.plot.item.removeItem(line)
        self.named = []
        for index, (at, text) in enumerate(named[:MAX_NAMED]):
            pen = pg.mkPen(SERIES[2], style=Qt.PenStyle.DashLine)
            looks = {"color": colours().text, "fill": colours().surface}
            looks |= {"position": 0.97 - 0.055 * (index % TIERS)}  # type: ignore[dict-item]
            pattern = text.replace("{", "{{").replace("}", "}}")
            line = pg.InfiniteLine(at - self._end, pen=pen, label=pattern, labelOpts=looks)
            self.plot.item.addItem(line, ignoreBounds=True)
            self.named.append(line)

    def _times(self, values: Sequence[float], *_: object) -> list[str]:
        texts = []
        for value in values:
            minutes, seconds = divmod(round(max(self._end + value, 0), 1), 60)
            hours, minutes = divmod(int(minutes), 60)
            texts.append(f"{hours}:{minutes:02}:{seconds:04.1f}".removesuffix(".0"))
        return texts
