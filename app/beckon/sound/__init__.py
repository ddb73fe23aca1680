"""Tunes, offline speech and recorded phrases, free of Qt."""
