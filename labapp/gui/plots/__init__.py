"""Plots in the window's theme, quick at any length of data and drawn without OpenGL."""

from labapp.gui.plots.items import Band, Curve, Marks, Points
from labapp.gui.plots.plot import Plot, PlotCard, link_time

__all__ = ["Band", "Curve", "Marks", "Plot", "PlotCard", "Points", "link_time"]
