"""A report's charts, drawn by the plots that the workstation uses."""

import pyqtgraph as pg

from beckon.document import Chart, ErpChart
from beckon_widgets.plots import ErpPlot, LinePlot, Plot
from beckon_widgets.theme import colours

LEGEND_SAMPLE_PX, LEGEND_LETTER_PX = 44, 6  # generous widths, to fit a legend


def plot_of(chart: Chart | ErpChart, width: int, height: int) -> Plot:
    """At least `height` tall, and taller by its legend."""
    if isinstance(chart, ErpChart):
        erp = ErpPlot()
        erp.draw(chart.times_ms, chart.target, chart.nontarget)
        erp.set_window(*chart.window_ms)
        erp.mark_peak(*chart.peak)
        erp.region.setMovable(False)
        erp.setFixedHeight(height + erp.legend_height())
        return erp
    plot = LinePlot(chart.title or chart.left, chart.bottom, chart.left)
    for series in chart.series:
        if series.line:
            plot.add_line(series.x, series.y, series.dots)
        else:
            plot.add_points(series.x, series.y)
    for level in chart.levels:
        plot.add_level(level)
    plot.item.setRange(xRange=chart.x_range or _span(chart, "x"), padding=0)
    plot.item.setRange(yRange=chart.y_range or _span(chart, "y"), padding=0.06)
    names = [series.name for series in chart.series]
    longest_px = LEGEND_SAMPLE_PX + LEGEND_LETTER_PX * max(map(len, names), default=0)
    plot.name_series(names, columns=max(width // longest_px, 1))
    plot.setFixedHeight(height + plot.legend_height())
    return plot


def thicken(plot: Plot, factor: float) -> None:
    """pyqtgraph's lines are so many pixels wide however fine the pixels, and paper's are fine."""
    for item in plot.item.listDataItems():
        if item.opts["pen"]:
            pen = pg.mkPen(item.opts["pen"])
            pen.setWidthF(pen.widthF() * factor * 0.75)
            item.setPen(pen)
    for side in ("left", "bottom"):
        plot.item.getAxis(side).setPen(colours().muted, width=factor / 2)
    plot.item.showGrid(y=True, alpha=0.15)


def _span(chart: Chart, axis: str) -> tuple[float, float]:
    values = [value for series in chart.series for value in getattr(series, axis)]
    values += chart.levels if axis == "y" else ()
    low, high = min(values, default=0), max(values, default=1)
    margin = 0.05 * (high - low) or 1
    return low - margin, high + margin
