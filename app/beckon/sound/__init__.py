"""Tunes and offline speech, free of Qt."""
