"""Finds the cell around the walker, and remembers the latest cells, compiled.

A cell is the convex polygon on which one elbow holds. It is kept as the limits c + ax + by ≥ 0 that
make its edges, where (x, y) are s and λ, measured from the place at which it was found.
"""

from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import inner
from pathlens.solvers.quantile import marks, polygons, walk
from pathlens.solvers.quantile.polygons import TAG
from pathlens.solvers.quantile.walk import WalkState

# Cells are widened by this much in u and in h, so that rounding leaves no slivers between them.
U_SLACK = 1e-13
H_SLACK = 1e-14
REMEMBERED = 256
# Columns of `Cells.origins`: where it was found, and its range of λ.
S, LAM, BOTTOM, TOP = range(4)


class Cells(NamedTuple):
    origins: Floats
    edges: Floats
    counts: Ints
    """The number of the edges, without those of the frame in which the cell was found."""
    limits: Floats
    """Room for every limit of the cell at hand."""

    @classmethod
    def empty(cls, rows: int) -> "Cells":
        return cls(
            origins=np.zeros((REMEMBERED, TOP + 1)),
            edges=np.empty((REMEMBERED, polygons.MAX_CORNERS, 3)),
            counts=np.zeros(REMEMBERED, np.intp),
            limits=np.empty((3 * rows, 3)),
        )


@inner
def find(w: WalkState, limits: Floats, cell: Floats, corners: int, spare: Floats) -> int:
    """Cut the frame in `cell` down to where the elbow holds. Tags are rows of `limits`."""
    size, lam = w.counts[walk.SIZE], w.numbers[walk.LAM]
    for i in range(2 * size):
        index = i >> 1
        sign = 1.0 if i & 1 else -1.0
        c = max(sign * w.u[w.elbow[index]] + (i & 1), 0.0) + U_SLACK
        a, b = sign * w.du[walk.IN_S, index], sign * w.du[walk.IN_LAM, index]
        limits[i, 0], limits[i, 1], limits[i, 2] = c, a, b
        corners = polygons.trim(cell, corners, c, a, b, float(i), spare)
    x_centre, y_centre, x_half, y_half = polygons.box(cell, corners)
    side = w.side
    y = w.y
    h = w.h
    in_s = w.dh[walk.IN_S]
    in_lam = w.dh[walk.IN_LAM]
    near = w.marks.rows
    for row in range(len(side)):
        a, b = -in_s[row], y[row] - in_lam[row]
        centre = side[row] * (lam * y[row] - h[row] + a * x_centre + b * y_centre)
        near[row] = centre < abs(side[row]) * (abs(a) * x_half + abs(b) * y_half)
    for index in range(marks.collect(w.marks)):
        row = w.marks.indices[index]
        sign = side[row]
        i = 2 * size + row
        c = max(sign * (lam * y[row] - h[row]), 0.0) + H_SLACK * w.norms[row]
        a, b = -sign * in_s[row], sign * (y[row] - in_lam[row])
        if c + a * x_centre + b * y_centre < abs(a) * x_half + abs(b) * y_half:
            limits[i, 0], limits[i, 1], limits[i, 2] = c, a, b
            corners = polygons.trim(cell, corners, c, a, b, float(i), spare)
            x_centre, y_centre, x_half, y_half = polygons.box(cell, corners)
    return corners


@inner
def remember(cells: Cells, slot: int, cell: Floats, corners: int, s: float, lam: float) -> None:
    _, y_centre, _, y_half = polygons.box(cell, corners)
    index = cells.origins[slot]
    count = 0
    index[S], index[LAM] = s, lam
    index[BOTTOM], index[TOP] = lam + y_centre - y_half, lam + y_centre + y_half
    for i in range(corners):
        if cell[i, TAG] >= 0:
            for k in range(3):
                cells.edges[slot, count, k] = cells.limits[int(cell[i, TAG]), k]
            count += 1
    cells.counts[slot] = count


@inner
def recall(cells: Cells, oldest: int, end: int, s: float, lam: float) -> int:
    """Return the slot of the latest cell that holds this point, among those numbered so; or −1."""
    origins = cells.origins
    edges = cells.edges
    for number in range(end - 1, max(oldest, end - REMEMBERED) - 1, -1):
        slot = number % REMEMBERED
        if (origins[slot, BOTTOM] < lam) & (lam < origins[slot, TOP]):
            x = s - origins[slot, S]
            y = lam - origins[slot, LAM]
            inside = True
            for i in range(cells.counts[slot]):
                inside &= edges[slot, i, 0] + edges[slot, i, 1] * x + edges[slot, i, 2] * y > 0
            if inside:
                return slot
    return -1
