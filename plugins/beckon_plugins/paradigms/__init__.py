"""Paradigms: ways of showing a board."""
