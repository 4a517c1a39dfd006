"""The public paths in λ."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.lasso import tracer
from pathlens.solvers.lasso.coefficients import (
    CoefficientPath,
    CoefficientSegment,
    Polyline,
    SegmentBuilder,
    joined,
)
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.ridge import RidgeSolver
from pathlens.solvers.lasso.solver import LassoSolver
from pathlens.solvers.likelihoods import LabelledLoss, Likelihood, separates
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import Certificate

# λ is a sum of products of the inputs, so it may pass their own limit.
MAX_PENALTY = 1e150
# A curved path remembers up to this many queries, with this many numbers in all.
RECENT_FITS = 256
RECENT_SIZE = 2**20


def penalty_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    loss: Loss | Likelihood = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    lam_min: float | None = None,
) -> "PenaltyPath":
    """Trace the lasso's regularisation path, for every λ from `lam_max` down to `lam_min`.

    The fit minimises Σ ℓ(yᵢ, b + xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖². The loss is a sum, so λ is n times
    the `alpha` of scikit-learn's `Lasso`.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    loss : Loss, default Quadratic()
        `Quadratic()`, `Power(q)`, `Linex(gamma)` or `LogCosh(scale)` for numbers, `Logistic()` for
        labels of 0 and 1, or `Poisson()` for counts.
    l2 : float, default 0.0
        The weight of the ridge penalty (l2/2)‖β‖².
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    lam_min : float, optional
        The least λ. By default it is a thousandth of `lam_max`, above which all of β is zero.

    Returns
    -------
    PenaltyPath
        A lazy path. Nothing is solved until it is used.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import penalty_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> path = penalty_path(X, y)
    >>> path.coef(path.lam_max / 2).round(2)
    array([0.96, 0.  , 0.  ])
    """
    return _make_path(LassoSolver(Problem.from_input(X, y, loss, l2, fit_intercept)), X, lam_min)


def ridge_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    loss: Loss | Likelihood = Quadratic(),
    fit_intercept: bool = True,
    lam_min: float | None = None,
) -> "PenaltyPath":
    """Trace the ridge fit, which minimises Σ ℓ(yᵢ, b + xᵢᵀβ) + (λ/2)‖β‖², along λ.

    Parameters
    ----------
    X, y, loss, fit_intercept
        As for `penalty_path`.
    lam_min : float, optional
        The λ at which the tracing ends. By default it is small enough to shrink the quadratic fit
        by a thousandth at most, but no less than `lam_max` over ten million.

    Returns
    -------
    PenaltyPath
        A lazy path. Its `lam_max` shrinks the fit about a hundredfold, and no λ makes it zero.

    Examples
    --------
    >>> from pathlens.solvers import ridge_path
    >>> ridge_path([[0.0], [1.0], [2.0]], [0.0, 1.0, 2.0]).coef(2.0).round(3)
    array([0.5])
    """
    return _make_path(RidgeSolver(Problem.from_input(X, y, loss, 0.0, fit_intercept)), X, lam_min)


def _make_path(solver: LassoSolver, X: object, lam_min: float | None) -> "PenaltyPath":
    if lam_min is not None:
        solver = solver.down_to(validation.positive("lam_min", lam_min))
    names = validation.feature_names(X, len(solver.problem.x_centre))
    return PenaltyPath(solver, names, validation.column_names(X))


class PenaltyPath(CoefficientPath[CoefficientSegment]):
    """The fit along the penalty λ, as `penalty_path` and `ridge_path` return it.

    It is traced from `lam_max` downward. Events say whether a feature does "enter" or "leave" as λ
    falls.

    Examples
    --------
    >>> from pathlens.solvers import penalty_path
    >>> path = penalty_path([[0.0], [1.0], [2.0]], [0.0, 1.0, 2.0])
    >>> path.lam_max, path.coef(1.0).round(2)
    (2.0, array([0.5]))
    """

    parameter = "lam"
    _max_parameter = MAX_PENALTY

    def __init__(
        self, solver: LassoSolver, names: tuple[str, ...], column_names: tuple[str, ...] | None
    ) -> None:
        super().__init__(solver.homotopy, names)
        self.solver = solver
        self._column_names = column_names

    @property
    def lam_max(self) -> float:
        """The λ at which the path starts. For the lasso, all of β is zero from there up.

        It is 0 if no feature ever helps.
        """
        return self.solver.lam_max

    @property
    def lam_min(self) -> float:
        """The λ at which the path ends."""
        return self.solver.lam_min

    def down_to(self, lam_min: float) -> "PenaltyPath":
        """Return the path with another end.

        Parameters
        ----------
        lam_min : float
            The λ at which it ends.

        Returns
        -------
        PenaltyPath
            A new lazy path, or this one if it ends there.
        """
        if validation.positive("lam_min", lam_min) == self.lam_min:
            return self
        return PenaltyPath(self.solver.down_to(lam_min), self.feature_names, self._column_names)

    def coef(self, lam: ArrayLike) -> Floats:
        """Return the coefficients β at λ.

        Parameters
        ----------
        lam : float or array_like
            Values of the penalty λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (p,)
            An array of λ puts its shape in front.

        Raises
        ------
        InputError
            If λ is below `lam_min`.
        """
        return self._coef(lam)

    def intercept(self, lam: ArrayLike) -> Any:
        """Return the intercept b at λ.

        Parameters
        ----------
        lam : float or array_like
            Values of the penalty λ, from `lam_min` up.

        Returns
        -------
        float or ndarray
            It has the shape of `lam`.
        """
        return self._intercept(lam)

    def predict(self, X: ArrayLike, lam: float) -> Floats:
        """Return the predictions at λ: numbers, probabilities of the label 1, or expected counts.

        Parameters
        ----------
        X : array_like of shape (m, p)
            The rows to predict.
        lam : float
            The penalty λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (m,)
        """
        problem = self.problem
        rows = validation.table("X", X, len(self.feature_names), self._column_names)
        theta = self._fit(validation.number("lam", lam)).theta
        centred = (rows - problem.x_centre) @ theta[:-1] + theta[-1]
        return problem.loss.mean(centred + problem.y_centre)

    def training_loss(self, lam: ArrayLike) -> Any:
        """Return the fitted rows' mean deviance, which for `Quadratic()` is the squared error.

        On a curved path it is that of the polyline, which is near enough to plot.

        Parameters
        ----------
        lam : float or array_like
            Values of the penalty λ, from `lam_min` up.

        Returns
        -------
        float or ndarray
            It has the shape of `lam`.
        """
        problem = self.problem
        residuals = problem.y - self._map_points(lam, self._stored_theta) @ problem.columns
        return problem.loss.deviance(residuals).mean(axis=-1)

    def separates(self, lam: float) -> bool:
        """Return whether, under `Logistic()`, the fit at λ puts every row on its own class's side.

        The coefficients then grow without bound as λ falls, so only the penalty sets their size.

        Parameters
        ----------
        lam : float
            The penalty λ, from `lam_min` up.

        Returns
        -------
        bool
        """
        return separates(self.problem.loss, self._fit(validation.number("lam", lam)).residuals)

    def residuals(self, lam: ArrayLike) -> Floats:
        """Return the residuals at λ: the labels less the fit's predictions of them.

        Parameters
        ----------
        lam : float or array_like
            Values of the penalty λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (n,)
            An array of λ puts its shape in front.
        """
        residuals = self._residuals(lam)
        loss = self.problem.loss
        return loss.slope(residuals) if isinstance(loss, LabelledLoss) else residuals

    def certificate(self, lam: float) -> Certificate:
        """Return the duality gap of `coef(lam)` and `intercept(lam)`.

        Parameters
        ----------
        lam : float
            The penalty λ, from `lam_min` up.

        Returns
        -------
        Certificate
        """
        return self._certificate(lam)

    def polyline(self) -> Polyline:
        return joined(self.segments)

    def _trace(self) -> Iterator[CoefficientSegment]:
        builder = None
        for at, used, theta in self.solver.stretches(tracer.FIRST_BUDGET):
            if builder is None:  # ridge starts with all its features, and so has no events
                start = np.zeros(len(self.problem.columns))
                start[used] = theta[0]
                builder = SegmentBuilder(self.problem, start, 0.0, backwards=False)
            progress = 1.0
            if at[-1] > self.lam_min:
                progress = min(math.log(self.lam_max / at[-1], self.lam_max / self.lam_min), 0.999)
            yield CoefficientSegment(progress=progress, **builder.fields(at, used, theta))

    def _fit(self, at: float) -> Fit:
        if self.solver.is_straight:
            return super()._fit(at)
        fits = self._recent_fits
        fit = fits.get(at)
        if fit is None:
            fit = self.solver.solve(at, self._stored_theta(at))
            if (
                len(fits) * sum(self.problem.columns.shape) > RECENT_SIZE
                or len(fits) >= RECENT_FITS
            ):
                fits.clear()
            fits[at] = fit
        return fit

    @cached_property
    def _recent_fits(self) -> dict[float, Fit]:
        """Coefficients, intercepts and certificates are mostly asked for at the same λ."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_recent_fits": {}}

    def _stored_theta(self, at: float) -> Floats:
        if validation.positive("lam", at) >= self.lam_max:
            return self.solver.null.theta.copy()
        if at < self.lam_min * (1 - 1e-9):  # the ends of a computed grid may miss by rounding
            raise InputError(
                f"lam is {at:g}, below the end of this path at {self.lam_min:g}. "
                "Pass a smaller lam_min."
            )
        segment = self._segment_at(at, lambda segment: segment.progress == 1)
        return segment.theta_at(at, len(self.feature_names) + 1)
