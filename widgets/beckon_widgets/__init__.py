"""Reusable Qt views. They take arrays and plain values, and know nothing of the app."""

# pyqtgraph and qtawesome take whichever Qt binding is loaded first.
import PySide6.QtCore  # noqa: F401
