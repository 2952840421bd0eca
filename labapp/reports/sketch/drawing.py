"""The whole page: the sample above its legend."""

from labapp.reports.sketch.marks import legend
from labapp.reports.sketch.shapes import Sketch
from labapp.reports.sketch.slab import slab_sketch
from labapp.reports.sketch.solid import solid_sketch
from labapp.reports.sketch.surface import Surface, surface_of
from labapp.setup import Setup


def sketch(setup: Setup, width: float, height: float, surface: Surface | None = None) -> Sketch:
    """Fills a page of this size. Give `surface` to draw a mesh again without reading its file."""
    notes, notes_height = legend(setup, width, height)
    surface = surface or surface_of(setup)
    room = height - notes_height
    sample = solid_sketch(setup, surface, width, room) if surface else slab_sketch(setup, width, room)
    return Sketch((*sample.shapes, *notes), sample.views)
