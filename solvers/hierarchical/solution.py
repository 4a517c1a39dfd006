"""One estimate under one prior, and all that can be read from its neighbourhood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, FrozenArrays
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.hierarchical import kernels
from pathlens.solvers.hierarchical.corrector import coefficients
from pathlens.solvers.hierarchical.hessian import Hessian
from pathlens.solvers.hierarchical.priors import Shape
from pathlens.solvers.hierarchical.problem import Problem
from pathlens.solvers.hierarchical.system import System

# At r = 0 the derivative by r is infinite, so it is taken this far to the side.
MIN_R = 1e-12


@dataclass(frozen=True, slots=True)
class LocalCertificate:
    """Proof of a local minimum. It says nothing about lower minima elsewhere.

    The package's docstring defines `residual_x` and `residual_theta`.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> certificate = map_path([[1.0]], [3.0], 1.0, [Hyperprior(1.5, 1.5)]).certificate(1)
    >>> certificate.is_minimum, certificate.residual < 1e-8
    (True, True)
    """

    energy: float
    residual_x: float
    residual_theta: float
    is_minimum: bool
    """Whether the Hessian is positive definite."""

    @property
    def residual(self) -> float:
        """The larger of the two residuals, which `float(certificate)` also gives."""
        return max(self.residual_x, self.residual_theta)

    def __float__(self) -> float:
        return self.residual


@dataclass(frozen=True, eq=False)
class Derivatives(FrozenArrays):
    """The derivatives of each coefficient by one hyperparameter, with the other two held still.

    They are by `r`, `eta` and `log_scale`. The first grows without bound near r = 0, where a fixed
    η means nothing.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> solution = map_path([[1.0]], [3.0], 1.0, [Hyperprior(1.5, 1.5)]).solution(1)
    >>> solution.derivatives().log_scale.round(2)
    array([0.69])
    """

    r: Floats
    eta: Floats
    log_scale: Floats


class Solution:
    """The estimate under one prior, as `MapPath.solution` returns it.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> solution = map_path([[1.0]], [3.0], 1.0, [Hyperprior(1.5, 1.5)]).solution(1)
    >>> solution.coef.round(2), solution.laplace_sd().round(2)
    (array([1.77]), array([0.85]))
    """

    def __init__(self, problem: Problem, system: System, shape: Shape, point: Floats) -> None:
        self._problem = problem
        self._system = system
        self._shape = shape
        self._point = point.copy()  # a read-only array would have the kernels compiled again

    @property
    def standardised(self) -> Floats:
        """Each coefficient in standard errors of a fit on its column alone: x_j |a_j| / σ."""
        return coefficients(self._point)

    @property
    def coef(self) -> Floats:
        """The estimate of x."""
        return self.standardised * self._problem.units

    @property
    def variances(self) -> Floats:
        """The prior variances θ, in the squared units of x."""
        return np.exp(self._log_variances) * self._problem.units**2

    @property
    def misfit(self) -> float:
        """|b − Ax|² / (mσ²), which is about 1 if only noise is left."""
        return float(np.mean(self._errors**2))

    @property
    def energy(self) -> float:
        """The Gibbs energy, less a constant that depends on the prior alone."""
        w = self._terms[kernels.W]
        costs = self._shape.cost(self._log_variances)
        return float((self._errors @ self._errors + w @ w) / 2 + costs.sum())

    def certificate(self) -> LocalCertificate:
        """Return the proof of a local minimum, worked out afresh from all rows of the data.

        Returns
        -------
        LocalCertificate
        """
        terms = self._terms
        mismatch = self._problem.columns @ self._errors - self._point[: self._system.count]
        curvature = terms[kernels.STIFFNESS] + terms[kernels.W] ** 2 / 2
        return LocalCertificate(
            self.energy,
            float(np.abs(mismatch).max()),
            float(np.abs(terms[kernels.GRADIENT] / curvature).max()),
            self._hessian.is_definite,
        )

    def least_eigenvalue(self) -> float:
        """Return the least eigenvalue of the scaled Hessian, to about three digits.

        Returns
        -------
        float
            It falls to 0 at a fold.
        """
        return self._definite_hessian().least_eigenvalue()

    def laplace_sd(self, combinations: ArrayLike | None = None) -> Floats:
        """Return local standard deviations, by Laplace's approximation.

        They come from the curvature at this one minimum, with the variances integrated out.

        So they are far too small for an effect that the prior holds at zero, and grow without bound
        at a fold.

        Parameters
        ----------
        combinations : array_like of shape (count, n), optional
            Rows of weights on x. By default each coefficient stands alone.

        Returns
        -------
        ndarray of shape (n,) or (count,)

        Raises
        ------
        TraceError
            If the point is a saddle.
        """
        hessian = self._definite_hessian()
        scales: Floats = self._terms[kernels.ROOT] * self._problem.units
        if combinations is None:
            return scales * np.sqrt(hessian.inverse_form(None))
        rows = np.atleast_2d(validation.finite_array("combinations", combinations))
        if rows.ndim != 2 or rows.shape[1] != len(scales) or not len(rows):
            raise InputError(
                f"combinations has shape {rows.shape}, but A has {len(scales)} columns. "
                "Pass rows with one weight for each."
            )
        return np.sqrt(hessian.inverse_form(rows * scales))

    def derivatives(self) -> Derivatives:
        """Return the derivatives of the coefficients by r, η and the log of the scale.

        Returns
        -------
        Derivatives
        """
        terms = self._terms
        shape = self._shape._replace(r=self._shape.r or MIN_R)
        # g = r ξ^r − η − w²/2 with ξ = θ/scale, and h'' = r² ξ^r.
        stiffness = terms[kernels.STIFFNESS]
        log_xi = self._log_variances - shape.log_scale
        by_r = stiffness / shape.r**2 * (1 + shape.r * log_xi)
        pushes = np.array([by_r, -np.ones(len(by_r)), -stiffness])
        solved = self._definite_hessian().solve(-terms[kernels.W] * pushes / terms[kernels.C])
        return Derivatives(*(solved * terms[kernels.ROOT] * self._problem.units))

    @property
    def _log_variances(self) -> Floats:
        return self._point[self._system.count : -1]

    @cached_property
    def _errors(self) -> Floats:
        return self._problem.b - self.standardised @ self._problem.columns

    @cached_property
    def _terms(self) -> Floats:
        return self._system.linearise(self._point, self._shape, (0.0, 0.0, 0.0))[1]

    @cached_property
    def _hessian(self) -> Hessian:
        return self._system.factor(self._terms[kernels.ROOT], self._terms[kernels.D])

    def _definite_hessian(self) -> Hessian:
        if not self._hessian.is_definite:
            raise TraceError(
                "This point is a saddle, so it has no local band or derivative. "
                "Pass its coefficients to map_path as `start` to reach a minimum."
            )
        return self._hessian

    def __repr__(self) -> str:
        return f"<Solution: energy {self.energy:.6g}, misfit {self.misfit:.3g}>"
