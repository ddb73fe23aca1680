"""Accuracy against the time that a selection is given."""

from collections.abc import Mapping, Sequence

import pyqtgraph as pg

from beckon_resources import tr
from beckon_widgets.plot import Plot
from beckon_widgets.theme import SERIES

_SYMBOLS = ("o", "s", "t", "d", "t1", "p", "star", "h")
_MOST_SYMBOLS = 20


class AccuracyPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Accuracy against time"), tr("Seconds of flashing"), tr("Right (%)"))
        self.add_legend((-8, -8), columns=2)
        self.item.showGrid(y=True, alpha=0.5)
        self.item.getAxis("left").setTicks([[(share, str(share)) for share in range(0, 101, 25)]])

    def draw(self, curves: Mapping[str, tuple[Sequence[float], Sequence[float]]]) -> None:
        """Each curve is (seconds, share right). A curve with an empty name has no legend entry."""
        self.item.clear()
        for index, (name, (seconds, shares)) in enumerate(curves.items()):
            colour = SERIES[index % len(SERIES)]
            self.item.plot(
                list(seconds),
                [100 * share for share in shares],
                name=name or None,
                pen=pg.mkPen(colour, width=2),
                symbol=_SYMBOLS[index % len(_SYMBOLS)],
                symbolSize=7 if len(seconds) <= _MOST_SYMBOLS else 4,
                symbolBrush=colour,
                symbolPen=None,
                antialias=True,
            )
        longest = max((max(seconds, default=1) for seconds, _ in curves.values()), default=1)
        self.item.setRange(xRange=(0, longest * 1.03), yRange=(0, 104), padding=0)
