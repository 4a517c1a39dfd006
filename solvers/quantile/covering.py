"""Covers a strip of the (τ, λ) plane with cells, compiled.

A cell is the convex polygon on which one elbow holds. What is not yet covered is kept as a stack of
convex regions. The walker goes to a point of the top one and cuts out the cell that it finds there;
the remainders go back on the stack. So the cells tile the strip by construction, even where ties
let several elbows describe the same fit.
"""

from typing import NamedTuple

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.quantile import candidates, polygons, walk
from pathlens.solvers.quantile.candidates import Scoring
from pathlens.solvers.quantile.descent import ARRIVED, PAUSED, STUCK
from pathlens.solvers.quantile.envelope import Envelope
from pathlens.solvers.quantile.polygons import TAG, X, Y
from pathlens.solvers.quantile.walk import Walker

DEPTH, CELLS = range(2)
# Cells are widened by this much in u and in h, so that rounding leaves no slivers between them.
U_SLACK, H_SLACK = 1e-13, 1e-14
# How far from the cell just cut out, towards the remainder's centre, the next point lies.
REACH = 0.02


class Cover(NamedTuple):
    thinnest: float
    """A remainder that is thinner than this, in s or as a share of λ, is no more than an edge."""
    regions: Floats
    corners: Ints
    targets: Floats
    """For each region, the (s, λ) to go to."""
    tally: Ints
    limits: Floats
    """(c, a, b) of each limit c + ax + by ≥ 0 that cuts the cell at hand."""
    du: Floats
    dh: Floats
    crossing: Floats
    spare: Floats
    """Three polygons: the cell, one to clip into, and the region."""


@inner
def _cut_out_cell(w: Walker, cover: Cover, region: Floats, corners: int) -> int:
    """Write the part of the region where the walker's elbow holds to `spare[0]`."""
    n, size, lam = len(w.u), w.counts[walk.SIZE], w.numbers[walk.LAM]
    cell, other, du, dh = cover.spare[0], cover.spare[1], cover.du, cover.dh
    walk.slopes(w, 1.0, 0.0, du[0], dh[0])
    walk.slopes(w, 0.0, 1.0, du[1], dh[1])
    polygons.copy(region, corners, cell)
    x_centre, y_centre, x_half, y_half = polygons.box(cell, corners)
    for i in range(2 * size + n):
        if i < 2 * size:
            place, sign = i >> 1, 1.0 if i & 1 else -1.0
            c = max(sign * w.u[w.elbow[place]] + (i & 1), 0.0) + U_SLACK
            a, b = sign * du[0, place], sign * du[1, place]
        else:
            row = i - 2 * size
            sign = w.side[row]
            c = max(sign * (lam * w.y[row] - w.h[row]), 0.0) + H_SLACK * w.norms[row]
            a, b = -sign * dh[0, row], sign * (w.y[row] - dh[1, row])
        if c + a * x_centre + b * y_centre < abs(a) * x_half + abs(b) * y_half:
            cover.limits[i, 0], cover.limits[i, 1], cover.limits[i, 2] = c, a, b
            corners = polygons.clip(cell, corners, c, a, b, float(i), other)
            polygons.copy(other, corners, cell)
            x_centre, y_centre, x_half, y_half = polygons.box(cell, corners)
    return corners


@inner
def _push(cover: Cover, corners: int, s: float, lam: float, x: float, y: float) -> None:
    """Keep the region just written above the stack, unless it is a sliver. (x, y) is on its rim."""
    depth = cover.tally[DEPTH]
    region = cover.regions[depth]
    _, y_centre, x_half, y_half = polygons.box(region, corners)
    if polygons.area(region, corners) <= 2 * cover.thinnest * (x_half * (lam + y_centre) + y_half):
        return
    x_mean = y_mean = 0.0
    for i in range(corners):
        x_mean, y_mean = x_mean + region[i, X] / corners, y_mean + region[i, Y] / corners
        region[i, X] += s
        region[i, Y] += lam
    cover.targets[depth, 0] = s + x + REACH * (x_mean - x)
    cover.targets[depth, 1] = lam + y + REACH * (y_mean - y)
    cover.corners[depth] = corners
    cover.tally[DEPTH] = depth + 1


@inner
def _push_remainders(cover: Cover, corners: int, cell_corners: int, s: float, lam: float) -> None:
    """Cut the region `spare[2]` along the cell's edges, the largest remainder first."""
    cell, other, rest = cover.spare[0], cover.spare[1], cover.spare[2]
    while True:
        chosen, largest = -1, 0.0
        for i in range(cell_corners):
            if cell[i, TAG] >= 0:
                limit = cover.limits[int(cell[i, TAG])]
                count = polygons.clip(rest, corners, -limit[0], -limit[1], -limit[2], -1.0, other)
                area = polygons.area(other, count)
                if area > largest:
                    chosen, largest = i, area
        if chosen < 0:
            return
        p, q = cell[chosen], cell[chosen + 1 if chosen + 1 < cell_corners else 0]
        limit, p[TAG] = cover.limits[int(p[TAG])], -1.0
        c, a, b = limit[0], limit[1], limit[2]
        count = polygons.clip(rest, corners, -c, -a, -b, -1.0, cover.regions[cover.tally[DEPTH]])
        _push(cover, count, s, lam, (p[X] + q[X]) / 2, (p[Y] + q[Y]) / 2)
        corners = polygons.clip(rest, corners, c, a, b, -1.0, other)
        polygons.copy(other, corners, rest)


@inner
def _push_halves(cover: Cover, corners: int, axis: int, s: float, lam: float) -> None:
    cell = cover.spare[0]
    x, y, _, _ = polygons.box(cell, corners)
    for sign in (1.0, -1.0):
        a, b = (sign, 0.0) if axis == X else (0.0, sign)
        half = cover.regions[cover.tally[DEPTH]]
        count = polygons.clip(cell, corners, -a * x - b * y, a, b, -1.0, half)
        _push(cover, count, s, lam, half[0, X], half[0, Y])


@compiled
def cover_strip(w: Walker, cover: Cover, best: Envelope, scoring: Scoring, budget: int) -> int:
    """Go on until no region is left or the budget is spent."""
    tally, cell, region = cover.tally, cover.spare[0], cover.spare[2]
    w.counts[walk.EFFORT] = 0
    while tally[DEPTH]:
        top = tally[DEPTH] - 1
        s, lam, corners = cover.targets[top, 0], cover.targets[top, 1], cover.corners[top]
        walk.head_for(w, s, lam)
        while w.numbers[walk.LEFT] > 0:
            walk.step(w)
            if walk.stuck(w):
                return STUCK
            if w.counts[walk.EFFORT] > budget:
                return PAUSED
        for i in range(corners):
            region[i, X], region[i, Y] = (
                cover.regions[top, i, X] - s,
                cover.regions[top, i, Y] - lam,
            )
            region[i, TAG] = -1.0
        tally[DEPTH] = top
        tally[CELLS] += 1
        cell_corners = _cut_out_cell(w, cover, region, corners)
        axis = candidates.offer(
            best, w, scoring, cover.dh, cell, cell_corners, cover.crossing, cover.spare[1]
        )
        full = top + cell_corners + 2 >= len(cover.regions) or best.used[0] < 0
        if full or not 2 < cell_corners < polygons.MOST_CORNERS - 8:
            return STUCK
        _push_remainders(cover, corners, cell_corners, s, lam)
        if axis != candidates.DONE:
            _push_halves(cover, cell_corners, axis, s, lam)
    return ARRIVED
