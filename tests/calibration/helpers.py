import datetime

from calibration import Calibration
from calibration.fit import fit_calibration
from calibration.points import Conditions, Point, Reading, SensorIdentity
from calibration.record import CalibrationBudget, ChannelFit, CorrectionCurve


def made_up_fit(sensor, coefficients, readings_c=(10.0, 90.0)):
    curve = CorrectionCurve(coefficients=coefficients, readings_c=readings_c)
    return ChannelFit(
        sensor=SensorIdentity(name=sensor) if isinstance(sensor, str) else sensor,
        curve=curve,
        range_c=tuple(curve.corrected_c(readings_c).tolist()),
        expanded_uncertainty_k=0.02,
        budget=CalibrationBudget(reference_k=0.01),
    )


def made_up_calibration(*fits, expires=datetime.date(2999, 1, 1), simulated=False, **corrections):
    """`made_up_calibration(T1=(1.0, 0.03))` corrects T1 to reading + 1 + 0.03 · reading, from 10 to 90 °C."""
    return Calibration(
        id="made-up",
        date=datetime.datetime(2026, 1, 5, 12, tzinfo=datetime.UTC),
        expires=expires,
        conditions=Conditions(simulated=simulated),
        channels=(*fits, *(made_up_fit(name, each) for name, each in corrections.items())),
        points=(),
    )


def points_of(reference_c, sd_k=0.0, step_k=0.0, **readings_c):
    """Each reading is the mean of 100 scans that scatter by `sd_k`."""
    return [
        Point(
            reference=Reading(mean_c=float(true_c)),
            readings={
                name: Reading(mean_c=float(values[row]), sd_k=sd_k, count=100, step_k=step_k)
                for name, values in readings_c.items()
            },
        )
        for row, true_c in enumerate(reference_c)
    ]


def fitted(points, degree=None, conditions=None, serial="", **details):
    names = dict.fromkeys(name for point in points for name in point.readings)
    sensors = [SensorIdentity(name=name, serial=serial) for name in names]
    return fit_calibration(points, sensors, conditions or Conditions(), degree, **details)
