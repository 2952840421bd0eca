"""Reads the boards of a Raspberry Pi, for labapp on the Pi itself or on another computer."""
