"""What can be worked out before Start: whether the programme can be run, and the limits left open."""

from dataclasses import dataclass, field
from gettext import gettext as _

import numpy as np

from instruments import SupplyInfo
from labapp.analysis.forecast import predicted
from labapp.analysis.programme import Circuit, Programme, duration_s
from labapp.arrays import Array
from labapp.bench.heating_plan import HeatingPlan
from labapp.bench.interlocks.sensor_watch import SensorLimits
from labapp.bench.links.wiring import daq_settings
from labapp.bench.state.status import Caution
from labapp.conduction.model import Model, build_model
from labapp.conduction.prediction import Prediction
from labapp.setup import Setup
from labapp.setup.plausibility import sample_doubts

_MIN_RISE_K_S = 5.0
_RISE_MARGIN = 3.0
_MIN_HEATING_S = 3600.0


@dataclass(frozen=True)
class Preflight:
    sensor_limits: SensorLimits
    heating: HeatingPlan | None = None
    model: Model | None = None  # which the interlocks run beside the bench
    cautions: list[Caution] = field(default_factory=list)
    notices: tuple[str, ...] = ()  # worth a line in the log, but not a second thought before Start


def preflight(setup: Setup, supply: SupplyInfo | None, now_c: dict[str, float]) -> Preflight:
    """`now_c` is what each channel reads, where it does."""
    limits = setup.limits
    sensor_limits = SensorLimits(limits.temperature_c, limits.rise_k_s or _MIN_RISE_K_S, limits.jump_k)
    cautions = [Caution(doubt.message) for doubt in sample_doubts(setup.sample)]
    if supply is None:
        return Preflight(sensor_limits, cautions=cautions)
    circuit = Circuit.of(setup)
    programme = Programme(setup, circuit)
    heating_s = limits.heating_s or max(_MIN_HEATING_S, 1.1 * programme.longest_heating_s)
    heating = HeatingPlan(circuit, programme, supply, limits, heating_s)
    cautions += _supply_cautions(heating)
    if circuit.area_m2 is None:
        text = _(
            "Without heater.area_mm2 there is no supplied flux, and no prediction of the temperatures. "
            "Only the sensors guard the temperature limit."
        )
        return Preflight(sensor_limits, heating, None, [*cautions, Caution(text)])

    notices: tuple[str, ...] = ()
    if limits.trust_sensors:
        notices = (_("limits.trust_sensors is set: only the sensors guard the temperature limit."),)
    if programme.peak_v > 0:
        time_s = _forecast_times_s(setup)
        prediction = predicted(setup, programme, time_s, now_c)
        rates_k_s = np.diff(prediction.sensors_c, axis=0) / np.diff(time_s)[:, None]
        rate_k_s, fall_k_s = float(rates_k_s.max()), -_RISE_MARGIN * float(rates_k_s.min())
        cautions += _thermal_cautions(setup, prediction, rate_k_s)
        notices += tuple(_("Predicted: {warning}").format(warning=each) for each in prediction.warnings)
        rise_k_s = limits.rise_k_s or max(_MIN_RISE_K_S, _RISE_MARGIN * rate_k_s)
        sensor_limits = SensorLimits(limits.temperature_c, rise_k_s, limits.jump_k, fall_k_s)
    model = build_model(setup)
    _ready = model.fast, model.heater_area_m2  # worked out now, and not in the logger's thread
    return Preflight(sensor_limits, heating, model, cautions, notices)


def _forecast_times_s(setup: Setup) -> Array:
    """Even steps, and short ones after each edge, where a quick sample changes fastest."""
    even_s = np.linspace(0, duration_s(setup), 401)
    edges_s = np.cumsum([0.0, *(step.duration_s for step in setup.programme)])
    after_s = daq_settings(setup).interval_s * 4.0 ** np.arange(8)
    near_s = edges_s[:, None] + np.append(0.0, after_s[after_s < even_s[1]])
    return np.unique(np.append(even_s, near_s[near_s < even_s[-1]]).round(6))


def _supply_cautions(heating: HeatingPlan) -> list[Caution]:
    cautions = []
    if reason := heating.why_not_possible(heating.programme.peak_v):
        cautions.append(Caution(_("The programme cannot be run. {reason}").format(reason=reason), True))
    if heating.programme.longest_heating_s > heating.heating_s:
        text = _("The programme heats for {needed:g} s, and will trip at the limit of {limit:g} s.")
        cautions.append(
            Caution(text.format(needed=heating.programme.longest_heating_s, limit=heating.heating_s))
        )
    return cautions


def _thermal_cautions(setup: Setup, prediction: Prediction, rate_k_s: float) -> list[Caution]:
    limits, texts = setup.limits, []
    hottest_c, sensors_c = prediction.hottest_c.max(), prediction.sensors_c.max(axis=1)
    if sensors_c.max() > limits.temperature_c:
        text = _(
            "The model predicts that the programme passes the temperature limit of {limit:g} °C "
            "after {time:.0f} s, on its way to {peak:.0f} °C. The heater will trip."
        )
        passed_s = prediction.time_s[np.argmax(sensors_c > limits.temperature_c)]
        texts.append(text.format(limit=limits.temperature_c, time=passed_s, peak=hottest_c))
    elif hottest_c > limits.temperature_c:
        text = _(
            "The model predicts that the sample reaches {peak:.0f} °C, above the temperature limit of "
            "{limit:g} °C, where no sensor is."
        ).format(limit=limits.temperature_c, peak=hottest_c)
        outcome = _("No interlock will see that.") if limits.trust_sensors else _("The heater may trip.")
        texts.append(f"{text} {outcome}")
    if limits.rise_k_s and rate_k_s > limits.rise_k_s:
        text = _("The model predicts a rise of {rate:.3g} K/s, above the limit of {limit:g} K/s.")
        texts.append(text.format(rate=rate_k_s, limit=limits.rise_k_s))
    return [Caution(text) for text in texts]
