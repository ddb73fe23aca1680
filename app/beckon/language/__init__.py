"""Predicting what the patient will spell: from their own words, word lists and a model."""
