"""Errors whose text is written for the operator."""


class InstrumentError(Exception):
    """Anything that goes wrong with an instrument; the message names the cause."""


class LinkError(InstrumentError):
    """No trustworthy answer came. The same call may be made again: it reopens the link."""


class RefusedError(InstrumentError):
    """The instrument answered, but did not do as it was told."""


class OutputStillOn(RefusedError):
    """The supply was told to switch off, and its output is still on."""


class SettingError(InstrumentError):
    """The settings ask for what this instrument cannot do; trying again will not help."""
