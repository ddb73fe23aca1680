"""Outputs: things that a key can act on."""
