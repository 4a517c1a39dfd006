"""Generalized gamma hyperpriors, in the usual coordinates and in ones that are smooth at r = 0.

With κ = rη, the floor θ₀ = scale·(η/r)^(1/r) and v = log(θ/θ₀), a variance θ costs

    h(v) = κ (exp(rv) − 1 − rv) / r²

plus a constant, which diverges at r = 0 and is left out of every energy. Variances are in units of
σ²/|a_j|², so one prior serves all coefficients.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical import kernels

# For r < 0 the prior is proper when η is below minus this.
PROPER = 1.5
ADMISSIBLE = "The admissible region is r > 0 with eta > 0, or r < 0 with eta < -3/2."
MAX_R = 20.0
KAPPA_RANGE = (1e-16, 1e12)
FLOOR_RANGE = (1e-150, 1e30)
_MAX_LOG = 690.0


class Shape(NamedTuple):
    """A prior as the solvers use it."""

    r: float
    kappa: float
    log_floor: float

    @property
    def log_scale(self) -> float:
        if self.r == 0:
            return -math.inf
        return self.log_floor - (math.log(self.kappa) - 2 * math.log(abs(self.r))) / self.r

    def cost(self, log_variances: Floats) -> Floats:
        """Return h(v)."""
        v = log_variances - self.log_floor
        x = self.r * v
        small = np.abs(x) < 1e-2
        safe = np.where(small, 1.0, x)
        series = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))
        with np.errstate(over="ignore"):
            return self.kappa * v**2 * np.where(small, series, (np.expm1(safe) - safe) / safe**2)

    def best_log_variances(self, z: Floats, guess: Floats | None = None) -> Floats:
        """Return the one log θ that minimises the energy for each standardised coefficient."""
        log_variances = np.zeros(len(z)) if guess is None else guess.copy()
        kernels.best_log_variances(np.array(z), *self, log_variances)
        return log_variances


def check_prior_range(name: str, shape: Shape) -> None:
    """Refuse a prior that is admissible, but beyond floating point."""
    if abs(shape.r) > MAX_R:
        raise InputError(f"{name} has r = {shape.r:g}. Keep r within ±{MAX_R:g}.")
    low, high = KAPPA_RANGE
    if not low <= shape.kappa <= high:
        raise InputError(
            f"{name} has r·eta = {shape.kappa:g}, which rounding would swamp. "
            f"Keep it between {low:g} and {high:g}."
        )
    low, high = FLOOR_RANGE
    if not math.log(low) <= shape.log_floor <= math.log(high):
        raise InputError(
            f"{name} gives a zero coefficient the variance scale·(eta/r)^(1/r) = "
            f"1e{shape.log_floor / math.log(10):.0f}, outside {low:g} to {high:g}. "
            "Move r away from 0, eta towards r, or the scale towards 1."
        )


class _Prior(ABC):
    @property
    @abstractmethod
    def shape(self) -> Shape: ...

    @property
    def convex(self) -> bool:
        """Whether the energy has just one minimum, whatever the data."""
        return self.shape.r >= 1

    def penalty(self, z: ArrayLike) -> Floats:
        """Return what a coefficient of z standard errors costs, once its variance is at its best.

        Parameters
        ----------
        z : array_like
            Coefficients, in standard errors.

        Returns
        -------
        ndarray
            It has the shape of z.
        """
        values = validation.finite_array("z", z)
        check_prior_range("This prior", self.shape)
        flat = values.ravel()
        logs = self.shape.best_log_variances(flat)
        costs: Floats = (flat * np.exp(-logs / 2)) ** 2 / 2 + self.shape.cost(logs)
        return costs.reshape(values.shape)


@dataclass(frozen=True)
class Hyperprior(_Prior):
    """A generalized gamma prior on the variances θⱼ of the coefficients.

    Parameters
    ----------
    r : float
        The exponent. Lower values favour sparsity, 1 is a gamma and −1 an inverse gamma. From 1 up,
        the problem is convex.
    eta : float
        η = rβ − 3/2, for the shape β. It is above 0 if r > 0, and below −3/2 if r < 0. Lower values
        favour sparsity.
    scale : float, default 1.0
        The scale ϑⱼ, in units of σ²/‖aⱼ‖². A larger one shrinks less.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior
    >>> Hyperprior(1.5, 1.5).convex, Hyperprior(0.5, 1e-5).convex
    (True, False)
    """

    r: float
    eta: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        r, eta = validation.number("r", self.r), validation.number("eta", self.eta)
        if not ((r > 0 and eta > 0) or (r < 0 and eta < -PROPER)):
            raise InputError(
                f"(r, eta) = ({r:g}, {eta:g}) is not admissible. {ADMISSIBLE} "
                "Choose a point in it; a path can cross from one part to the other."
            )
        vars(self).update(r=r, eta=eta, scale=validation.positive("scale", self.scale))

    @property
    def shape(self) -> Shape:
        log_ratio = math.log(abs(self.eta)) - math.log(abs(self.r))
        return Shape(self.r, self.r * self.eta, math.log(self.scale) + log_ratio / self.r)

    def scaled(self, factor: float) -> "Hyperprior":
        """Return this prior with a multiple of its scale.

        Parameters
        ----------
        factor : float
            What to multiply the scale by.

        Returns
        -------
        Hyperprior or CentredPrior
            It is of the same class.
        """
        return Hyperprior(self.r, self.eta, self.scale * factor)


@dataclass(frozen=True)
class CentredPrior(_Prior):
    """The same family by κ and θ₀. At r = 0 it is log-normal, with no finite eta or scale.

    Parameters
    ----------
    r : float
        The exponent, as in `Hyperprior`.
    kappa : float
        κ = rη, above 0 and above −3r/2.
    floor : float
        The variance θ₀ of a coefficient that is zero, in units of σ²/‖aⱼ‖².

    Examples
    --------
    >>> from pathlens.solvers.hierarchical import CentredPrior
    >>> CentredPrior(0.5, 1.0, 1.0).eta
    2.0
    """

    r: float
    kappa: float
    floor: float

    def __post_init__(self) -> None:
        r, kappa = validation.number("r", self.r), validation.positive("kappa", self.kappa)
        if kappa <= -PROPER * r:
            raise InputError(
                f"kappa is {kappa:g}, which is improper at r = {r:g}. "
                f"Pass more than {-PROPER * r:g}."
            )
        vars(self).update(r=r, kappa=kappa, floor=validation.positive("floor", self.floor))

    @property
    def shape(self) -> Shape:
        return Shape(self.r, self.kappa, math.log(self.floor))

    @property
    def eta(self) -> float:
        """The η of the same `Hyperprior`."""
        return self.kappa / self.r if self.r else math.inf

    @property
    def scale(self) -> float:
        """The scale of the same `Hyperprior`."""
        log_scale = self.shape.log_scale
        return math.exp(log_scale) if log_scale < _MAX_LOG else math.inf

    def scaled(self, factor: float) -> "CentredPrior":
        """Return this prior with a multiple of its scale.

        Parameters
        ----------
        factor : float
            What to multiply the scale by.

        Returns
        -------
        Hyperprior or CentredPrior
            It is of the same class.
        """
        return CentredPrior(self.r, self.kappa, self.floor * factor)


Prior = Hyperprior | CentredPrior


def prior_from_shape(shape: Shape) -> Prior:
    """Return a `Hyperprior`, unless r is so near 0 that its scale would leave floating point."""
    r, kappa, log_floor = shape
    if r < 0:  # rounding must not carry a prior at the very edge across it
        kappa = max(kappa, -PROPER * r * (1 + 1e-15))
    if abs(shape.log_scale) < _MAX_LOG / 2:
        return Hyperprior(r, kappa / r, math.exp(shape.log_scale))
    return CentredPrior(r, kappa, math.exp(log_floor))
