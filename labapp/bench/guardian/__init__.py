"""A separate process that switches the supply off when labapp cannot."""
