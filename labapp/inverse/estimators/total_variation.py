"""Least squares with a penalty on the flux's absolute changes, which keeps a heater's edges sharp."""

from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.inverse.estimators.tikhonov import Tikhonov, rounded_weight, weight_setting
from labapp.inverse.method_kinds import WholeRecordMethod
from labapp.inverse.record import Record, Solution
from labapp.progress import Progress, part_of

_REWEIGHTINGS, _CORRECTED_EVERY = 60, 10
_MAX_LOWERINGS = 4
_FLAT_SHARE = 1e-3  # of the pilot's mean change: below it, the penalty is rounded off
# The penalty on the pilot's whole variation, per degree of freedom that it has. The error changes
# little between 3 and 10.
_COST_PER_FREEDOM = 6.0


def declare() -> WholeRecordMethod:
    return WholeRecordMethod(
        name="total-variation",
        title=_("Total variation"),
        description=_(
            "The whole record is fitted with a penalty on the total variation, which keeps steps sharp."
        ),
        settings=(weight_setting(),),
        is_usual=True,
        solve=solve,
    )


def solve(record: Record, progress: Progress, weight: float | None) -> Solution:
    pilot = Tikhonov(record, part_of(progress, 0.0, 0.4))
    variation_w_m2 = np.abs(np.diff(pilot.flux_w_m2)).sum() + pilot.noise_w_m2
    lowerings = 0 if weight else _MAX_LOWERINGS
    weight = weight or rounded_weight(_COST_PER_FREEDOM * pilot.freedom / variation_w_m2)
    flat_w_m2 = _FLAT_SHARE * variation_w_m2 / len(record)
    flux_w_m2 = _fitted(pilot, weight, flat_w_m2, part_of(progress, 0.4, 0.9))
    for _lowering in range(lowerings):
        if (flattening := pilot.flattening(record.misfit_k(flux_w_m2))) <= 1:
            break
        weight = rounded_weight(weight / (2 * flattening))  # what is cut off grows as the weight does
        flux_w_m2 = _fitted(pilot, weight, flat_w_m2, part_of(progress, 0.9, 0.9))
    return Solution(flux_w_m2, {"weight": weight}, pilot.resolution_s)


def _fitted(pilot: Tikhonov, weight: float, flat_w_m2: float, progress: Progress) -> Array:
    record, flux_w_m2 = pilot.record, pilot.flux_w_m2
    target_k = record.target_k(flux_w_m2)
    for done in range(1, _REWEIGHTINGS + 1):
        share = done / _REWEIGHTINGS
        progress(share)
        # The parabolas that touch weight · |change| at the present changes, and lie above it elsewhere.
        fit = pilot.solver(weight / (2 * np.hypot(np.diff(flux_w_m2), flat_w_m2)))
        flux_w_m2 = fit(target_k)
        if not record.is_linear and done % _CORRECTED_EVERY == 0:
            flux_w_m2 = record.solved(fit, part_of(progress, share, share), flux_w_m2)
            target_k = record.target_k(flux_w_m2)
    return flux_w_m2
