"""A pulse of flux on a steel slab, with its exact temperatures and a wrong guess of the steel."""

import numpy as np

from tests.benches import STEEL, slab_rise

TIME_S = np.arange(401) * 0.5
PULSE = 1e4 * ((TIME_S > 10) & (TIME_S <= 130))
GUESS = {"material": STEEL | {"conductivity": 20.0, "specific_heat": 430.0}, "initial_c": None}


def exact_c(*depths_m):
    return 20 + 1e4 * np.column_stack(
        [slab_rise(TIME_S - 10, each) - slab_rise(TIME_S - 130, each) for each in depths_m]
    )


def values(fit):
    return {name: each.coefficients[0] for name, each in fit.quantities.items() if each.determined}
