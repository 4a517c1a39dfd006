"""Offers the envelope every line of a cell on which the best λ can lie, compiled.

At a fixed τ the validation loss in a cell is convex and piecewise linear in 1/λ. So its minimum is
on an edge, or on a line where a validation residual is zero. Coordinates (x, y) are s and λ,
measured from the walker's place in the cell.
"""

from typing import NamedTuple

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import inner
from pathlens.solvers.quantile import envelope, polygons, walk
from pathlens.solvers.quantile.descent import TIE
from pathlens.solvers.quantile.envelope import Envelope, Piece
from pathlens.solvers.quantile.polygons import TAG, X, Y
from pathlens.solvers.quantile.walk import WalkState

DONE = -1
# The work grows with the cube of a cell's crossings. Halving cannot part equal rows.
MAX_CROSSINGS = 48
MIN_HALVED = 0.01

Line = tuple[float, float, float, float]
Plane = tuple[float, float, float]


class Scoring(NamedTuple):
    whole: float
    """nτ less s."""
    tie_penalty_low: float
    tie_penalty_high: float
    """See `ties`."""


class _Cell(NamedTuple):
    s: float
    lam: float
    tau: float
    dtau: float
    total: Plane
    """λ times the mean residual."""
    negative: Plane
    """The part of that from residuals that are negative at the walker's place."""
    scoring: Scoring


@inner
def _piece(cell: _Cell, line: Line, extra_left: float, extra_right: float) -> Piece:
    """Return the loss on a line. `extra` is λ times what residuals that changed sign add to it."""
    x0, y0, x1, y1 = line
    total = cell.total
    negative = cell.negative
    scoring = cell.scoring
    tau0, tau1 = cell.tau + cell.dtau * x0, cell.tau + cell.dtau * x1
    lam0, lam1 = cell.lam + y0, cell.lam + y1
    total0 = total[0] + total[1] * x0 + total[2] * y0
    total1 = total[0] + total[1] * x1 + total[2] * y1
    rest0 = scoring.tie_penalty_low + extra_left - negative[0] - negative[1] * x0 - negative[2] * y0
    rest1 = (
        scoring.tie_penalty_low + extra_right - negative[0] - negative[1] * x1 - negative[2] * y1
    )
    return (
        cell.s + x0,
        cell.s + x1,
        lam0,
        lam1,
        tau0 * total0 + rest0 - scoring.tie_penalty_high * lam0 * lam0,
        (tau0 * total1 + tau1 * total0 + rest0 + rest1) / 2
        - scoring.tie_penalty_high * lam0 * lam1,
        tau1 * total1 + rest1 - scoring.tie_penalty_high * lam1 * lam1,
    )


@inner
def _offer_line(best: Envelope, cell: _Cell, line: Line, crossing: Floats, count: int) -> None:
    x0, y0, x1, y1 = line if line[0] < line[2] else (line[2], line[3], line[0], line[1])
    if not envelope.may_lower(best, _piece(cell, (x0, y0, x1, y1), 0.0, 0.0)):
        return
    share = 0.0
    x_before = x0
    y_before = y0
    extra_before = 0.0
    while True:
        x, y = (x1, y1) if share == 1 else (x0 + share * (x1 - x0), y0 + share * (y1 - y0))
        extra = 0.0
        next_root = 1.0
        for i in range(count):
            start = crossing[i, 0] + crossing[i, 1] * x0 + crossing[i, 2] * y0
            stop = crossing[i, 0] + crossing[i, 1] * x1 + crossing[i, 2] * y1
            extra -= min(start + share * (stop - start), 0.0)
            root = start / (start - stop)
            if share < root < next_root:
                next_root = root
        piece = _piece(cell, (x_before, y_before, x, y), extra_before, extra)
        if envelope.may_lower(best, piece):
            envelope.lower(best, piece)
        if share == 1:
            return
        share, x_before, y_before, extra_before = next_root, x, y, extra


@inner
def offer(
    best: Envelope,
    w: WalkState,
    scoring: Scoring,
    polygon: Floats,
    corners: int,
    crossing: Floats,
    spare: Floats,
) -> int:
    """Return DONE, or the axis across which to halve a cell that has too many crossings.

    `crossing` and `spare` are room to work in.
    """
    n = len(w.u)
    s = w.numbers[walk.S]
    lam = w.numbers[walk.LAM]
    y = w.y[n:]
    h = w.h[n:]
    along_s = w.dh[walk.IN_S][n:]
    along_lam = w.dh[walk.IN_LAM][n:]
    weight = 1 / len(y)
    count = 0
    t0 = t1 = t2 = n0 = n1 = n2 = 0.0
    for i in range(len(y)):
        c, a, b = lam * y[i] - h[i], -along_s[i], y[i] - along_lam[i]
        below = 1.0 if c < 0 else 0.0
        t0, t1, t2 = t0 + c, t1 + a, t2 + b
        n0, n1, n2 = n0 + below * c, n1 + below * a, n2 + below * b
    total, negative = (
        (weight * t0, weight * t1, weight * t2),
        (weight * n0, weight * n1, weight * n2),
    )
    cell = _Cell(s, lam, (scoring.whole + s) / n, 1 / n, total, negative, scoring)

    # With the signs held fixed the loss is too low, and least on an edge. Most cells end here.
    may_improve = False
    for i in range(corners):
        p, q = polygon[i], polygon[i + 1 if i + 1 < corners else 0]
        line = (p[X], p[Y], q[X], q[Y]) if p[X] < q[X] else (q[X], q[Y], p[X], p[Y])
        may_improve = may_improve or envelope.may_lower(best, _piece(cell, line, 0.0, 0.0))
    if not may_improve:
        return DONE

    x_centre, y_centre, x_half, y_half = polygons.box(polygon, corners)
    along_x = along_y = 0.0
    for i in range(len(y)):
        c, a, b = lam * y[i] - h[i], -along_s[i], y[i] - along_lam[i]
        c, a, b = (-c, -a, -b) if c < 0 else (c, a, b)
        if c + a * x_centre + b * y_centre < abs(a) * x_half + abs(b) * y_half:
            lowest, highest = polygons.span(polygon, corners, c, a, b)
            if lowest < 0 and highest - lowest > TIE * lam:
                crossing[count, 0], crossing[count, 1] = weight * c, weight * a
                crossing[count, 2] = weight * b
                count += 1
                along_x, along_y = along_x + abs(a) * x_half, along_y + abs(b) * y_half
    if count > MAX_CROSSINGS and (x_half if along_x > along_y else y_half / lam) > MIN_HALVED:
        return X if along_x > along_y else Y
    for i in range(corners):
        p, q = polygon[i], polygon[i + 1 if i + 1 < corners else 0]
        _offer_line(best, cell, (p[X], p[Y], q[X], q[Y]), crossing, int(count))
    for k in range(count):
        c, a, b = crossing[k, 0], crossing[k, 1], crossing[k, 2]
        kept = polygons.clip(polygon, corners, c, a, b, -2.0, spare)
        for i in range(kept):
            if spare[i, TAG] == -2:
                p, q = spare[i], spare[i + 1 if i + 1 < kept else 0]
                _offer_line(best, cell, (p[X], p[Y], q[X], q[Y]), crossing, int(count))
    w.counts[walk.EFFORT] += count * count * count
    return DONE
