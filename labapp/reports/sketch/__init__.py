"""A drawing of the sample with its heater, sensors and boundaries, for the window and for reports."""

from labapp.reports.sketch.drawing import sketch
from labapp.reports.sketch.shapes import Area, Dot, Lines, Sketch, Text, View
from labapp.reports.sketch.surface import Surface, mesh_surface, surface_of

__all__ = [
    "Area",
    "Dot",
    "Lines",
    "Sketch",
    "Surface",
    "Text",
    "View",
    "mesh_surface",
    "sketch",
    "surface_of",
]
