"""Puts a report on paper. The only part of the reports that uses Qt."""
