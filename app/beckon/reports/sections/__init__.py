"""The sections of a report, each of which puts one group of figures into words."""
