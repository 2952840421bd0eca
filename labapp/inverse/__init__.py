"""Inverse problems: from temperatures to a flux or to properties."""
