"""Readings and results as values, and what can be done to them without a model."""
