"""Drivers and simulators for data loggers, power supplies and baths.

Importing this needs only the standard library; a driver loads what it needs when it is used.
"""

from instruments.bath import Bath, BathConfig, BathInfo, BathReading
from instruments.clock import Clock
from instruments.daq import Batch, ChannelId, Daq, DaqConfig, Gap, Input, Scan
from instruments.errors import InstrumentError, LinkError, OutputStillOn, RefusedError, SettingError
from instruments.instrument import Transcript
from instruments.registry import BATHS, DAQS, SUPPLIES, Driver
from instruments.supply import Supply, SupplyConfig, SupplyInfo, SupplyReading

__all__ = [
    "BATHS",
    "DAQS",
    "SUPPLIES",
    "Batch",
    "Bath",
    "BathConfig",
    "BathInfo",
    "BathReading",
    "ChannelId",
    "Clock",
    "Daq",
    "DaqConfig",
    "Driver",
    "Gap",
    "Input",
    "InstrumentError",
    "LinkError",
    "OutputStillOn",
    "RefusedError",
    "Scan",
    "SettingError",
    "Supply",
    "SupplyConfig",
    "SupplyInfo",
    "SupplyReading",
    "Transcript",
]
