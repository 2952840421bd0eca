"""A sample's shape as finite-element matrices, whatever its material and boundaries."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

METRES_PER_MM = 1e-3

_MAX_SENSOR_BREAKS = 4

Indices = NDArray[np.intp]


class Face(NamedTuple):
    """A face lies across one axis, at one end of the sample's bounds."""

    axis: int
    end: int  # 0 or 1


@dataclass(frozen=True)
class Region:
    """The part of the mesh that one material fills."""

    mass: csr_array  # ∫ u v
    stiffness: Mapping[int, csr_array]  # ∫ ∂u ∂v, by axis
    watched_nodes: Indices  # where its hottest and coldest points are likely to be


@dataclass(frozen=True)
class Geometry:
    nodes_mm: Array  # nodes × 3
    cells: Indices  # straight lines, triangles or tetrahedra that join all the nodes
    element_count: int
    regions: tuple[Region, ...]
    patch: csr_array  # ∫ u v under the heater
    face: Callable[[str, bool], csr_array]  # ∫ u v on a named face, with or without the part under the heater
    contacts: Mapping[int, csr_array]  # ∫ [u][v] across the gap before a region
    probe: Callable[[Array], tuple[csr_array, Array]]  # points → interpolation rows, and mm outside the mesh


def graded_points(
    breaks: list[float], fine_at: list[float], finest: float, coarsest: float, growth: float
) -> Array:
    """Points through every break: `finest` apart at `fine_at`, wider by `growth` times the distance."""
    points = [np.array(breaks[:1])]
    crowded_at_ends = (1 - np.cos(np.linspace(0, np.pi, 600))) / 2
    for start, end in pairwise(breaks):
        place = start + (end - start) * crowded_at_ends
        distance = np.abs(place[:, None] - np.array(fine_at)).min(axis=1, initial=np.inf)
        density = 1 / np.minimum(finest + growth * distance, coarsest)
        elements = np.concatenate([[0], np.cumsum(np.diff(place) * (density[1:] + density[:-1]) / 2)])
        count = max(1, int(np.ceil(elements[-1] - 0.2)))
        points.append(np.append(np.interp(np.arange(1, count) * elements[-1] / count, elements, place), end))
    return np.concatenate(points)


def watched_nodes(nodes_mm: Array, patch: csr_array) -> Indices:
    """The nodes nearest to the middle and the corners of the patch, and of the whole sample."""
    found = []
    for among in (np.flatnonzero(patch.diagonal()), np.arange(len(nodes_mm))):
        points = nodes_mm[among]
        corners = product(*zip(points.min(axis=0), points.max(axis=0), strict=True))
        marks = np.array([points.mean(axis=0), *corners])
        found.append(among[np.linalg.norm(points - marks[:, None], axis=2).argmin(axis=1)])
    return np.unique(found)


def with_sensors(breaks: list[float], places: list[float], min_gap: float) -> list[float]:
    """Temperatures are most accurate at vertices, so the first few sensors each get a break of their own."""
    breaks = sorted(breaks)
    for place in places[:_MAX_SENSOR_BREAKS]:
        if breaks[0] < place < breaks[-1] and min(abs(each - place) for each in breaks) > min_gap:
            breaks = sorted([*breaks, place])
    return breaks
