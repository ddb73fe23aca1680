"""Methods: ways of scoring the signal."""
