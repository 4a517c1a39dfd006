"""The settings that the conditions allow: a grid to choose from, and averages over all of them."""

import math
from collections.abc import Sequence

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.conditions import Values, parse_condition
from pathlens.datasets.factors.edges import cartesian_product, edge_points, narrow_ranges
from pathlens.datasets.factors.factor import Factor
from pathlens.datasets.factors.model import FactorModel
from pathlens.datasets.report import TableError, quote
from pathlens.datasets.terms import average_prediction

GRID_LEVELS = (21, 11, 5, 3)
"""The levels of a range: the first of these that gives at most `PREFERRED_SETTINGS` settings."""
PREFERRED_SETTINGS = 16_000
MAX_SETTINGS = 200_000
MAX_VALUES = 8_000_000
MAX_CONDITIONS = 30
QUADRATURE_POINTS = 40_000
MIN_QUADRATURE_POINTS = 200
SAMPLE_SIZE = 4000


class Region:
    def __init__(self, factors: Sequence[Factor], where: Sequence[str], model: FactorModel) -> None:
        if len(where) > MAX_CONDITIONS:
            raise TableError(f"There are {len(where)} conditions. Keep at most {MAX_CONDITIONS}.")
        self._model = model
        self._random = np.random.default_rng(0)
        self._conditions = {text: parse_condition(text, factors) for text in where}
        self._edges = [each for c in self._conditions.values() for each in c.comparisons()]
        required = [e for c in self._conditions.values() for e in c.comparisons(required=True)]
        self._factors = narrow_ranges(factors, required)
        self._declared = factors
        self._constrained = sorted({j for edge in self._edges for j in edge.slopes})
        """The factors that stand in a condition."""
        self._max_settings = min(MAX_SETTINGS, MAX_VALUES // model.width)
        self.grids = self._grids()
        self.settings = self._settings()
        """A row for each candidate, sorted."""
        self._inside = self._quadrature_points() if self._constrained else {}

    def _grids(self) -> list[Floats]:
        """Choose each factor's levels.

        A model that is linear in a free factor is best measured at that factor's ends.
        """
        fine = {*self._constrained, *(t[0] for t in self._model.terms if len(set(t)) < len(t))}
        for count in GRID_LEVELS:
            grids = [f.grid(count if j in fine else 2) for j, f in enumerate(self._factors)]
            size = math.prod(map(len, grids))
            if size <= PREFERRED_SETTINGS:
                break
        if size > self._max_settings:
            raise TableError(
                f"The levels give {size:,} combinations, and at most {self._max_settings:,} can be "
                f"searched for {self._model.width} terms. Use fewer factors or levels."
            )
        return grids

    def _keep_feasible(self, values: Values) -> dict[int, Floats]:
        for condition in self._conditions.values():
            kept = condition.holds(values)
            values = {j: column[kept] for j, column in values.items()}
        return dict(values)

    def _settings(self) -> Floats:
        grid = cartesian_product(dict(enumerate(self.grids)))
        budget = self._max_settings - len(grid[0])
        tried = [grid, *edge_points(self._factors, self._edges, self.grids, budget)]
        values = {j: np.concatenate([part[j] for part in tried]) for j in grid}
        allowed = self._keep_feasible(values)
        if not len(allowed[0]):
            raise TableError(self._explain_infeasibility(values))
        return np.unique(np.column_stack(list(allowed.values())), axis=0)

    def _explain_infeasibility(self, values: Values) -> str:
        """Name the conditions that no setting satisfies.

        One is blamed alone only if it also fails beyond the narrowed ranges.
        """
        pairs = zip(self._declared, self.grids, strict=True)
        whole = cartesian_product(
            {j: factor.grid(len(grid)) for j, (factor, grid) in enumerate(pairs)}
        )
        values = {j: np.concatenate([values[j], whole[j]]) for j in whole}
        feasible = np.ones(len(values[0]), bool)
        blamed: list[str] = []
        for text, condition in self._conditions.items():
            holds = condition.holds(values)
            blamed = [*blamed, text] if holds.any() else [text]
            feasible = feasible & holds
            if not feasible.any():
                break
        together = " together" if len(blamed) > 1 else ""
        return (
            f"No setting of the factors satisfies {quote(blamed)}{together}. "
            "A condition says what is allowed: loosen it, or widen the ranges."
        )

    def _draw(self, j: int, count: int) -> Floats:
        factor = self._factors[j]
        if factor.levels:
            return self._random.choice(factor.levels, count)
        return self._random.uniform(factor.low, factor.high, count)

    def _quadrature_points(self) -> dict[int, Floats]:
        """Spread the constrained factors evenly: at the middles of a grid's cells, or at random."""
        factors = {j: self._factors[j] for j in self._constrained}
        ranges = sum(not factor.levels for factor in factors.values())
        budget = QUADRATURE_POINTS / math.prod(
            len(factor.levels) or 1 for factor in factors.values()
        )
        count = min(int(budget ** (1 / ranges)), 1000) if ranges else 10
        if count < 10:
            values = {j: self._draw(j, QUADRATURE_POINTS) for j in factors}
        else:
            middles = (np.arange(count) + 0.5) / count
            values = cartesian_product(
                {
                    j: np.array(f.levels) if f.levels else f.low + (f.high - f.low) * middles
                    for j, f in factors.items()
                }
            )
        inside = self._keep_feasible(values)
        # A part that is a mere line, such as heat = 150 with glue A, has no volume to average over.
        if len(inside[self._constrained[0]]) < MIN_QUADRATURE_POINTS or self._lacks_levels(inside):
            return {j: self.settings[:, j] for j in factors}
        return inside

    def _lacks_levels(self, inside: Values) -> bool:
        categorical = (j for j in inside if self._factors[j].words)
        return any(len(set(inside[j])) < len(set(self.settings[:, j])) for j in categorical)

    def average(self) -> Floats:
        """Return a square root of the moment matrix, which is the mean of aaᵀ over the region.

        Forming that mean would lose the digits of a thin region. Free factors are independent of
        the rest, so their rows multiply in all pairs.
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
        """Return the model's rows at random settings."""
        values = {j: self._draw(j, SAMPLE_SIZE) for j in range(len(self._factors))}
        if self._inside:
            indices = self._random.integers(
                len(self._inside[self._constrained[0]]), size=SAMPLE_SIZE
            )
            values |= {j: column[indices] for j, column in self._inside.items()}
        return self._model.rows(values)
