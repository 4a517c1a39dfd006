"""Where conditions bound the ranges. Good designs go to edges and corners, which a grid misses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.conditions import Comparison
from pathlens.datasets.factors.factor import Factor

MAX_EDGES_PER_VERTEX = 4
MAX_INTERSECTIONS = 2000
NARROWING_ROUNDS = 20


def cartesian_product(columns: Mapping[int, Floats]) -> dict[int, Floats]:
    grids = np.meshgrid(*columns.values(), indexing="ij")
    return {j: grid.ravel() for j, grid in zip(columns, grids, strict=True)}


def _resolution(width: float) -> float:
    """Return the last digit that anyone would set in a range of this width."""
    return 10.0 ** math.floor(math.log10(width / 200))


def narrow_ranges(factors: Sequence[Factor], required: Sequence[Comparison]) -> list[Factor]:
    """Cut each range to what the conditions leave of it, given the other factors' ranges."""
    ends = np.array([[factor.low, factor.high] for factor in factors])
    strict = np.zeros(ends.shape, bool)
    sides = [(edge, sign) for edge in required for sign in (1, -1) if not edge.admits[1 + sign]]
    # On each of these sides, sign · sum may not be positive.
    for _, (edge, sign) in product(range(NARROWING_ROUNDS), sides):
        minima = {j: min(sign * slope * ends[j]) for j, slope in edge.slopes.items()}
        for j, slope in edge.slopes.items():
            rest = sign * edge.constant + sum(value for k, value in minima.items() if k != j)
            bound = -float(rest) / (sign * slope)
            side = int(sign * slope > 0)
            if ends[j, 0] <= bound <= ends[j, 1]:
                ends[j, side] = bound
                strict[j, side] = not edge.admits[1]
    return [_narrow(*each) for each in zip(factors, ends.tolist(), strict.tolist(), strict=True)]


def _narrow(factor: Factor, ends: list[float], strict: list[bool]) -> Factor:
    low, high = ends
    if factor.levels or high - low < 1e-7 * max(-low, high, factor.high - factor.low):
        return factor
    unit = _resolution(high - low)
    if low > factor.low or strict[0]:
        low = unit * math.ceil(low / unit + (1e-6 if strict[0] else -1e-6))
    if high < factor.high or strict[1]:
        high = unit * math.floor(high / unit + (-1e-6 if strict[1] else 1e-6))
    return replace(factor, low=low, high=high)


def edge_points(
    factors: Sequence[Factor], edges: Sequence[Comparison], grids: Sequence[Floats], budget: int
) -> Iterator[dict[int, Floats]]:
    """Yield settings on each edge, and where several meet, up to `budget` settings in all."""
    coarse = [factor.grid(min(len(grid), 3)) for factor, grid in zip(factors, grids, strict=True)]
    for active, unknowns in islice(_intersections(factors, edges), MAX_INTERSECTIONS):
        others = dict(enumerate(grids if len(unknowns) == 1 else coarse))
        others |= {j: np.zeros(1) for j in unknowns}
        if math.prod(map(len, others.values())) * 2 ** len(unknowns) <= budget:
            points = _solve_intersection(factors, active, unknowns, cartesian_product(others))
            budget -= len(points[0])
            yield points


def _intersections(
    factors: Sequence[Factor], edges: Sequence[Comparison]
) -> Iterator[tuple[Sequence[Comparison], Sequence[int]]]:
    """Yield sets of edges, each with as many ranges to solve them for."""
    edges = [edge for edge in edges if any(not factors[j].levels for j in edge.slopes)]
    for count in range(1, MAX_EDGES_PER_VERTEX + 1):
        for active in islice(combinations(edges, count), MAX_INTERSECTIONS):
            ranges = {j for edge in active for j in edge.slopes if not factors[j].levels}
            yield from ((active, unknowns) for unknowns in combinations(sorted(ranges), count))


def _solve_intersection(
    factors: Sequence[Factor],
    active: Sequence[Comparison],
    unknowns: Sequence[int],
    others: Mapping[int, Floats],
) -> dict[int, Floats]:
    """Solve for the points where the edges meet.

    Each is rounded in all ways, since the conditions will say which is inward.
    """
    units = np.array([_resolution(factors[j].high - factors[j].low) for j in unknowns])
    slopes = np.array([[edge.slopes.get(j, 0.0) for j in unknowns] for edge in active]) * units
    sizes = np.array([[edge.tolerance] for edge in active])
    if np.linalg.matrix_rank(slopes / sizes, 1e-3) < len(unknowns):
        return {j: column[:0] for j, column in others.items()}
    steps = np.linalg.solve(slopes / sizes, -np.array([e.total(others) for e in active]) / sizes)
    roundings = list(product(*zip(np.floor(steps + 1e-6), np.ceil(steps - 1e-6), strict=True)))
    near = np.hstack([np.array(rounding) for rounding in roundings]) * units[:, None]
    ends = np.array([[factors[j].low, factors[j].high] for j in unknowns])
    kept = ((ends[:, :1] <= near) & (near <= ends[:, 1:])).all(axis=0)
    values = {k: np.tile(column, len(roundings))[kept] for k, column in others.items()}
    return values | {
        j: factors[j].round_values(row[kept]) for j, row in zip(unknowns, near, strict=True)
    }
