"""Smooth convex losses ℓ(r) of a residual r, with slope g = ℓ′(r) and curvature ℓ″(r)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.errors import InputError
from pathlens.solvers.path import Certificate


class Loss(ABC):
    """What the solvers need to know about a loss. All methods work element by element.

    Examples
    --------
    >>> from pathlens.solvers import Loss, Power
    >>> isinstance(Power(1.5), Loss)
    True
    """

    @abstractmethod
    def value(self, residuals: Floats) -> Floats:
        """Return the loss ℓ(r).

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.

        Returns
        -------
        ndarray
            It has the shape of `residuals`.
        """

    @abstractmethod
    def slope(self, residuals: Floats) -> Floats:
        """Return the derivative ℓ′(r).

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.

        Returns
        -------
        ndarray
            It has the shape of `residuals`.
        """

    @abstractmethod
    def curvature(self, residuals: Floats) -> Floats:
        """Return the second derivative ℓ″(r).

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.

        Returns
        -------
        ndarray
            It has the shape of `residuals`.
        """

    @abstractmethod
    def conjugate(self, slopes: Floats) -> Floats:
        """Return the convex conjugate, sup over r of g·r − ℓ(r), for the duality gap.

        Parameters
        ----------
        slopes : ndarray
            The slopes g = ℓ′(r), of any shape.

        Returns
        -------
        ndarray
            It has the shape of `slopes`.
        """

    def fenchel_gap(self, residuals: Floats, slopes: Floats) -> Floats:
        """Return ℓ(r) + ℓ*(g) − g·r, which is each row's part of the duality gap.

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.
        slopes : ndarray
            The dual point g, of the same shape.

        Returns
        -------
        ndarray
            It is zero where g = ℓ′(r), and positive elsewhere.
        """
        return self.value(residuals) + self.conjugate(slopes) - slopes * residuals

    def certificate(self, residuals: Floats, penalty: float, gap: float) -> Certificate:
        """Return the certificate of a fit whose duality gap is known.

        Parameters
        ----------
        residuals : ndarray of shape (n,)
            The fit's residuals r.
        penalty : float
            The rest of its objective.
        gap : float
            Its duality gap.

        Returns
        -------
        Certificate
        """
        return Certificate(float(self.value(residuals).sum()) + penalty, gap)

    def deviance(self, residuals: Floats) -> Floats:
        """Return twice the loss, less that of a perfect fit. For `Quadratic` it is r².

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.

        Returns
        -------
        ndarray
            It has the shape of `residuals`.
        """
        return 2 * self.value(residuals)

    def mean(self, predictor: Floats) -> Floats:
        """Return the prediction of the label, which for a loss of y − f is f itself.

        Parameters
        ----------
        predictor : ndarray
            The linear predictor f = b + xᵀβ, of any shape.

        Returns
        -------
        ndarray
            It has the shape of `predictor`.
        """
        return predictor

    def for_rows(self, rows: Ints) -> "Loss":
        """Return the loss of some rows. Only one that is tied to its labels differs by row.

        Parameters
        ----------
        rows : ndarray of int
            Indices into the labels.

        Returns
        -------
        Loss
        """
        return self

    @property
    def constant_curvature(self) -> float | None:
        """ℓ″ if it is constant, in which case paths are straight between their kinks."""
        return None

    @property
    def natural_scale(self) -> float | None:
        """The size of residual at which the loss changes character, if it has one."""
        return None

    @property
    def slope_errors(self) -> Floats | None:
        """The rounding error of each row's slope near zero, if it is a difference of two terms."""
        return None

    def for_scale(self, scale: float) -> "Loss":
        """Return the form to compute with when labels have this spread.

        Parameters
        ----------
        scale : float
            The range of the labels.

        Returns
        -------
        Loss
            This loss, or one that is rounded where its curvature is unbounded.

        Raises
        ------
        InputError
            If the loss would overflow on such labels.
        """
        return self

    def newton_weights(self, residuals: Floats, slopes: Floats, expected: Floats) -> Floats:
        """Return the curvatures for a Newton step.

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.
        slopes : ndarray
            The slopes g = ℓ′(r), of any shape.
        expected : ndarray
            The slopes that are expected at the solution.

        Returns
        -------
        ndarray
            It has the shape of `residuals`.
        """
        return self.curvature(residuals)

    def derivatives(self, residuals: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """Return `slope` and `newton_weights` together, which may share their work.

        This is for the inner loop of a solver, which has silenced NumPy's warnings of overflow.

        Parameters
        ----------
        residuals : ndarray of shape (n,)
            The residuals r.
        expected : ndarray of shape (n,)
            The slopes that are expected at the solution.

        Returns
        -------
        tuple of ndarray
            The slopes and the weights, as new arrays.
        """
        slopes = self.slope(residuals)
        return slopes, self.newton_weights(residuals, slopes, expected)

    def exponent(self, residuals: Floats) -> float:
        """Return the largest power of e that the loss takes at these residuals, if it grows like
        one.

        Parameters
        ----------
        residuals : ndarray
            The residuals r, of any shape.

        Returns
        -------
        float
            It is 0 for a loss that grows more slowly.
        """
        return 0.0


@dataclass(frozen=True)
class Quadratic(Loss):
    """The loss r²/2, which gives the lasso.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Quadratic
    >>> Quadratic().value(np.array([-2.0, 1.0]))
    array([2. , 0.5])
    """

    def value(self, residuals: Floats) -> Floats:
        return residuals**2 / 2

    def slope(self, residuals: Floats) -> Floats:
        return residuals.copy()

    def curvature(self, residuals: Floats) -> Floats:
        return np.ones_like(residuals)

    def conjugate(self, slopes: Floats) -> Floats:
        return slopes**2 / 2

    @property
    def constant_curvature(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Power(Loss):
    """The loss |r|^q. The smaller q, the less an outlier pulls the fit.

    Parameters
    ----------
    q : float, default 1.5
        The exponent, above 1 and at most 2.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Power
    >>> Power(1.5).value(np.array([-4.0, 1.0]))
    array([8., 1.])
    """

    q: float = 1.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", validation.number("q", self.q))
        if not 1 < self.q <= 2:
            raise InputError(f"q is {self.q:g}, but must be above 1 and at most 2. Try 1.5.")

    def value(self, residuals: Floats) -> Floats:
        return np.abs(residuals) ** self.q

    def slope(self, residuals: Floats) -> Floats:
        return np.copysign(self.q * np.abs(residuals) ** (self.q - 1), residuals)

    def curvature(self, residuals: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.q * (self.q - 1) * np.abs(residuals) ** (self.q - 2)

    def conjugate(self, slopes: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (self.q - 1) * (np.abs(slopes) / self.q) ** (self.q / (self.q - 1))

    @property
    def constant_curvature(self) -> float | None:
        return 2.0 if self.q == 2 else None

    def for_scale(self, scale: float) -> Loss:
        return self if self.q == 2 else _RoundedPower(self.q, tip=1e-13 * scale)


@dataclass(frozen=True)
class _RoundedPower(Power):
    """The power loss with a parabola for |r| < tip, where its curvature would be unbounded.

    Only the derivatives are rounded. Objectives and certificates are those of the true loss.
    """

    tip: float = 0.0

    def slope(self, residuals: Floats) -> Floats:
        # NumPy takes the usual exponent, a half, as a root: six times as fast as its negative.
        size = np.maximum(np.abs(residuals), self.tip)
        return self.q * (residuals / size) * size ** (self.q - 1)

    def curvature(self, residuals: Floats) -> Floats:
        size = np.abs(residuals)
        factor = np.where(size > self.tip, self.q * (self.q - 1), self.q)
        return factor * np.maximum(size, self.tip) ** (self.q - 2)

    def newton_weights(self, residuals: Floats, slopes: Floats, expected: Floats) -> Floats:
        # A tangent overshoots near r = 0 and flips the sign of r for ever. The chord to the point
        # that has the expected slope does not, and it tends to the tangent at the solution.
        with np.errstate(over="ignore"):
            weights = (np.abs(expected) / self.q) ** (1 / (self.q - 1))
        _chords(self.q, self.tip, residuals, slopes, expected, weights)
        return weights


@compiled
def _chords(
    q: float, tip: float, residuals: Floats, slopes: Floats, expected: Floats, goals: Floats
) -> None:
    """Replace each goal, the size of residual that has the expected slope, by the weight."""
    steepest = q * tip ** (q - 2)
    largest = 0.0
    for i in range(len(goals)):
        largest = max(largest, abs(residuals[i]))
    for i in range(len(goals)):
        goal = goals[i] if goals[i] > tip else abs(expected[i]) / steepest
        run = math.copysign(goal, expected[i]) - residuals[i]
        chord = (expected[i] - slopes[i]) / run
        if abs(run) > 1e-6 * goal and goal < 10 * largest + tip and chord > 0:
            goals[i] = chord
        else:
            goals[i] = (q - 1) * slopes[i] / residuals[i] if abs(residuals[i]) > tip else steepest


# Beyond this exponent the square of a linex slope is no longer a float.
MAX_EXPONENT = 300.0
# Beyond this, the weights of the highest and the lowest label differ by more than e^100.
_MAX_LINEX_SPREAD = 100.0


@dataclass(frozen=True)
class Linex(Loss):
    """The asymmetric loss exp(γr) − γr − 1.

    Parameters
    ----------
    gamma : float, default 0.5
        γ, in the inverse units of y, and not 0. With γ > 0, predicting too low costs more than
        predicting too high.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Linex
    >>> Linex(1.0).value(np.array([-1.0, 1.0])).round(3)
    array([0.368, 0.718])
    """

    gamma: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", validation.number("gamma", self.gamma))
        if self.gamma == 0:
            raise InputError("gamma is 0, which makes the loss zero everywhere. Try 0.5 or -0.5.")

    def _capped(self, residuals: Floats) -> Floats:
        # Trial points of a line search may lie far out; results there are refused.
        return np.minimum(self.gamma * residuals, MAX_EXPONENT)

    def value(self, residuals: Floats) -> Floats:
        u = self._capped(residuals)
        small = np.clip(u, -1e-3, 1e-3)
        series = small**2 / 2 * (1 + small / 3 * (1 + small / 4 * (1 + small / 5)))
        return np.where(u == small, series, np.expm1(u) - u)

    def slope(self, residuals: Floats) -> Floats:
        return self.gamma * np.expm1(self._capped(residuals))

    def curvature(self, residuals: Floats) -> Floats:
        return self.gamma**2 * np.exp(self._capped(residuals))

    def conjugate(self, slopes: Floats) -> Floats:
        return _entropy(slopes / self.gamma)

    @property
    def natural_scale(self) -> float:
        return 1 / abs(self.gamma)

    def for_scale(self, scale: float) -> Loss:
        if abs(self.gamma) * scale > _MAX_LINEX_SPREAD:
            raise InputError(
                f"The linex loss overflows: gamma = {self.gamma:g} on a y that spans {scale:.4g} "
                f"asks for exp({abs(self.gamma) * scale:.0f}). Standardise y, or keep the size "
                f"of gamma below {_MAX_LINEX_SPREAD / scale:.2g}."
            )
        return self

    def exponent(self, residuals: Floats) -> float:
        return float((self.gamma * residuals).max(initial=0.0))


@dataclass(frozen=True)
class LogCosh(Loss):
    """The loss s² log cosh(r/s), which is quadratic for small residuals and linear for large ones.

    Parameters
    ----------
    scale : float, default 1.0
        The size s of residual at which it turns, in the units of y.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import LogCosh
    >>> LogCosh(1.0).slope(np.array([0.1, 10.0])).round(3)
    array([0.1, 1. ])
    """

    scale: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", validation.positive("scale", self.scale))

    def value(self, residuals: Floats) -> Floats:
        u = np.abs(residuals) / self.scale
        near = np.log1p(2 * np.sinh(np.minimum(u, 1.0) / 2) ** 2)
        far = u + np.log1p(np.exp(-2 * u)) - np.log(2)
        values: Floats = self.scale**2 * np.where(u < 1, near, far)
        return values

    def slope(self, residuals: Floats) -> Floats:
        return self.scale * np.tanh(residuals / self.scale)

    def curvature(self, residuals: Floats) -> Floats:
        decay = np.exp(-2 / self.scale * np.abs(residuals))
        curvatures: Floats = 4 * decay / (1 + decay) ** 2
        return curvatures

    def conjugate(self, slopes: Floats) -> Floats:
        share = slopes / self.scale
        return self.scale**2 / 2 * (_entropy(share) + _entropy(-share))

    @property
    def natural_scale(self) -> float:
        return self.scale


def _entropy(v: Floats) -> Floats:
    """Return (1 + v) log(1 + v) − v, without cancellation near 0. It is infinite below −1."""
    small = np.clip(v, -1e-3, 1e-3)
    series = small**2 * (1 / 2 - small * (1 / 6 - small * (1 / 12 - small / 20)))
    inside = np.maximum(v, -1.0)
    direct = np.where(v < -1 - 1e-15, np.inf, scipy.special.xlog1py(1 + inside, inside) - inside)
    return np.where(v == small, series, direct)


def check_loss(residuals: Floats, tau: float) -> Floats:
    """Return the check (pinball) loss ρ_τ(r) = max(τr, (τ − 1)r) of quantile regression.

    Parameters
    ----------
    residuals : ndarray
        The residuals r, of any shape.
    tau : float
        The quantile τ, between 0 and 1.

    Returns
    -------
    ndarray
        It has the shape of `residuals`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import check_loss
    >>> check_loss(np.array([-1.0, 2.0]), 0.25)
    array([0.75, 0.5 ])
    """
    return np.maximum(tau * residuals, (tau - 1) * residuals)
