"""The stability test at one set-point: each thermometer's state, and what is still waited for.

It also tells an open channel, or a sensor that is out of the bath, from one that is merely wrong.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from gettext import gettext as _
from math import hypot, isfinite, nan
from typing import Literal

import numpy as np

from calibration.points import Point
from calibration.thermometry import Trend, trend
from labapp.arrays import Array
from labapp.bench.calibrating.plan import CalibrationPlan
from labapp.setup.bath import StabilitySettings

State = Literal["steady", "unread", "drifting", "scattered", "open", "out"]
# Noise excuses a sensor's scatter up to this many times itself; the rest is the bath's.
_NOISE_ALLOWANCE = 1.5
RECENT_SCANS = 9
_WILD_STEP_K = 2.0
# How far a sensor's error can change between two points: this much, and this share of the step.
_ERROR_CHANGE_K, _ERROR_CHANGE_SHARE = 1.0, 0.2
_TELLING_STEP_K = 3.0


@dataclass(frozen=True)
class ThermometerStability:
    name: str
    now_c: float
    trend: Trend
    state: State

    @property
    def fault(self) -> str:
        """Why its reading would not be fitted."""
        return {
            "open": _("The channel is open: it gives no reading, or wild ones."),
            "out": _("The sensor is out of the bath, or does not follow it."),
        }.get(self.state, "")


@dataclass(frozen=True)
class StabilityCheck:
    sensors: tuple[ThermometerStability, ...]
    monitor: ThermometerStability | None  # the reference, or the bath's probe if the reference is typed
    is_near: bool  # the set-point
    window_share: float
    waiting_for: str  # empty once the test is met

    @property
    def thermometers(self) -> tuple[ThermometerStability, ...]:
        return (*filter(None, [self.monitor]), *self.sensors)

    @property
    def leading(self) -> ThermometerStability:
        """The one that best shows the bath."""
        return self.monitor or next((each for each in self.sensors if not each.fault), self.sensors[0])


def check_stability(
    plan: CalibrationPlan,
    setpoint_c: float,
    time_s: Array,
    values_c: Array,
    points: Sequence[Point],
    probe_c: float | None,
) -> StabilityCheck:
    """`values_c` are unbroken scans at this set-point, with the monitor last; `points` are those so far."""
    limits, count = plan.bath.stability, len(plan.channels)
    window_share = min(float(time_s[-1] - time_s[0]) / limits.window_s, 1.0)
    within = time_s >= time_s[-1] - limits.window_s
    time_s, values_c = time_s[within], values_c[within]
    names = [channel.name for channel in plan.channels]
    columns = [_sensor(name, time_s, values_c[:, n], limits) for n, name in enumerate(names)]
    monitor = _monitor(plan, time_s, values_c[:, count]) if plan.has_monitor else None
    if monitor:
        bath_c, slack_k = monitor.now_c, limits.tolerance_k if plan.is_typed else 0.0
        is_near = abs(bath_c - setpoint_c) <= limits.tolerance_k
    else:
        bath_c, slack_k = setpoint_c, 2 * limits.tolerance_k
        is_near = any(_suggests_setpoint(each, setpoint_c, points, plan) for each in columns)
    largest_k = plan.bath.largest_error_k

    def is_out(sensor: ThermometerStability) -> bool:
        is_judged = is_near and sensor.state != "open"
        return is_judged and is_out_of_bath(sensor.name, sensor.now_c, bath_c, points, largest_k, slack_k)

    sensors = tuple(replace(each, state="out") if is_out(each) else each for each in columns)
    waiting_for = (
        _fault_of_bench(monitor, sensors)
        or ("" if is_near else _distance(plan, setpoint_c, monitor, probe_c))
        or ("" if window_share == 1 else _filling(limits, window_share))
        or next(filter(None, (_why_unsteady(each, limits) for each in (monitor, *sensors) if each)), "")
    )
    return StabilityCheck(sensors, monitor, is_near, window_share, waiting_for)


def _sensor(name: str, time_s: Array, values_c: Array, limits: StabilitySettings) -> ThermometerStability:
    read_c = values_c[np.isfinite(values_c)]
    noise_k = float(np.sqrt(np.mean(np.diff(read_c) ** 2) / 2)) if len(read_c) > 1 else 0.0
    found = trend(time_s, values_c)
    state = _state(found, limits.drift_k_per_min, hypot(limits.scatter_k, _NOISE_ALLOWANCE * noise_k))
    if len(read_c) < 0.8 * len(values_c):
        state = "unread"
    elif _has_spike(read_c, limits.scatter_k):
        state = "scattered"
    return ThermometerStability(name, latest_c(values_c), found, "open" if is_open(values_c) else state)


def _has_spike(read_c: Array, scatter_k: float) -> bool:
    """One wild reading would pass for noise, and spoil the mean."""
    steps_k = np.abs(np.diff(read_c, 2))
    return len(steps_k) > 0 and steps_k.max() > max(20 * scatter_k, 20 * float(np.median(steps_k)))


def monitor_name(plan: CalibrationPlan) -> str:
    return _("Bath") if plan.is_typed else _("Reference")


def _monitor(plan: CalibrationPlan, time_s: Array, values_c: Array) -> ThermometerStability:
    limits, found = plan.bath.stability, trend(time_s, values_c)
    state = _state(found, limits.drift_k_per_min, limits.scatter_k)
    if plan.bath.reference_kind == "pt100" and is_open(values_c):
        state = "open"
    return ThermometerStability(monitor_name(plan), latest_c(values_c), found, state)


def _state(found: Trend, drift_k_per_min: float, scatter_k: float) -> State:
    if not isfinite(found.scatter_k):
        return "unread"
    if found.drifts(drift_k_per_min):
        return "drifting"
    return "scattered" if found.scatter_k > scatter_k else "steady"


def _suggests_setpoint(
    sensor: ThermometerStability, setpoint_c: float, points: Sequence[Point], plan: CalibrationPlan
) -> bool:
    """Whether the bath could be at its set-point, going by a sensor and its error at the last point."""
    errors_k = (
        each.readings[sensor.name].mean_c - each.reference.mean_c
        for each in points[::-1]
        if each.usable(sensor.name)
    )
    error_k = next(errors_k, nan)
    if not isfinite(error_k):
        return abs(sensor.now_c - setpoint_c) <= plan.bath.largest_error_k
    return abs(sensor.now_c - error_k - setpoint_c) <= 2 * plan.bath.stability.tolerance_k


def _fault_of_bench(monitor: ThermometerStability | None, sensors: Sequence[ThermometerStability]) -> str:
    if monitor and monitor.state == "open":
        return _("The reference is open: it gives no reading, or wild ones. Check its wires and its channel.")
    if all(each.fault for each in sensors):
        return _("No sensor can be captured. {name}: {fault}").format(
            name=sensors[0].name, fault=sensors[0].fault
        )
    return ""


def _distance(
    plan: CalibrationPlan, setpoint_c: float, monitor: ThermometerStability | None, probe_c: float | None
) -> str:
    tolerance_k = plan.bath.stability.tolerance_k
    if monitor and probe_c is not None and abs(probe_c - monitor.now_c) > max(2 * tolerance_k, 5):
        message = _("The bath shows {probe:.1f} °C but the reference {value:.1f} °C. Is it in the bath?")
        return message.format(probe=probe_c, value=monitor.now_c)
    if plan.bath.is_hand_set:
        return _("Set the bath to {setpoint:g} °C by hand, and let it get there.").format(setpoint=setpoint_c)
    message = _("The bath has not come within {tolerance:g} K of {setpoint:g} °C.")
    return message.format(tolerance=tolerance_k, setpoint=setpoint_c)


def _filling(limits: StabilitySettings, share: float) -> str:
    message = _("The test needs {window:g} s of readings, and has {seen:.0f} s.")
    return message.format(window=limits.window_s, seen=share * limits.window_s)


def _why_unsteady(thermometer: ThermometerStability, limits: StabilitySettings) -> str:
    name, found = thermometer.name, thermometer.trend
    if thermometer.state == "drifting":
        message = _("{name} drifts by {drift:+.3f} K/min; the limit is {limit:g}.")
        return message.format(name=name, drift=found.drift_k_per_min, limit=limits.drift_k_per_min)
    if thermometer.state == "scattered":
        message = _("{name} scatters by {scatter:.3f} K; the limit is {limit:g}.")
        return message.format(name=name, scatter=found.scatter_k, limit=limits.scatter_k)
    if thermometer.state == "unread":
        return _("{name} has too few readings in the window.").format(name=name)
    return ""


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
