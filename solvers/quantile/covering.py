"""Covers a strip of the (τ, λ) plane with cells, compiled.

What is not yet covered is kept as a stack of convex regions. The cell at a point of the top one is
cut out of it, and the remainders go back on the stack. So the cells tile the strip by construction,
even where ties let several elbows describe the same fit.

A cut runs on through other cells, which then lie in several regions. So a cell is found and offered
whole, as far as its slab of λ reaches, and its other parts are cut out from memory.
"""

from functools import partial
from typing import NamedTuple

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.quantile import candidates, cells, polygons, walk
from pathlens.solvers.quantile.candidates import Scoring
from pathlens.solvers.quantile.cells import Cells
from pathlens.solvers.quantile.descent import ARRIVED, PAUSED, STUCK
from pathlens.solvers.quantile.envelope import Envelope
from pathlens.solvers.quantile.polygons import TAG, X, Y
from pathlens.solvers.quantile.walk import WalkState

# Indices in `Cover.counters`. The cells of the slab at hand are numbered from OLDEST up to CELLS.
# CORNERS counts those of the latest.
DEPTH, CELLS, CUTS, SLAB, OLDEST, CORNERS = range(6)
# In place of a slab: the region is part of a cell that was too crowded to be offered whole.
CROWDED = -1
CUT_EFFORT = 2000
# How far from the cell just cut out, towards the remainder's centre, the next point lies.
REACH = 0.02


class Cover(NamedTuple):
    min_width: float
    """A remainder that is thinner than this, in s or as a share of λ, is no more than an edge."""
    regions: Floats
    corners: Ints
    slabs: Ints
    """For each region, the one of `frames` that it lies in."""
    frames: Floats
    targets: Floats
    """For each region, the (s, λ) to go to."""
    counters: Ints
    cells: Cells
    crossing: Floats
    spare: Floats
    """Room for four polygons."""


@inner
def _push(cover: Cover, corners: int, slab: int, s: float, lam: float, x: float, y: float) -> None:
    """Keep the region just written above the stack, unless it is a sliver. (x, y) is on its rim."""
    depth = cover.counters[DEPTH]
    region = cover.regions[depth]
    _, y_centre, x_half, y_half = polygons.box(region, corners)
    if polygons.area(region, corners) <= 2 * cover.min_width * (x_half * (lam + y_centre) + y_half):
        return
    x_mean, y_mean = polygons.centre(region, corners)
    for i in range(corners):
        region[i, X] += s
        region[i, Y] += lam
    cover.targets[depth, 0] = s + x + REACH * (x_mean - x)
    cover.targets[depth, 1] = lam + y + REACH * (y_mean - y)
    cover.corners[depth], cover.slabs[depth] = corners, slab
    cover.counters[DEPTH] = depth + 1


@inner
def _cut_out(cover: Cover, slot: int) -> bool:
    """Replace the top region by what a cell leaves of it, the largest remainder first."""
    top = cover.counters[DEPTH] - 1
    cell = cover.spare[0]
    other = cover.spare[1]
    rest = cover.spare[2]
    s, lam = cover.cells.origins[slot, cells.S], cover.cells.origins[slot, cells.LAM]
    edges = cover.cells.edges[slot]
    slab = cover.slabs[top]
    corners = cover.corners[top]
    polygons.measure_from(cover.regions[top], corners, s, lam, rest)
    polygons.copy(rest, corners, cell)
    cell_corners = corners
    for i in range(cover.cells.counts[slot]):
        c, a, b = edges[i, 0], edges[i, 1], edges[i, 2]
        cell_corners = polygons.trim(cell, cell_corners, c, a, b, float(i), other)
    if top + cell_corners + 2 >= len(cover.regions) or not _is_valid(cell_corners):
        return False
    cover.counters[DEPTH] = top
    while True:
        chosen = -1
        largest = 0.0
        for i in range(cell_corners):
            if cell[i, TAG] >= 0:
                edge = edges[int(cell[i, TAG])]
                count = polygons.clip(rest, corners, -edge[0], -edge[1], -edge[2], -1.0, other)
                area = polygons.area(other, count)
                if area > largest:
                    chosen, largest = i, area
        if chosen < 0:
            return True
        p, q = cell[chosen], cell[chosen + 1 if chosen + 1 < cell_corners else 0]
        edge = edges[int(p[TAG])]
        p[TAG] = -1.0
        c, a, b = edge[0], edge[1], edge[2]
        count = polygons.clip(rest, corners, -c, -a, -b, -1.0, cover.regions[cover.counters[DEPTH]])
        _push(cover, count, slab, s, lam, (p[X] + q[X]) / 2, (p[Y] + q[Y]) / 2)
        corners = polygons.trim(rest, corners, c, a, b, -1.0, other)


@inner
def _is_valid(corners: int) -> bool:
    return 2 < corners < polygons.MAX_CORNERS - 8


@partial(compiled, _nrt=False)  # nothing is allocated, and to count references would slow each step
def cover_strip(w: WalkState, cover: Cover, best: Envelope, scoring: Scoring, budget: int) -> int:
    """Go on until no region is left or the budget is spent."""
    counters = cover.counters
    cell = cover.spare[3]
    other = cover.spare[1]
    w.counts[walk.EFFORT] = 0
    while counters[DEPTH]:
        if w.counts[walk.EFFORT] > budget:
            return PAUSED
        top = counters[DEPTH] - 1
        s = cover.targets[top, 0]
        lam = cover.targets[top, 1]
        slab = cover.slabs[top]
        counters[CUTS] += 1
        w.counts[walk.EFFORT] += CUT_EFFORT
        if slab != CROWDED:
            if slab != counters[SLAB]:
                counters[SLAB], counters[OLDEST] = slab, counters[CELLS]
            slot = cells.recall(cover.cells, counters[OLDEST], counters[CELLS], s, lam)
            if slot >= 0 and _cut_out(cover, slot):
                continue
        walk.set_destination(w, s, lam)
        while w.numbers[walk.LEFT] > 0:
            walk.step(w)
            if walk.is_stuck(w):
                return STUCK
            if w.counts[walk.EFFORT] > budget and w.numbers[walk.LEFT] > 0:
                return PAUSED
        frame = cover.regions[top] if slab == CROWDED else cover.frames[slab]
        corners = cover.corners[top] if slab == CROWDED else 4
        polygons.measure_from(frame, corners, s, lam, cell)
        counters[CORNERS] = corners = cells.find(w, cover.cells.limits, cell, corners, other)
        slot = counters[CELLS] % cells.REMEMBERED
        counters[CELLS] += 1
        cells.remember(cover.cells, slot, cell, corners, s, lam)
        if slab == CROWDED:  # its edges leave out those of its frame, so it must not be recalled
            cover.cells.origins[slot, cells.TOP] = 0.0
        axis = candidates.offer(best, w, scoring, cell, corners, cover.crossing, other)
        if best.used[0] < 0 or not (_is_valid(corners) and _cut_out(cover, slot)):
            return STUCK
        x, y, _, _ = polygons.box(cell, corners)
        if axis != candidates.DONE:
            for half in range(2):
                sign = 1.0 - 2 * half
                part = cover.regions[counters[DEPTH]]
                a, b = (sign, 0.0) if axis == X else (0.0, sign)
                count = polygons.clip(cell, corners, -a * x - b * y, a, b, -1.0, part)
                _push(cover, count, int(CROWDED), s, lam, part[0, X], part[0, Y])
    # The gap is taken where the walk ends, and near an edge a fit cannot be refined.
    x, y = polygons.centre(cell, counters[CORNERS])
    walk.set_destination(w, w.numbers[walk.S] + x, w.numbers[walk.LAM] + y)
    walk.step(w)
    return ARRIVED
