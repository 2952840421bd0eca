"""What an interlock reports."""

from dataclasses import dataclass
from enum import Enum, auto


class Cause(Enum):
    TEMPERATURE = auto()
    MODEL_TEMPERATURE = auto()  # by the supplied power and the model
    RISE = auto()
    VOLTAGE = auto()
    CURRENT = auto()
    POWER = auto()
    HEATING_TIME = auto()
    OPEN_SENSOR = auto()
    STALE_SENSOR = auto()
    JUMPING_SENSOR = auto()
    NO_RESPONSE = auto()
    RESISTANCE = auto()
    LOST_DAQ = auto()
    LOST_SUPPLY = auto()
    SUPPLY = auto()  # it refused, protected itself, or went off unasked
    OUTPUT_ON = auto()  # it came on unasked
    DISK = auto()
    GUARDIAN = auto()
    STALL = auto()  # the computer slept, or labapp stood still


# Most faults trip only a heater that is on or about to be; these trip it at any time.
ALWAYS_TRIP = (Cause.TEMPERATURE, Cause.OUTPUT_ON, Cause.DISK, Cause.STALL)
# These may show only once a pulse is over, and be gone before the next. They trip that one.
AFTER_EFFECTS = (
    Cause.MODEL_TEMPERATURE,
    Cause.RISE,
    Cause.NO_RESPONSE,
    Cause.VOLTAGE,
    Cause.CURRENT,
    Cause.POWER,
)
BROKEN_SENSOR = (Cause.OPEN_SENSOR, Cause.STALE_SENSOR, Cause.JUMPING_SENSOR)


@dataclass(frozen=True)
class Fault:
    cause: Cause
    text: str
    channel: str = ""

    @property
    def key(self) -> tuple[Cause, str]:
        """What stays the same while one fault lasts."""
        return self.cause, self.channel
