"""Beckon: a paralysed person runs their home by attention. The public module is `beckon.api`."""

__version__ = "0.1.0"
