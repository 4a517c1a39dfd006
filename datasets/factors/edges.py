"""Where conditions bound the ranges. Good designs go to edges and corners, which a grid misses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.conditions import Comparison
from pathlens.datasets.factors.declared import Factor

MOST_MEETING, MOST_MEETINGS = 4, 2000
"""Edges that meet in one point, and ways in which they do."""
ROUNDS = 20


def crossed(columns: Mapping[int, Floats]) -> dict[int, Floats]:
    grids = np.meshgrid(*columns.values(), indexing="ij")
    return {j: grid.ravel() for j, grid in zip(columns, grids, strict=True)}


def _unit(width: float) -> float:
    """The last digit that anyone would set."""
    return 10.0 ** math.floor(math.log10(width / 200))


def narrowed(factors: Sequence[Factor], required: Sequence[Comparison]) -> list[Factor]:
    """With each range cut to what the conditions leave of it, given the other factors' ranges."""
    ends = np.array([[factor.low, factor.high] for factor in factors])
    strict = np.zeros(ends.shape, bool)
    sides = [(edge, sign) for edge in required for sign in (1, -1) if not edge.admits[1 + sign]]
    for _, (edge, sign) in product(range(ROUNDS), sides):  # sign · sum may not be positive
        least = {j: min(sign * slope * ends[j]) for j, slope in edge.slopes.items()}
        for j, slope in edge.slopes.items():
            rest = sign * edge.constant + sum(value for k, value in least.items() if k != j)
            bound, side = -float(rest) / (sign * slope), int(sign * slope > 0)
            if ends[j, 0] <= bound <= ends[j, 1]:
                ends[j, side], strict[j, side] = bound, not edge.admits[1]
    return [_cut(*each) for each in zip(factors, ends.tolist(), strict.tolist(), strict=True)]


def _cut(factor: Factor, ends: list[float], strict: list[bool]) -> Factor:
    low, high = ends
    if factor.levels or high - low < 1e-7 * max(-low, high, factor.high - factor.low):
        return factor
    unit = _unit(high - low)
    if low > factor.low or strict[0]:
        low = unit * math.ceil(low / unit + (1e-6 if strict[0] else -1e-6))
    if high < factor.high or strict[1]:
        high = unit * math.floor(high / unit + (-1e-6 if strict[1] else 1e-6))
    return replace(factor, low=low, high=high)


def on_edges(
    factors: Sequence[Factor], edges: Sequence[Comparison], grids: Sequence[Floats], room: int
) -> Iterator[dict[int, Floats]]:
    """Settings on each edge, and where several meet, as far as there is room for them."""
    coarse = [factor.grid(min(len(grid), 3)) for factor, grid in zip(factors, grids, strict=True)]
    for meeting, solved in islice(_meetings(factors, edges), MOST_MEETINGS):
        others = dict(enumerate(grids if len(solved) == 1 else coarse))
        others |= {j: np.zeros(1) for j in solved}
        if math.prod(map(len, others.values())) * 2 ** len(solved) <= room:
            found = _solved(factors, meeting, solved, crossed(others))
            room -= len(found[0])
            yield found


def _meetings(
    factors: Sequence[Factor], edges: Sequence[Comparison]
) -> Iterator[tuple[Sequence[Comparison], Sequence[int]]]:
    """Some edges, and as many ranges to solve them for."""
    edges = [edge for edge in edges if any(not factors[j].levels for j in edge.slopes)]
    for count in range(1, MOST_MEETING + 1):
        for meeting in islice(combinations(edges, count), MOST_MEETINGS):
            ranges = {j for edge in meeting for j in edge.slopes if not factors[j].levels}
            yield from ((meeting, solved) for solved in combinations(sorted(ranges), count))


def _solved(
    factors: Sequence[Factor],
    meeting: Sequence[Comparison],
    solved: Sequence[int],
    others: Mapping[int, Floats],
) -> dict[int, Floats]:
    """Each solution is rounded in all ways, since the conditions will say which is inward."""
    units = np.array([_unit(factors[j].high - factors[j].low) for j in solved])
    slopes = np.array([[edge.slopes.get(j, 0.0) for j in solved] for edge in meeting]) * units
    sizes = np.array([[edge.tolerance] for edge in meeting])
    if np.linalg.matrix_rank(slopes / sizes, 1e-3) < len(solved):
        return {j: column[:0] for j, column in others.items()}
    steps = np.linalg.solve(slopes / sizes, -np.array([e.total(others) for e in meeting]) / sizes)
    ways = list(product(*zip(np.floor(steps + 1e-6), np.ceil(steps - 1e-6), strict=True)))
    near = np.hstack([np.array(way) for way in ways]) * units[:, None]
    ends = np.array([[factors[j].low, factors[j].high] for j in solved])
    kept = ((ends[:, :1] <= near) & (near <= ends[:, 1:])).all(axis=0)
    values = {k: np.tile(column, len(ways))[kept] for k, column in others.items()}
    return values | {j: factors[j].tidy(row[kept]) for j, row in zip(solved, near, strict=True)}
