"""The candidates and the path for one choice of data and prior."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.design.space import DesignSpace
from pathlens.solvers import design_path, optimal_design
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import DesignPath, SolverPath, design_problem, run_sheet
from pathlens.solvers.design.path import Reading
from pathlens.solvers.work import Work

# With fewer products than this in one pass, a check costs next to nothing.
CHEAP = 20_000
MAX_RANKS = 120


def lowest_lam(space: DesignSpace, lam: float) -> float:
    """Return where the path ends.

    It moves by whole decades, so most changes of λ reuse the path.
    """
    default = 0.001 if space.pictures is None else 0.01
    return min(default, 10.0 ** math.floor(math.log10(lam / 2))) if lam else default


@dataclass(frozen=True)
class Check:
    """The equivalence theorem at one λ: a curve through all candidates, and a dot for each used."""

    lam: float
    delta: float
    variance_left: float
    curve: Floats
    support: Ints
    positions: Floats
    heights: Floats


class Model:
    """The prior's spread τ is left out of the candidates: it only moves λ, to σ² / (nτ²)."""

    def __init__(
        self,
        space: DesignSpace,
        decay: float,
        lam_min: float,
        runs: int | None,
        like: DesignPath | None = None,
    ) -> None:
        """`runs` matters only beside runs made. `like` has a copy of the candidates to share."""
        rows = space.candidates
        made = space.made
        self._runs = runs
        self.determinant = isinstance(space.target, str)
        target = np.eye(rows.shape[1]) if isinstance(space.target, str) else space.target
        if space.degrees is not None:
            variances = decay ** (2.0 * space.degrees)
            rows, target, _ = design_problem(
                rows, target, noise=1, runs=1, prior_covariance=variances
            )
            made = None if made is None else made * np.sqrt(variances)
        self.has_lasso = not self.determinant and made is None
        """Whether, under a prior, the problem is a lasso.

        It is the plain one for a single target.
        """
        self._lasso = None
        if space.factors and self.has_lasso:
            # Even no runs made call for a basis, where few candidates start level and so keep their
            # symmetry, and many are quicker. Only the race needs the lasso.
            self._lasso = (rows, target)
            made = rows[:0]
            runs = 1
        make = like.for_target if like else partial(design_path, rows, made=made, runs=runs)
        self.path = make("D" if self.determinant else target, lam_min=lam_min)
        self.width = rows.shape[1]
        self.single_target = self.has_lasso and target.size == self.width
        self.count = len(rows)
        self.prior_variance = float(np.vdot(target, target))
        sizes = np.einsum("ij,ij->i", rows, rows)
        self.largest = float(sizes.max())
        overlaps = np.linalg.norm((rows @ target).reshape(len(rows), -1), axis=1)
        self.signatures = np.column_stack([sizes, overlaps])
        """Equal for candidates that are mirror images of each other."""
        self.is_cheap = len(rows) * target.size <= CHEAP
        # The path has a copy of the images, and they are most of the memory.
        self.space = (
            space if space.pictures is None else replace(space, candidates=np.empty((0, 0)))
        )
        self.is_one_dimensional = space.settings.shape[1] == 1
        self._ranks = np.unique(np.geomspace(1, self.count, MAX_RANKS).round().astype(np.intp))
        self._optima: dict[float, SolverPath] = {}
        self.checks: dict[float, Check] = {}
        self.finished_runs: dict[Hashable, Any] = {}
        """The entrants whose run is over, by the rules of their race."""

    @property
    def noun(self) -> str:
        if self.space.factors:
            return "setting"
        return "point" if self.space.pictures is None else "image"

    def optimum(self, lam: float) -> SolverPath:
        """Return the solver at one λ, for a plan that does not wait for the path."""
        if lam not in self._optima:
            self._optima[lam] = self.path.solver(lam) if lam else self.solver(0.0)
        return self._optima[lam]

    def _named(self) -> pd.DataFrame:
        terms = self.space.terms
        return pd.DataFrame(self.space.candidates, columns=terms and terms.columns, copy=False)

    def require_estimable(self, runs: int) -> None:
        """Setting up a flat prior's run sheet finds terms that are confused, and too few runs."""
        space = self.space
        run_sheet(self._named(), space.target, 0, np.ones(self.count), runs, made=space.made)

    def solver(self, lam: float, **options: Any) -> SolverPath:
        if lam and self._lasso:
            return optimal_design(*self._lasso, lam, **options)
        if lam:
            return self.path.solver(lam, **options)
        options |= {"made": self.space.made, "runs": self._runs}
        return optimal_design(self._named(), self.space.target, 0, **options)

    @property
    def curve_positions(self) -> Floats:
        """The theorem's x: the factor if there is one, and otherwise the logarithm of the rank."""
        return self.space.settings[:, 0] if self.is_one_dimensional else np.log10(self._ranks)

    def name(self, candidate: int) -> str:
        values = self.space.settings[candidate]
        if self.space.pictures is not None:
            return f"{values[1]:.0f} (#{values[0]:.0f})"
        if self.space.rows is not None:
            return f"row {self.space.rows[candidate]}"
        factors = self.space.factors
        if factors:
            levels = [
                factor.format_value(value) for factor, value in zip(factors, values, strict=True)
            ]
            return (
                f"({', '.join(levels)})" if len(levels) > 1 else f"{factors[0].name} = {levels[0]}"
            )
        parts = [f"{value:.3g}".replace("-", "−") for value in values]
        text = ", ".join(parts if len(parts) <= 3 else [*parts[:2], "…"])
        return f"{self.space.setting_names[0]} = {text}" if self.is_one_dimensional else f"({text})"

    def variance_left(self, lam: float, objective: float) -> float:
        """Return the share of the prior variance that is left. For D, it is a geometric mean."""
        if self.determinant:
            return lam * math.exp(objective / self.width)
        return lam * objective / self.prior_variance

    def plotted_lam(self, lam: float) -> float:
        """Return where λ is drawn. A flat prior stands a decade beyond the path's end."""
        return lam or self.path.lam_min / 10

    def check(self, lam: float, solver: SolverPath | None = None) -> Check:
        """Check the equivalence theorem on the path, or on this solver."""
        source: Any
        source, at = (self.path, (lam,)) if solver is None else (solver, ())
        reading = Reading(source.weights(*at), source.certificate(*at), source.sensitivity(*at))
        return self._check_of(lam, reading)

    def check_along(self, lams: Sequence[float]) -> Work[None]:
        """Add the path's checks at these λ to `checks`."""
        readings = yield from self.path.readings(lams)
        for lam, reading in zip(lams, readings, strict=True):
            self.checks[lam] = self._check_of(lam, reading)

    def _check_of(self, lam: float, reading: Reading) -> Check:
        weights, certificate, sensitivity = reading
        support = np.flatnonzero(weights)
        if self.is_one_dimensional:
            curve = sensitivity
            positions = self.curve_positions[support]
        else:
            curve = np.sort(sensitivity)[-self._ranks]
            positions = np.log10(1 + np.arange(len(support)))
        left = self.variance_left(lam, certificate.objective)
        return Check(
            lam, certificate.relative_gap, left, curve, support, positions, sensitivity[support]
        )
