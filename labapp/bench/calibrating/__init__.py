"""Calibrating sensors, without any window: the procedure in a bath, tables of points, and filing records."""
