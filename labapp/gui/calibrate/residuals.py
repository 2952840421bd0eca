"""One sensor's residuals within its expanded uncertainty."""

from gettext import gettext as _

import numpy as np

from calibration.record import Calibration, ChannelFit
from calibration.tables import point_groups
from labapp.gui.plots import PlotCard
from labapp.reports.palette import Ink

_SYMBOLS = {"up": "t1", "down": "t", "other": "o", "outlier": "x"}


def plot_residuals(card: PlotCard, calibration: Calibration, fit: ChannelFit, ink: Ink) -> None:
    card.remove_all()
    card.title.setText(_("Residuals of {name}").format(name=fit.sensor.name))
    low_c, high_c = fit.range_c
    margin_k = max(0.04 * (high_c - low_c), 0.5)
    ends_c, limit_k = [low_c - margin_k, high_c + margin_k], fit.expanded_uncertainty_k
    card.band(ink, "± U").set_data(ends_c, [-limit_k] * 2, [limit_k] * 2)
    card.curve("guide").set_data(ends_c, [0, 0])
    for group in point_groups(calibration, fit):
        is_outlier = group.kind == "outlier"
        drawn = card.points(
            "limit" if is_outlier else ink, group.label if is_outlier else "", _SYMBOLS[group.kind]
        )
        drawn.setSize(11)
        drawn.set_data(group.reference_c, group.residual_k)
        limit_k = max(limit_k, float(np.abs(group.residual_k).max()))
    card.plot.view.setRange(xRange=ends_c, yRange=(-1.25 * limit_k - 1e-4, 1.25 * limit_k + 1e-4), padding=0)
