"""What the loggers' drivers share."""

from gettext import gettext as _

from instruments.clock import Clock
from instruments.instrument import Connection, SerialFormat
from instruments.transports import is_serial

_MAX_READINGS = 5000
_BITS_PER_READING = 350


class SlowSweep(str):
    """The notice that sweeps run back to back, which a caller that asks for just that can leave out."""


def max_readings(connection: Connection, serial: SerialFormat, clock: Clock) -> int:
    """How many to ask for at once: on a real serial line, what passes in half a timeout."""
    if not (connection.address and is_serial(connection.address) and clock.speed == 1):
        return _MAX_READINGS
    bits = (connection.baud or serial.baud) * connection.timeout_s / 2
    return max(round(bits / _BITS_PER_READING), 1)


def restart_notice() -> str:
    return _("The logger had stopped scanning, as after a power cut, and was restarted.")


def slow_sweep_notice(period_s: float, interval_s: float) -> tuple[str, ...]:
    if period_s <= 1.05 * interval_s + 0.002:
        return ()
    message = _(
        "A sweep takes {period:.3g} s, longer than the interval of {interval:g} s. "
        "Lengthen the interval, or read fewer or faster channels."
    )
    return (SlowSweep(message.format(period=period_s, interval=interval_s)),)
