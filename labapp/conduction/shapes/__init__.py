"""A file for each shape of sample. `labapp.setup.shapes.SHAPES` lists them.

Loading a setup imports these files, so they import SciPy and scikit-fem only where they build a mesh.
"""

from typing import cast

from labapp.conduction.shapes.base import Shape
from labapp.setup import Setup
from labapp.setup.shapes import SHAPES


def shape_class(name: str) -> type[Shape]:
    return cast(type[Shape], SHAPES[name])


def shape_of(setup: Setup) -> Shape:
    return shape_class(setup.sample.shape)(setup)
