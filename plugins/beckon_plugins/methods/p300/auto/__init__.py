"""The default P300 method: a matched filter in whitened, locally reweighted EEG.

The signal is modelled as the response to any flash, plus a target's extra response (a little
early or late), plus autoregressive noise whose size and spatial pattern change from second to
second. A flash's score is that model's log-likelihood ratio, corrected on held-out blocks.

Arrays here have time before channels. A "step" is a sample at about 50 Hz.
"""

from beckon_plugins.methods.p300.auto.method import AutoP300

__all__ = ["AutoP300"]
