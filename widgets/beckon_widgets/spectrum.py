"""The amplitude spectrum of each channel."""

import numpy as np
import pyqtgraph as pg

from beckon_resources import tr
from beckon_widgets.plot import Floats, Plot
from beckon_widgets.scope import trace_colour

TOP_HZ = 70


class Spectrum(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Spectrum"), tr("Frequency (Hz)"), tr("µV"))
        self._curves: list[pg.PlotCurveItem] = []
        self.item.setRange(xRange=(0, TOP_HZ), yRange=(-1.3, 2.2), padding=0)
        self.item.getAxis("left").setTicks([[(power, f"{10**power:g}") for power in range(-1, 3)]])

    def draw(self, hertz: Floats, amplitude_uv: Floats) -> None:
        """`amplitude_uv` is (channels, frequencies)."""
        while len(self._curves) > len(amplitude_uv):
            self.item.removeItem(self._curves.pop())
        while len(self._curves) < len(amplitude_uv):
            self._curves.append(pg.PlotCurveItem(pen=pg.mkPen(trace_colour(len(self._curves)))))
            self.item.addItem(self._curves[-1])
        shown = (hertz > 0) & (hertz <= TOP_HZ)
        for curve, amplitude in zip(self._curves, amplitude_uv, strict=True):
            curve.setData(hertz[shown], np.log10(np.maximum(amplitude[shown], 1e-3)))
