"""The problem that this family solves, and its duality gap.

    minimise  Σ ℓ(rᵢ) + λ‖β‖₁ + (l2/2)‖β‖²,    r = y − b − Xβ

θ = (β, b) holds the intercept last, so that index j is feature j everywhere. g = ℓ′(r) are the
slopes and c = Xᵀg the correlations. θ is optimal when cⱼ = λ·sign(βⱼ) + l2·βⱼ on the active
features, |cⱼ| ≤ λ on the others, and Σg = 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, Ints, aligned_empty
from pathlens.solvers.compiling import compiled
from pathlens.solvers.errors import InputError
from pathlens.solvers.lasso import duality, passes, tolerance
from pathlens.solvers.likelihoods import Likelihood
from pathlens.solvers.losses import Loss
from pathlens.solvers.path import Certificate

# So many rows are transposed within the processor's cache.
BLOCK_ROWS = 256


@dataclass(frozen=True, eq=False)
class Fit:
    """A solution θ with its residuals.

    Solvers update the residuals step by step and do not recompute them from θ. Tiny residuals so
    keep their relative precision, on which both their slopes and their ranks depend.
    """

    theta: Floats
    residuals: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Data and loss; λ is passed separately.

    With an intercept, X and y are stored centred. That changes no solution, and keeps a large
    offset from using up the digits.
    """

    columns: Floats
    """One row for each feature, then the intercept's: ones, or zeros if there is none."""
    y: Floats
    loss: Loss
    l2: float
    fit_intercept: bool
    x_centre: Floats
    y_centre: float
    scale: float
    """The spread of the training labels: the unit of every tolerance on residuals."""

    @classmethod
    def from_input(
        cls, X: ArrayLike, y: ArrayLike, loss: Loss | Likelihood, l2: float, fit_intercept: bool
    ) -> "Problem":
        features, labels = validation.regression_data(X, y, copy=False)
        if isinstance(loss, Likelihood):
            loss = loss.for_labels(labels)
            labels = np.zeros(len(labels))
        if not isinstance(loss, Loss):
            raise InputError(
                f"loss is {loss!r}. Pass Quadratic(), Power(q), Linex(gamma) or LogCosh(scale). A "
                "path along the penalty also takes Logistic() or Poisson()."
            )
        l2 = validation.non_negative("l2", l2)
        fit_intercept = validation.flag("fit_intercept", fit_intercept)
        problem = cls._centred(_as_columns(features, fit_intercept), labels, loss, l2)
        spread = float(max(problem.y.max(), 0.0) - min(problem.y.min(), 0.0))
        scale = spread or loss.natural_scale or abs(problem.y_centre) or 1.0
        return replace(problem, loss=loss.for_scale(scale), scale=scale)

    @classmethod
    def _centred(cls, columns: Floats, y: Floats, loss: Loss, l2: float) -> "Problem":
        """Centre `columns` in place, if their last is the intercept's."""
        fit_intercept = bool(columns[-1, 0])
        x_centre = np.zeros(len(columns) - 1)
        y_centre = np.zeros(1)
        y = y.copy()
        if fit_intercept:
            _centre(columns[:-1], x_centre)
            _centre(y[None], y_centre)
        return cls(columns, y, loss, l2, fit_intercept, x_centre, float(y_centre[0]), 1.0)

    def standardise(self) -> tuple["Problem", Floats]:
        """Divide each feature by its standard deviation, in place. Return those too.

        The new problem's origin is at the features' means. This one must not be used any more.
        """
        deviations = self.norms[:-1] / np.sqrt(len(self.y))
        deviations[deviations == 0] = 1.0
        self.columns[:-1] /= deviations[:, None]
        return replace(self, x_centre=np.zeros(len(deviations))), deviations

    def subset(self, rows: Ints, l2: float) -> "Problem":
        columns = aligned_empty(len(self.columns), len(rows))
        self.columns.take(rows, axis=1, out=columns, mode="clip")  # the default would buffer
        part = self._centred(columns, self.y[rows], self.loss.for_rows(rows), l2)
        x_centre = self.x_centre + part.x_centre
        y_centre = self.y_centre + part.y_centre
        return replace(part, x_centre=x_centre, y_centre=y_centre, scale=self.scale)

    def with_row(self, x: Floats, label: float = 0.0) -> "Problem":
        """Return one more row, placed last. `x` is in the caller's units and `label` is centred."""
        row = np.append(x - self.x_centre, float(self.fit_intercept))
        columns = np.concatenate([self.columns, row[:, None]], axis=1)
        return replace(self, columns=columns, y=np.append(self.y, label))

    def with_label(self, label: float) -> "Problem":
        """Return the same problem with another centred label in the last row."""
        y = self.y.copy()
        y[-1] = label
        changed = replace(self, y=y)
        vars(changed)["norms"] = self.norms
        return changed

    def equals(self, other: "Problem") -> bool:
        return (
            (self.loss, self.l2, self.y_centre) == (other.loss, other.l2, other.y_centre)
            and np.array_equal(self.columns, other.columns)
            and np.array_equal(self.y, other.y)
        )

    @cached_property
    def norms(self) -> Floats:
        norms: Floats = np.sqrt(np.einsum("ji,ji->j", self.columns, self.columns))
        return norms

    @cached_property
    def ridge(self) -> Floats:
        """l2 for each entry of θ."""
        ridge = np.full(len(self.columns), self.l2)
        ridge[-1] = 0.0
        return ridge

    def fit_from(self, theta: Floats) -> Fit:
        return Fit(theta, passes.residuals(self.columns, self.y, theta))

    def active_mask(self, theta: Floats) -> Bools:
        active: Bools = theta != 0
        active[-1] = self.fit_intercept
        return active

    def raw_intercept(self, theta: Floats) -> Floats:
        """Return the intercept in the caller's units, for one θ or a row of θ for each point."""
        return theta[..., -1] + self.y_centre - theta[..., :-1] @ self.x_centre

    def tolerances(self, slopes: Floats, lam: float, relative: float) -> Floats:
        """Return how far each correlation may violate optimality, rounding allowed for."""
        tolerances = np.empty(len(self.columns))
        size = float(slopes @ slopes) ** 0.5
        tolerance.fill(self.norms, self.noise, size, lam, relative, tolerances)
        return tolerances

    @cached_property
    def noise(self) -> Floats:
        """The error in each correlation that is left however small the slopes are."""
        errors = self.loss.slope_errors
        if errors is None:
            return np.zeros(len(self.columns))
        noise: Floats = np.einsum("ji,ji,i->j", self.columns, self.columns, errors**2)
        # Equal rows round alike, so their errors add up.
        return np.sqrt(len(errors) * noise)

    def objective(self, fit: Fit, lam: float) -> float:
        return float(self.loss.value(fit.residuals).sum() + self._penalty(fit.theta, lam).sum())

    def _penalty(self, theta: Floats, lam: float) -> Floats:
        size = np.abs(theta[:-1])
        return size * (lam + self.l2 / 2 * size)

    def certificate(self, theta: Floats, slopes: Floats, lam: float) -> Certificate:
        """Return the duality gap of θ against the dual point `slopes`, scaled to be feasible.

        Slopes are only ever scaled toward zero, which keeps them where the conjugate is finite.
        """
        residuals = passes.residuals(self.columns, self.y, theta)
        if self.fit_intercept:
            slopes = duality.balanced(slopes)
        penalty, paired, largest, excess = duality.summarise(
            self.columns @ slopes, self.norms, slopes, theta, lam, self.l2
        )

        def gap(shrink: float, conjugate_penalty: float) -> float:
            rows = self.loss.fenchel_gap(residuals, shrink * slopes).sum()
            return float(abs(rows + (penalty - shrink * paired + conjugate_penalty)))

        best = gap(lam / largest if largest > lam else 1.0, 0.0)
        if self.l2 and largest > lam:
            best = min(best, gap(1.0, excess / (2 * self.l2)))
        return self.loss.certificate(residuals, penalty, best)


def _as_columns(X: Floats, fit_intercept: bool) -> Floats:
    columns = aligned_empty(X.shape[1] + 1, len(X))
    for first in range(0, len(X), BLOCK_ROWS):
        columns[:-1, first : first + BLOCK_ROWS] = X[first : first + BLOCK_ROWS].T
    columns[-1] = fit_intercept
    return columns


@compiled
def _centre(columns: Floats, centres: Floats) -> None:
    for j in range(len(columns)):
        column = columns[j]
        # Measured from the first row, so that an offset costs no digits.
        first = column[0]
        total = 0.0
        varies = False
        for i in range(len(column)):
            total += column[i] - first
            varies |= column[i] != first
        centre = first + total / len(column) if varies else first
        for i in range(len(column)):
            column[i] -= centre
        centres[j] = centre
