"""The default method for gaze: it sums saccades, since the voltage itself drifts."""

from beckon_plugins.methods.gaze.auto.method import AutoGaze

__all__ = ["AutoGaze"]
