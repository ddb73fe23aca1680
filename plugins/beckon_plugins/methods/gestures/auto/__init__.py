"""The default gesture detector.

`frames` reduces the signal to 50 frames a second. For each kind of gesture, a `detector` picks out
the moments at which it might have happened, drops those that `faults` explains, and lets a `forest`
judge the `features` of the rest. `decoder` runs the detectors live. `learning` fits them, from
`sites` and `examples`; `uncalibrated` stands in where examples are scarce.
"""

from beckon_plugins.methods.gestures.auto.method import AutoGestures

__all__ = ["AutoGestures"]
