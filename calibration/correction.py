"""Applying a calibration to named channels, and what the operator should know about doing so."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from gettext import gettext as _
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from calibration.points import Array, SensorIdentity, name_key
from calibration.record import Calibration, ChannelFit

# A run that starts at the first set-point should not be warned about its noise.
RANGE_MARGIN_K = 1.0
_NOT_THERMOMETERS = ("voltage", "flux")

WarningKind = Literal["expired", "out-of-range", "other-sensor", "moved", "not-covered", "simulated"]


class WiredSensor(Protocol):
    """A channel as a setup describes it."""

    @property
    def name(self) -> str: ...
    @property
    def serial(self) -> str: ...
    @property
    def type(self) -> str: ...
    @property
    def channel(self) -> int | str | None: ...


@dataclass(frozen=True)
class CalibrationWarning:
    kind: WarningKind
    channel: str  # empty if it is about the whole calibration
    message: str

    def __str__(self) -> str:
        return self.message


class Correction:
    """A calibration matched to columns of readings: by serial number where there is one, or else by name.

    Each column is a setup's channel or just a name. Those that the calibration lacks are left as they are.
    """

    def __init__(self, calibration: Calibration, columns: Sequence[WiredSensor | str]) -> None:
        self.calibration = calibration
        self._sensors = tuple(identity_of(column) for column in columns)
        self.fits = tuple(matching_fit(calibration, sensor) for sensor in self._sensors)

    def apply(self, raw_c: ArrayLike) -> Array:
        """A corrected copy of one scan, or of rows × columns. What is missing stays missing."""
        values = np.array(raw_c, dtype=float)
        for column, fit in self._fitted(values):
            values[..., column] = fit.curve.corrected_c(values[..., column])
        return values

    def for_limits(self, raw_c: ArrayLike) -> Array:
        """As `apply`, but above the range a falling correction falls no further: it hides no heat."""
        raw_c = np.asarray(raw_c, dtype=float)
        values = self.apply(raw_c)
        for column, fit in self._fitted(values):
            top_c, read_c = fit.curve.readings_c[1], raw_c[..., column]
            held_c = np.where(read_c > top_c, read_c + fit.curve.correction_k(top_c), -np.inf)
            values[..., column] = np.maximum(values[..., column], held_c)
        return values

    def warnings(self, on: datetime.date | None = None, simulated: bool = False) -> list[CalibrationWarning]:
        """What is known before any reading. `on` is the day of the run, and `simulated` whether it is."""
        found = []
        if (on or datetime.date.today()).toordinal() > self.calibration.expires.toordinal():
            message = _("The calibration expired on {date}.").format(date=self.calibration.expires)
            found.append(CalibrationWarning("expired", "", message))
        if self.calibration.conditions.simulated and not simulated:
            message = _("The calibration was made on a simulated bench, and says nothing of real sensors.")
            found.append(CalibrationWarning("simulated", "", message))
        for sensor, fit in zip(self._sensors, self.fits, strict=True):
            if sensor.type not in _NOT_THERMOMETERS and (warning := _mismatch(sensor, fit)):
                found.append(warning)
        return found

    def range_warnings(self, raw_c: ArrayLike) -> list[CalibrationWarning]:
        """One for each column with a reading outside its calibrated range."""
        values = np.atleast_2d(np.asarray(raw_c, dtype=float))
        found = []
        for column, fit in self._fitted(values):
            low_c, high_c = fit.curve.readings_c
            read_c = values[:, column]
            if np.any((read_c < low_c - RANGE_MARGIN_K) | (read_c > high_c + RANGE_MARGIN_K)):
                name = self._sensors[column].name
                message = _(
                    "{name} is outside its calibrated range, {low:.1f} to {high:.1f} °C. "
                    "The stated uncertainty does not hold there."
                ).format(name=name, low=fit.range_c[0], high=fit.range_c[1])
                found.append(CalibrationWarning("out-of-range", name, message))
        return found

    def _fitted(self, values: Array) -> Iterator[tuple[int, ChannelFit]]:
        if values.shape[-1:] != (len(self.fits),):
            raise ValueError(f"expected {len(self.fits)} columns, not an array of shape {values.shape}")
        return ((column, fit) for column, fit in enumerate(self.fits) if fit)


def identity_of(column: WiredSensor | str) -> SensorIdentity:
    if isinstance(column, str):
        return SensorIdentity(name=column)
    return SensorIdentity(name=column.name, serial=column.serial, type=column.type, channel=column.channel)


def matching_fit(calibration: Calibration, sensor: SensorIdentity) -> ChannelFit | None:
    if sensor.type in _NOT_THERMOMETERS:
        return None
    named = [fit for fit in calibration.channels if name_key(fit.sensor.name) == name_key(sensor.name)]
    # The name goes first among equal serial numbers: a batch of thermocouples may share one.
    for fit in (*named, *calibration.channels):
        if sensor.serial and name_key(fit.sensor.serial) == name_key(sensor.serial):
            return fit
    return named[0] if named else None


def is_another_probe(one: SensorIdentity, other: SensorIdentity) -> bool:
    return differ(one.serial, other.serial) or differ(one.type, other.type)


def differ(one: str | int | None, other: str | int | None) -> bool:
    """What is not known differs from nothing."""
    known = one not in ("", None) and other not in ("", None)
    return known and name_key(str(one)) != name_key(str(other))


def _mismatch(sensor: SensorIdentity, fit: ChannelFit | None) -> CalibrationWarning | None:
    if fit is None:
        message = _("{name} is not in the calibration, so its readings are not corrected.")
        return CalibrationWarning("not-covered", sensor.name, message.format(name=sensor.name))
    if is_another_probe(sensor, fit.sensor):
        message = _("The calibration of {name} was made for another sensor: {calibrated}, not {present}.")
        calibrated, present = (f"{each.type} {each.serial}".strip() for each in (fit.sensor, sensor))
        message = message.format(name=sensor.name, calibrated=calibrated, present=present)
        return CalibrationWarning("other-sensor", sensor.name, message)
    if differ(sensor.channel, fit.sensor.channel):
        message = _(
            "{name} was calibrated on channel {calibrated} and is now on {present}. "
            "Each input has a small error of its own."
        ).format(name=sensor.name, calibrated=fit.sensor.channel, present=sensor.channel)
        return CalibrationWarning("moved", sensor.name, message)
    return None
