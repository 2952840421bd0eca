"""Triangles and tetrahedra turned into pixels, with no graphics card."""

import numpy as np
from scipy.sparse import csr_array

from labapp.arrays import Array
from labapp.conduction.geometry import Indices

# With a tetrahedron's corners in order of height, the edges that a level plane cuts, as triangles,
# when one, two or three corners lie below it.
_CUT_EDGES = (
    (1, [(0, 1), (0, 2), (0, 3)]),
    (2, [(0, 2), (0, 3), (1, 3)]),
    (2, [(0, 2), (1, 3), (1, 2)]),
    (3, [(0, 3), (1, 3), (2, 3)]),
)
_MAX_CANDIDATES = 500_000


def cut(tetrahedra: Indices, heights: Array) -> csr_array:
    """The plane at height 0, as corners × nodes weights. Each three corners are a triangle."""
    ordered = np.take_along_axis(tetrahedra, np.argsort(heights[tetrahedra], axis=1), axis=1)
    below = (heights[ordered] < 0).sum(axis=1)
    ends = np.concatenate([ordered[below == count][:, edges].reshape(-1, 2) for count, edges in _CUT_EDGES])
    low, high = heights[ends.T]
    shares = np.column_stack([high, -low]) / (high - low)[:, None]
    return _weights(shares, ends, len(heights))


def corners_of(triangles: Indices, node_count: int) -> csr_array:
    """Triangles of nodes, in the form that `cut` gives."""
    return _weights(np.ones((triangles.size, 1)), triangles.reshape(-1, 1), node_count)


def rasterise(corners: Array, shape: tuple[int, int]) -> csr_array:
    """Pixels × corners weights, for corners given as (column, row, nearness). The nearest triangle wins."""
    triangles = corners.reshape(-1, 3, 3)
    sides = triangles[:, 1:, :2] - triangles[:, :1, :2]
    seen = np.flatnonzero(np.abs(np.linalg.det(sides)) > 1e-9)
    first = np.ceil(triangles[:, :, :2].min(axis=1) - 0.5).clip(0).astype(np.intp)
    sizes = (np.minimum(triangles[:, :, :2].max(axis=1) + 0.5, shape[::-1]).astype(np.intp) - first).clip(0)
    found = []
    for part in np.array_split(seen, 1 + sizes[seen].prod(axis=1).sum() // _MAX_CANDIDATES):
        counts = sizes[part].prod(axis=1)
        local = np.repeat(np.arange(len(part)), counts)
        owner, place = part[local], np.arange(counts.sum()) - (counts.cumsum() - counts)[local]
        pixels = first[owner] + np.column_stack(np.divmod(place, sizes[owner, 0])[::-1])
        along = np.einsum(
            "pi,pij->pj", pixels + 0.5 - triangles[owner, 0, :2], np.linalg.inv(sides[part])[local]
        )
        shares = np.column_stack([1 - along.sum(axis=1), along])
        inside = (shares > -1e-9).all(axis=1)
        found.append((pixels[inside] @ [1, shape[1]], owner[inside], shares[inside]))
    pixel, owner, shares = (np.concatenate(each) for each in zip(*found, strict=True))
    order = np.lexsort((-(shares * triangles[owner, :, 2]).sum(axis=1), pixel))
    front = order[np.diff(pixel[order], prepend=-1) > 0]
    columns = 3 * owner[front, None] + np.arange(3)
    places = np.repeat(pixel[front], 3), columns.ravel()
    return csr_array((shares[front].ravel(), places), shape=(shape[0] * shape[1], len(corners)))


def _weights(shares: Array, nodes: Indices, node_count: int) -> csr_array:
    places = np.repeat(np.arange(len(nodes)), nodes.shape[1]), nodes.ravel()
    return csr_array((shares.ravel(), places), shape=(len(nodes), node_count))
