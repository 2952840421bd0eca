"""The error whose text is written for the operator."""


class CalibrationError(Exception):
    """Something that the user can put right; the message names the cause."""
