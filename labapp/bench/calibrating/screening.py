"""Telling an open channel, or a sensor that is out of the bath, from one that is merely wrong."""

from collections.abc import Sequence
from gettext import gettext as _

import numpy as np

from calibration.points import Point
from labapp.arrays import Array

RECENT_SCANS = 9
_WILD_STEP_K = 2.0
# How far a sensor's error can change between two points: this much, and this share of the step.
_ERROR_CHANGE_K, _ERROR_CHANGE_SHARE = 1.0, 0.2
_TELLING_STEP_K = 3.0


def latest_c(values_c: Array) -> float:
    """The middle one of the last few readings; NaN if there is none."""
    recent_c = values_c[-RECENT_SCANS:]
    recent_c = recent_c[np.isfinite(recent_c)]
    return float(np.median(recent_c)) if len(recent_c) else np.nan


def is_open(values_c: Array) -> bool:
    """An open thermocouple that the logger does not detect wanders through any values."""
    recent_c = values_c[-RECENT_SCANS:]
    if len(recent_c) < RECENT_SCANS:
        return False
    # Second differences, so that a fast ramp does not count.
    steps_k = np.nan_to_num(np.abs(np.diff(recent_c, 2)), nan=np.inf)
    return bool(np.median(steps_k) > _WILD_STEP_K)


def is_out_of_bath(
    name: str,
    reading_c: float,
    bath_c: float,
    points: Sequence[Point],
    largest_k: float,
    slack_k: float = 0.0,
) -> bool:
    """`points` are those captured before. `slack_k` is how far the bath may be from `bath_c`."""
    if abs(reading_c - bath_c) > largest_k + slack_k:
        return True
    good = [point for point in points if point.usable(name)]
    earlier = good or [point for point in points if name in point.readings and not point.left_out]
    if not earlier:
        return False
    nearest = min(earlier, key=lambda point: abs(point.reference.mean_c - bath_c))
    moved_k, step_k = reading_c - nearest.readings[name].mean_c, bath_c - nearest.reference.mean_c
    if good:
        return abs(moved_k - step_k) > _ERROR_CHANGE_K + _ERROR_CHANGE_SHARE * abs(step_k) + slack_k
    return abs(step_k) > _TELLING_STEP_K + slack_k and abs(moved_k) < abs(step_k) / 2


def without_unproven_readings(points: tuple[Point, ...], name: str) -> tuple[Point, ...]:
    """A sensor found out of the bath may never have been in it, unless it was seen to follow it."""
    good_c = [point.reference.mean_c for point in points if point.usable(name)]
    if not good_c or max(good_c) - min(good_c) > _TELLING_STEP_K:
        return points
    reason = _("It was out of the bath at a later point, and may have been here too.")
    return tuple(
        point.changed(readings=point.readings | {name: reading.changed(left_out=reason)})
        if (reading := point.usable(name))
        else point
        for point in points
    )
