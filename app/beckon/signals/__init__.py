"""Samples and what is known about them: streams, sites, time, filters and quality."""
