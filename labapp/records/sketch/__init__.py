"""A drawing of the sample with its heater, sensors and boundaries, for the window and for reports."""

from labapp.records.sketch.drawing import sketch
from labapp.records.sketch.shapes import Area, Dot, Lines, Sketch, Text, View
from labapp.records.sketch.surface import Surface, mesh_surface, surface_of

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
