"""The best λ on one strip: the τ between two neighbouring multiples of 1/n.

Inside a strip the elbow is never empty and the fit is continuous. Strips share nothing but the
problem.
"""

import math
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import TraceError
from pathlens.solvers.quantile import covering, descent, polygons, ties, walk
from pathlens.solvers.quantile.candidates import Scoring
from pathlens.solvers.quantile.cells import Cells
from pathlens.solvers.quantile.envelope import (
    FIRST,
    LAM_LEFT,
    LAM_RIGHT,
    LAST,
    LEFT,
    MIDDLE,
    RIGHT,
    Envelope,
)
from pathlens.solvers.quantile.fits import Fit, start_walk
from pathlens.solvers.quantile.problem import Problem
from pathlens.solvers.work import Work

BUDGET = 6 * 10**7
TOLERANCE = 1e-6
MAX_REGIONS = 2048
MAX_CUTS_PER_ROW = 300
# The first regions span at most this ratio of λ, so that corners near the bottom keep their digits.
SLAB = 8.0
# Where many rows meet the fit at once, rounding makes a band of countless tiny cells. If a strip
# gets lost in one, it is tried again with the next of these as the thickness of an edge.
THICKNESSES = (1e-10, 1e-8, 1e-6)


@dataclass(frozen=True)
class Strip:
    """nτ runs from whole + left to whole + right."""

    whole: int
    left: float
    right: float


@dataclass(frozen=True, eq=False)
class Optimum:
    pieces: Floats
    """They are as in `envelope`, in the user's units."""
    cells: int
    gap: float
    """The relative duality gap where the walk ended, which is in the lowest slab."""


def trace_strip(problem: Problem, strip: Strip, lam_range: tuple[float, float]) -> Work[Optimum]:
    for min_width in THICKNESSES:
        optimum, fit = yield from _try_strip(problem, strip, lam_range, min_width)
        if optimum:
            return optimum
    raise TraceError(
        f"The surface ends at τ = {(strip.whole + strip.left) / problem.rows:.6g}: near λ = "
        f"{fit.lam * problem.gram.lam_unit:.4g}, the kernel matrix is too ill-conditioned to "
        "certify the fit. The smaller τ are kept. Raise the lower end of lam_range above that "
        "λ, or use quantile_path at each τ that you need."
    )


def _try_strip(
    problem: Problem, strip: Strip, lam_range: tuple[float, float], min_width: float
) -> Work[tuple[Optimum | None, Fit]]:
    low, high = (lam / problem.gram.lam_unit for lam in lam_range)
    walker, level = start_walk(
        problem, strip.whole, (strip.left + strip.right) / 2, high, planar=True
    )
    cover = _initial_cover(
        problem, strip, low, high, min(min_width, (strip.right - strip.left) / 100)
    )
    pieces = np.empty((2, 1024 + 4 * len(problem.y_val), LAST + 1))
    pieces[0, 0] = strip.left, strip.right, high, high, *[1e100 * high] * 3
    best = Envelope(pieces[0], pieces[1], np.ones(1, np.intp))
    scoring = Scoring(float(strip.whole), *ties.tie_penalty(problem))
    while True:
        status = covering.cover_strip(walker, cover, best, scoring, BUDGET)
        if status != descent.PAUSED:
            break
        yield
        if cover.counters[covering.CUTS] > MAX_CUTS_PER_ROW * (problem.rows + 100):
            break
    s = walker.numbers[walk.S] - walker.numbers[walk.LEFT] * walker.numbers[walk.DS]
    fit = Fit.of(walker, problem, (strip.whole + s) / problem.rows, level)
    certified = fit.certify(TOLERANCE) if status == descent.ARRIVED else None
    if certified is None:
        return None, fit
    cleaned = _clean_pieces(
        best.pieces[: best.used[0]], 10 * cover.min_width, strip, scoring, problem
    )
    return Optimum(
        cleaned, int(cover.counters[covering.CELLS]), certified.certificate.relative_gap
    ), fit


def _initial_cover(
    problem: Problem, strip: Strip, low: float, high: float, min_width: float
) -> covering.Cover:
    n, columns = problem.gram.values.shape
    slabs = math.ceil(math.log(high / low, SLAB))
    levels = low * (high / low) ** (np.arange(slabs + 1) / slabs)
    levels[-1] = high
    regions = np.empty((MAX_REGIONS, polygons.MAX_CORNERS, 3))
    regions[:slabs, :4, polygons.X] = strip.left, strip.right, strip.right, strip.left
    regions[:slabs, :2, polygons.Y] = levels[:-1, None]
    regions[:slabs, 2:4, polygons.Y] = levels[1:, None]
    targets = np.empty((MAX_REGIONS, 2))
    targets[:slabs, 0] = (strip.left + strip.right) / 2
    targets[:slabs, 1] = levels[1:] - covering.REACH * np.diff(levels)
    return covering.Cover(
        min_width=min_width,
        regions=regions,
        corners=np.full(MAX_REGIONS, 4, np.intp),
        slabs=np.arange(MAX_REGIONS, dtype=np.intp),
        frames=regions[:slabs].copy(),
        targets=targets,
        counters=np.array([slabs, 0, 0, slabs - 1, 0, 0], np.intp),
        cells=Cells.empty(n),
        crossing=np.empty((columns - n, 3)),
        spare=np.empty((4, polygons.MAX_CORNERS, 3)),
    )


def _clean_pieces(
    pieces: Floats, crack: float, strip: Strip, scoring: Scoring, problem: Problem
) -> Floats:
    """Drop the narrow pieces that only fill a crack between two others, and the tie penalty."""
    widths = pieces[:, RIGHT] - pieces[:, LEFT]
    pieces = pieces[widths >= min(crack, widths.max())]
    pieces[0, LEFT], pieces[:, RIGHT] = strip.left, np.append(pieces[1:, LEFT], strip.right)
    first, last = pieces[:, LAM_LEFT], pieces[:, LAM_RIGHT]
    for column, square in ((FIRST, first**2), (MIDDLE, first * last), (LAST, last**2)):
        pieces[:, column] -= scoring.tie_penalty_low - scoring.tie_penalty_high * square
    pieces[:, FIRST:] *= problem.unit
    pieces[:, LAM_LEFT:] *= problem.gram.lam_unit
    return pieces
