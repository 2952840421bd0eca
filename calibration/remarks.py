"""What a reader of a calibration should know before trusting it, in words."""

from collections.abc import Iterable, Iterator
from gettext import gettext as _
from gettext import ngettext

import numpy as np

from calibration.record import Calibration, ChannelFit
from calibration.regression import temperature_levels


def remarks(calibration: Calibration) -> list[str]:
    found = [failure.reason for failure in calibration.failures]
    found += [remark for fit in calibration.channels for remark in _on_channel(calibration, fit)]
    return [*found, *_on_points(calibration), *_on_budget(calibration)]


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _on_channel(calibration: Calibration, fit: ChannelFit) -> Iterator[str]:
    name = fit.sensor.name
    if fit.outliers:
        yield ngettext(
            "{name}: point {numbers} is an outlier. It is still fitted; repeat it, or leave it out.",
            "{name}: points {numbers} are outliers. They are still fitted; repeat them, or leave them out.",
            len(fit.outliers),
        ).format(name=name, numbers=_listed(fit.outliers))
    lacking: dict[str, list[int]] = {}
    for number, point in enumerate(calibration.points, 1):
        if not point.left_out and not point.usable(name):
            reading = point.readings.get(name)
            reason = reading.left_out if reading else _("The channel is open, or was not read.")
            lacking.setdefault(reason, []).append(number)
    for reason, numbers in lacking.items():
        yield ngettext(
            "{name} is fitted without point {numbers}. {reason}",
            "{name} is fitted without points {numbers}. {reason}",
            len(numbers),
        ).format(name=name, numbers=_listed(numbers), reason=reason)
    if fit.degrees_of_freedom == 0:
        yield _(
            "{name}: no point is spare to test the fit, so its uncertainty holds only at the points."
        ).format(name=name)


def _on_points(calibration: Calibration) -> Iterator[str]:
    repeats: dict[tuple[int, str | None], list[int]] = {}
    levels = temperature_levels(np.array([point.reference.mean_c for point in calibration.points]))
    for number, (point, level) in enumerate(zip(calibration.points, levels, strict=True), 1):
        if point.left_out:
            yield _("Point {number} is left out: {reason}").format(number=number, reason=point.left_out)
            continue
        if not point.stable:
            yield _("Point {number} was captured before the bath was stable.").format(number=number)
        repeats.setdefault((level, point.direction), []).append(number)
    for skipped in calibration.skipped:
        message = _("The set-point {value:g} °C was skipped: {reason}")
        yield message.format(value=skipped.setpoint_c, reason=skipped.reason)
    duplicates = [_listed(numbers) for numbers in repeats.values() if len(numbers) > 1]
    if duplicates:
        yield _(
            "Duplicate points at one temperature ({numbers}) are all fitted, but count once for the degree."
        ).format(numbers="; ".join(duplicates[:8]) + ("; …" if duplicates[8:] else ""))


def _on_budget(calibration: Calibration) -> Iterator[str]:
    if calibration.conditions.reference.uncertainty_k is None:
        yield _("The reference's uncertainty was not given, so the stated uncertainty leaves it out.")
    if calibration.conditions.uniformity_k is None:
        yield _("The bath's uniformity was not given, so the stated uncertainty leaves it out.")
