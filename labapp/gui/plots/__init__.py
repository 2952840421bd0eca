"""Plots in the window's theme, quick at any length of data and drawn without OpenGL."""

from labapp.gui.plots.items import Band, Curve
from labapp.gui.plots.plot import PlotCard, link_time
