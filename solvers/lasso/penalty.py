"""The path in λ."""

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
from pathlens.solvers.lasso.descent import null_fit, polish
from pathlens.solvers.lasso.homotopy import PathChunk, PenaltyHomotopy
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.likelihoods import Likelihood
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import Certificate

DEFAULT_RANGE = 1000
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
    problem = Problem.from_input(X, y, loss, l2, fit_intercept)
    if lam_min is not None:
        lam_min = validation.positive("lam_min", lam_min)
    return PenaltyPath(problem, validation.feature_names(X, len(problem.x_centre)), lam_min)


class PenaltyPath(CoefficientPath[CoefficientSegment]):
    """The fit along the penalty λ, as `penalty_path` returns it.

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

    def __init__(self, problem: Problem, names: tuple[str, ...], lam_min: float | None) -> None:
        super().__init__(PenaltyHomotopy(problem), names)
        self._lam_min = lam_min

    @cached_property
    def _null_fit(self) -> Fit:
        return null_fit(self.problem)

    @cached_property
    def lam_max(self) -> float:
        """The least λ at which all coefficients are zero; 0 if no feature ever helps."""
        return tracer.largest_penalty(self.problem, self._null_fit)

    @property
    def lam_min(self) -> float:
        """The λ at which the path ends."""
        return self._lam_min or self.lam_max / DEFAULT_RANGE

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
        rows = validation.table("X", X, len(self.feature_names))
        theta = self._fit(validation.number("lam", lam)).theta
        centred = (rows - problem.x_centre) @ theta[:-1] + theta[-1]
        return problem.loss.mean(centred + problem.y_centre)

    def residuals(self, lam: ArrayLike) -> Floats:
        """Return the residuals y − b − Xβ at λ.

        Parameters
        ----------
        lam : float or array_like
            Values of the penalty λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (n,)
            An array of λ puts its shape in front.
        """
        return self._residuals(lam)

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
        null = self._null_fit
        lam_max = self.lam_max
        lam_min = self.lam_min
        builder = SegmentBuilder(self.problem, null.theta, 0.0, backwards=False)
        if lam_min >= lam_max:
            point = PathChunk(np.array([lam_min]), null.theta[None], null.residuals[None], 0.0)
            yield CoefficientSegment(progress=1.0, **builder.fields(point))
            return
        stepper = tracer.exact_stepper(self._homotopy, lam_max, null, -1)
        for chunk, finished in tracer.trace(stepper, tracer.Horizon(lam_min)):
            share = math.log(lam_max / chunk.at[-1]) / math.log(lam_max / lam_min)
            progress = 1.0 if finished else min(share, 0.999)
            yield CoefficientSegment(progress=progress, **builder.fields(chunk))

    def _fit(self, at: float) -> Fit:
        problem = self.problem
        if problem.loss.constant_curvature:
            return super()._fit(at)
        fits = self._recent_fits
        fit = fits.get(at)
        if fit is None:
            fit = polish(problem, at, self._stored_theta(at))
            if len(fits) * sum(problem.columns.shape) > RECENT_SIZE or len(fits) >= RECENT_FITS:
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
            return self._null_fit.theta.copy()
        if at < self.lam_min * (1 - 1e-9):  # the ends of a computed grid may miss by rounding
            raise InputError(
                f"lam is {at:g}, below the end of this path at {self.lam_min:g}. "
                "Pass a smaller lam_min to penalty_path."
            )
        segment = self._segment_at(at, lambda segment: segment.progress == 1)
        return segment.theta_at(at, len(self.feature_names) + 1)
