from beckon_widgets.plots import AccuracyPlot, ErpPlot, LinePlot


def test_no_legend_lies_over_the_data(qtbot):
    erp, accuracy = ErpPlot(), AccuracyPlot()
    erp.draw([0, 400, 800], [0, 5, 0], [0, 1, 0])
    for _ in range(2):
        accuracy.draw({"lda": ([1, 2], [0.1, 0.2]), "svm": ([1, 2], [0.2, 0.9])})
    for plot in (erp, accuracy):
        qtbot.addWidget(plot)
        plot.show()
        qtbot.waitExposed(plot)
        legend, data = plot._legend.sceneBoundingRect, plot.item.vb.sceneBoundingRect
        qtbot.waitUntil(lambda legend=legend, data=data: legend().top() >= data().bottom())


def test_small_values_are_not_drawn_in_thousandths_after_a_change_of_theme(qtbot):
    qtbot.addWidget(plot := LinePlot("Use", "Day", "Hours"))
    plot.item.setRange(xRange=(0, 0.5), yRange=(0, 0.2))
    plot.restyle()
    assert [plot.item.getAxis(side).autoSIPrefixScale for side in ("left", "bottom")] == [1, 1]
