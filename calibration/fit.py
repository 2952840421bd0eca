"""From points to a calibration record, with its uncertainty budget."""

import datetime
import secrets
from collections.abc import Sequence
from gettext import gettext as _
from gettext import ngettext
from math import hypot, sqrt

import numpy as np

from calibration import regression
from calibration.errors import CalibrationError
from calibration.points import Array, Conditions, Point, SensorIdentity
from calibration.record import (
    COVERAGE_FACTOR,
    MAX_DEGREE,
    PLAUSIBLE_GAIN,
    Calibration,
    CalibrationBudget,
    ChannelFit,
    CorrectionCurve,
    Failure,
    has_plausible_gain,
)
from calibration.regression import Comparison, Regression

VALID_DAYS = 365
_FOLLOWING_SPAN_K = 3.0
_TAIL = 0.02275  # of a normal distribution, beyond two standard deviations


def fit_calibration(
    points: Sequence[Point],
    sensors: Sequence[SensorIdentity],
    conditions: Conditions,
    degree: int | None = None,
    *,
    operator: str = "",
    notes: str = "",
    date: datetime.datetime | None = None,
    valid_days: int = VALID_DAYS,
) -> Calibration:
    """Fit each sensor; without a degree, cross-validation chooses one for each.

    A sensor that cannot be fitted is listed in `failures`; it is an error only if none can. The date is that
    of the last point unless given, and validity counts from the first: no new fit prolongs old points.
    """
    if degree is not None and not 0 <= degree <= MAX_DEGREE:
        raise CalibrationError(_("The degree must be from 0 to {most}.").format(most=MAX_DEGREE))
    if all(point.left_out for point in points) or not sensors:
        raise CalibrationError(_("There are no points to fit."))
    channels, failures = [], []
    for sensor in sensors:
        try:
            channels.append(_fit_channel(points, sensor, conditions, degree))
        except CalibrationError as error:
            failures.append(Failure(sensor=sensor, reason=str(error)))
    if not channels:
        raise CalibrationError("\n".join(failure.reason for failure in failures[:2]))
    now = datetime.datetime.now().astimezone().replace(microsecond=0)
    date = date or max((point.time for point in points if point.time), default=now)
    oldest = min([date, *(point.time for point in points if point.time and not point.left_out)])
    return Calibration(
        id=f"{date:%Y%m%d}-{secrets.token_hex(3)}",
        date=date,
        expires=oldest.date() + datetime.timedelta(days=valid_days),
        operator=operator,
        notes=notes,
        conditions=conditions,
        channels=tuple(channels),
        failures=tuple(failures),
        points=tuple(points),
    )


def revised(calibration: Calibration, points: Sequence[Point], degree: int | None) -> Calibration:
    """A new record of the same calibration, with other points left out or another degree."""
    fitted = fit_calibration(
        points, calibration.sensors, calibration.conditions, degree, date=calibration.date
    )
    kept = ("expires", "operator", "notes", "skipped")
    return fitted.changed(replaces=calibration.id, **{key: getattr(calibration, key) for key in kept})


def _fit_channel(
    points: Sequence[Point], sensor: SensorIdentity, conditions: Conditions, given: int | None
) -> ChannelFit:
    name = sensor.name
    numbers = [number for number, point in enumerate(points, 1) if point.usable(name)]
    used = [points[number - 1] for number in numbers]
    if not used:
        reasons = [point.readings[name].left_out for point in points if name in point.readings]
        reason = next(filter(None, reversed(reasons)), _("The channel is open, or was not read."))
        raise CalibrationError(_("{name} has no usable point. {reason}").format(name=name, reason=reason))
    compared = Comparison(
        np.array([point.readings[name].mean_c for point in used]),
        np.array([point.reference.mean_c for point in used]),
        hypot(_repeatability_k(used, name), _resolution_k(conditions, used, name)),
    )
    _check(compared, name, given)
    outliers = regression.outliers(compared, given)
    # An outlier is fitted until the operator leaves it out, but has no say in the degree.
    sound = compared.only(~np.isin(np.arange(len(used)), outliers))
    errors_k = regression.cross_validation_k(sound) if given is None else ()
    degree = regression.chosen_degree(sound, errors_k) if given is None else given
    fit = Regression(compared, degree)
    readings_c = (float(compared.reading_c.min()), float(compared.reading_c.max()))
    if not has_plausible_gain(fit.coefficients, readings_c):
        message = _(
            "A curve of degree {degree} through the points of {name} is too steep for a working thermometer. "
            "Use a lower degree, or leave out the point that is wrong."
        )
        raise CalibrationError(message.format(degree=degree, name=name))
    budget = _budget(conditions, used, name, fit, len(errors_k))
    return ChannelFit(
        sensor=sensor,
        curve=CorrectionCurve(coefficients=fit.coefficients, readings_c=readings_c),
        range_c=(float(compared.reference_c.min()), float(compared.reference_c.max())),
        expanded_uncertainty_k=COVERAGE_FACTOR * budget.combined_k,
        budget=budget,
        degrees_of_freedom=fit.freedom,
        degree_given=given is not None,
        cross_validation_k=errors_k,
        hysteresis_k=_hysteresis_k(used, compared, compared.error_k - fit.at(compared.reading_c)),
        outliers=tuple(numbers[index] for index in outliers),
    )


def _check(points: Comparison, name: str, degree: int | None) -> None:
    count = points.level_count
    if degree is not None and count <= degree:
        message = ngettext(
            "Degree {degree} needs {needed} different temperatures, but {name} has {count}. "
            "Add points, or use an offset (degree 0).",
            "Degree {degree} needs {needed} different temperatures, but {name} has {count}. "
            "Add points, or use degree {most} or less.",
            count,
        ).format(degree=degree, needed=degree + 1, name=name, count=count, most=count - 1)
        if len(points.reading_c) > count:
            message += " " + _("Duplicate points at one temperature count once.")
        raise CalibrationError(message)
    span_k, moved_k = float(np.ptp(points.reference_c)), float(np.ptp(points.reading_c))
    if span_k < _FOLLOWING_SPAN_K:
        return
    response = np.polyfit(points.reference_c, points.reading_c, 1)[0]
    if not 1 / PLAUSIBLE_GAIN[1] <= response <= 1 / PLAUSIBLE_GAIN[0]:
        message = _(
            "{name} did not follow the bath: it moved {moved:.1f} K while the reference moved {span:.1f} K. "
            "It was out of the bath, or is open or wired backwards."
        )
        raise CalibrationError(message.format(name=name, moved=np.copysign(moved_k, response), span=span_k))


def _hysteresis_k(used: Sequence[Point], points: Comparison, residuals_k: Array) -> float | None:
    """The largest difference between coming up and coming down to one temperature."""
    up, down = (np.array([point.direction == way for point in used]) for way in ("up", "down"))
    levels = points.levels
    differences_k = [
        abs(residuals_k[up & (levels == level)].mean() - residuals_k[down & (levels == level)].mean())
        for level in set(levels[up]) & set(levels[down])
    ]
    return float(max(differences_k)) if differences_k else None


def residuals_k(calibration: Calibration, fit: ChannelFit) -> dict[int, float]:
    """The corrected reading less the reference, by point number; points that were left out have one too."""
    name = fit.sensor.name
    return {
        number: float(fit.curve.corrected_c(point.readings[name].mean_c)) - point.reference.mean_c
        for number, point in enumerate(calibration.points, 1)
        if name in point.readings
    }


def _repeatability_k(points: Sequence[Point], name: str) -> float:
    """The standard deviation of a captured difference from the reference, pooled over the points."""
    spreads_k = [hypot(point.readings[name].sd_of_mean_k, point.reference.sd_of_mean_k) for point in points]
    return float(np.sqrt(np.mean(np.square(spreads_k))))


def _resolution_k(conditions: Conditions, points: Sequence[Point], name: str) -> float:
    """Rounding in the sensor's reading and in the reference's, each rectangular over one step."""
    seen_k = min(filter(None, (point.readings[name].step_k for point in points)), default=0.0)
    return hypot(seen_k, conditions.reference.resolution_k) / sqrt(12)


def _budget(
    conditions: Conditions, points: Sequence[Point], name: str, fit: Regression, degrees_tried: int
) -> CalibrationBudget:
    """After the GUM (JCGM 100). `points` are those that were fitted. Every sensitivity coefficient is 1."""
    reference, repeat_k = conditions.reference, _repeatability_k(points, name)
    # The best of several degrees has flattering residuals. Unless the captures' own scatter backs them up,
    # the risk is shared among the degrees that could have been too high (Bonferroni).
    tail = _TAIL if repeat_k else _TAIL / max(1, degrees_tried - 1)
    readings_c = [point.readings[name].mean_c for point in points]
    return CalibrationBudget(
        reference_k=(reference.uncertainty_k or 0.0) / reference.coverage_factor,
        stability_k=max(point.stability_k or 0.0 for point in points),
        uniformity_k=(conditions.uniformity_k or 0.0) / sqrt(3),
        resolution_k=_resolution_k(conditions, points, name),
        repeatability_k=repeat_k,
        fit_k=_fit_k(fit, (min(readings_c), max(readings_c)), repeat_k, tail),
    )


def _fit_k(fit: Regression, readings_c: tuple[float, float], repeat_k: float, tail: float) -> float:
    """The curve's standard deviation where it is largest, or else the scatter that noise does not explain.

    A few residuals give a poor estimate of it, so Student's factor enlarges it until k = 2 covers 95 %.
    """
    from scipy.special import stdtrit

    if fit.freedom < 1:
        return 0.0
    student = stdtrit(fit.freedom, 1 - tail) / COVERAGE_FACTOR
    leverage = fit.leverage(np.linspace(*readings_c, 101)).max()
    unexplained_k = sqrt(max(0.0, fit.scatter_k**2 - repeat_k**2))
    return float(max(fit.scatter_k * student * sqrt(leverage), unexplained_k))
