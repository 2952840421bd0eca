import datetime

from calibration import Calibration
from calibration.curve import Curve
from calibration.points import Conditions, SensorIdentity
from calibration.record import Budget, ChannelFit


def made_up_fit(sensor, coefficients, readings_c=(10.0, 90.0)):
    curve = Curve(coefficients=coefficients, readings_c=readings_c)
    return ChannelFit(
        sensor=SensorIdentity(name=sensor) if isinstance(sensor, str) else sensor,
        curve=curve,
        range_c=tuple(curve.corrected_c(readings_c).tolist()),
        expanded_uncertainty_k=0.02,
        budget=Budget(reference_k=0.01),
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
