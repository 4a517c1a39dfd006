"""The settings that the conditions allow: a grid to choose from, and averages over all of them."""

import math
from collections.abc import Sequence

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design_space import average_prediction
from pathlens.datasets.factors.conditions import Values, parse_condition
from pathlens.datasets.factors.declared import Factor
from pathlens.datasets.factors.edges import crossed, narrowed, on_edges
from pathlens.datasets.factors.terms import FactorModel
from pathlens.datasets.reading.report import TableError, quoted

FINENESS = (21, 11, 5, 3)
"""The levels of a range: the first of these that gives no more than `COMFORTABLE` settings."""
COMFORTABLE, MOST_SETTINGS, MOST_VALUES = 16_000, 200_000, 8_000_000
MOST_CONDITIONS = 30
AVERAGED, FEWEST_AVERAGED, SAMPLE = 40_000, 200, 4000


class Region:
    def __init__(self, factors: Sequence[Factor], where: Sequence[str], model: FactorModel) -> None:
        if len(where) > MOST_CONDITIONS:
            raise TableError(f"There are {len(where)} conditions. Keep at most {MOST_CONDITIONS}.")
        self._model, self._random = model, np.random.default_rng(0)
        self._conditions = {text: parse_condition(text, factors) for text in where}
        self._edges = [each for c in self._conditions.values() for each in c.comparisons()]
        required = [e for c in self._conditions.values() for e in c.comparisons(required=True)]
        self._factors, self._declared = narrowed(factors, required), factors
        self._bound = sorted({j for edge in self._edges for j in edge.slopes})
        """The factors that stand in a condition."""
        self._most = min(MOST_SETTINGS, MOST_VALUES // model.width)
        self.grids = self._grids()
        self.settings = self._settings()
        """A row for each candidate, sorted."""
        self._inside = self._spread_within_bounds() if self._bound else {}

    def _grids(self) -> list[Floats]:
        """A model that is linear in a free factor is best measured at that factor's ends."""
        fine = {*self._bound, *(t[0] for t in self._model.terms if len(set(t)) < len(t))}
        for count in FINENESS:
            grids = [f.grid(count if j in fine else 2) for j, f in enumerate(self._factors)]
            if (size := math.prod(map(len, grids))) <= COMFORTABLE:
                break
        if size > self._most:
            raise TableError(
                f"The levels give {size:,} combinations, and at most {self._most:,} can be "
                f"searched for {self._model.width} terms. Use fewer factors or levels."
            )
        return grids

    def _allowed(self, values: Values) -> dict[int, Floats]:
        for condition in self._conditions.values():
            kept = condition.holds(values)
            values = {j: column[kept] for j, column in values.items()}
        return dict(values)

    def _settings(self) -> Floats:
        grid = crossed(dict(enumerate(self.grids)))
        room = self._most - len(grid[0])
        tried = [grid, *on_edges(self._factors, self._edges, self.grids, room)]
        values = {j: np.concatenate([part[j] for part in tried]) for j in grid}
        if not len((allowed := self._allowed(values))[0]):
            raise TableError(self._why_none(values))
        return np.unique(np.column_stack(list(allowed.values())), axis=0)

    def _why_none(self, values: Values) -> str:
        """A condition is blamed alone only if it also fails beyond the narrowed ranges."""
        pairs = zip(self._declared, self.grids, strict=True)
        whole = crossed({j: factor.grid(len(grid)) for j, (factor, grid) in enumerate(pairs)})
        values = {j: np.concatenate([values[j], whole[j]]) for j in whole}
        left, told = np.ones(len(values[0]), bool), list[str]()
        for text, condition in self._conditions.items():
            holds = condition.holds(values)
            told = [*told, text] if holds.any() else [text]
            if not (left := left & holds).any():
                break
        return (
            f"No setting of the factors satisfies {quoted(told)}{' together' * (len(told) > 1)}. "
            "A condition says what is allowed: loosen it, or widen the ranges."
        )

    def _drawn(self, j: int, count: int) -> Floats:
        factor = self._factors[j]
        if factor.levels:
            return self._random.choice(factor.levels, count)
        return self._random.uniform(factor.low, factor.high, count)

    def _spread_within_bounds(self) -> dict[int, Floats]:
        """The bound factors, evenly: at the middles of a fine grid's cells, or else at random."""
        factors = {j: self._factors[j] for j in self._bound}
        ranges = sum(not factor.levels for factor in factors.values())
        room = AVERAGED / math.prod(len(factor.levels) or 1 for factor in factors.values())
        count = min(int(room ** (1 / ranges)), 1000) if ranges else 10
        if count < 10:
            values = {j: self._drawn(j, AVERAGED) for j in factors}
        else:
            middles = (np.arange(count) + 0.5) / count
            values = crossed(
                {
                    j: np.array(f.levels) if f.levels else f.low + (f.high - f.low) * middles
                    for j, f in factors.items()
                }
            )
        inside = self._allowed(values)
        # A part that is a mere line, such as heat = 150 with glue A, has no volume to average over.
        if len(inside[self._bound[0]]) < FEWEST_AVERAGED or self._misses_levels(inside):
            return {j: self.settings[:, j] for j in factors}
        return inside

    def _misses_levels(self, inside: Values) -> bool:
        listed = (j for j in inside if self._factors[j].words)
        return any(len(set(inside[j])) < len(set(self.settings[:, j])) for j in listed)

    def average(self) -> Floats:
        """A root of the mean of aaᵀ. Forming that mean would lose the digits of a thin region.

        Free factors are independent of the rest, so their rows multiply in all pairs.
        """
        nodes, weights = np.polynomial.legendre.leggauss(3)
        root = np.ones((1, self._model.width))
        if self._inside:
            root = average_prediction(self._model.rows(self._inside)).T
        for j, factor in enumerate(self._factors):
            if j not in self._inside:
                across = factor.low + (factor.high - factor.low) * (nodes + 1) / 2
                rows = self._model.rows({j: np.array(factor.levels) if factor.levels else across})
                even = rows if factor.levels else rows * np.sqrt(1.5 * weights[:, None])
                pairs = root[:, None, :] * average_prediction(even).T
                root = np.asarray(np.linalg.qr(pairs.reshape(-1, root.shape[1]), mode="r"))
        return np.pad(root, [(0, root.shape[1] - len(root)), (0, 0)]).T

    def sample(self) -> Floats:
        """The model's rows at random settings."""
        values = {j: self._drawn(j, SAMPLE) for j in range(len(self._factors))}
        if self._inside:
            places = self._random.integers(len(self._inside[self._bound[0]]), size=SAMPLE)
            values |= {j: column[places] for j, column in self._inside.items()}
        return self._model.rows(values)
