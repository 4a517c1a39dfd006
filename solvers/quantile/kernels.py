"""Kernels: how alike two rows are. Calling one on two sets of rows gives its matrix."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.gaussian_process.covariance import MIN_NOISE
from pathlens.solvers.gaussian_process.labels import LabelScale
from pathlens.solvers.gaussian_process.learning import Process

WIDTH_SAMPLE = 1000
MAX_DEGREE = 20
MAX_TIES = 100


class Kernel(ABC):
    """A kernel. Calling it on two sets of rows gives the matrix of its values.

    Examples
    --------
    >>> from pathlens.solvers import LinearKernel
    >>> LinearKernel()([[1.0], [2.0]], [[3.0]]).ravel()
    array([3., 6.])
    """

    def __call__(self, A: ArrayLike, B: ArrayLike) -> Floats:
        left = validation.table("A", A)
        right = validation.table("B", B, left.shape[1])
        return self.fitted(right)._matrix(left, right)

    @abstractmethod
    def _matrix(self, A: Floats, B: Floats) -> Floats: ...

    def fitted(self, X: Floats) -> Self:
        """Return this kernel, with whatever was left open taken from the rows.

        Parameters
        ----------
        X : ndarray of shape (n, p)
            The training rows.

        Returns
        -------
        Kernel
        """
        return self

    def reduced(self, A: Floats, X: Floats) -> Floats:
        """Return the matrix, less terms that the intercept absorbs and that would only cost digits.

        Parameters
        ----------
        A : ndarray of shape (rows, p)
            Any rows.
        X : ndarray of shape (n, p)
            The training rows.

        Returns
        -------
        ndarray of shape (rows, n)
        """
        return self._matrix(A, X)

    def typical_value(self, X: Floats) -> float:
        """Return the typical size of a value, to which a useful λ is proportional.

        Parameters
        ----------
        X : ndarray of shape (n, p)
            The training rows.

        Returns
        -------
        float
        """
        return 1.0

    def weakest_feature(self, X: Floats) -> float:
        """Return what the feature that weighs least adds to a typical value.

        Parameters
        ----------
        X : ndarray of shape (n, p)
            The training rows.

        Returns
        -------
        float
        """
        return 1.0


def _min_variance(X: Floats) -> float:
    variances = (X - X[0]).var(axis=0)
    return float(variances[variances > 0].min()) if variances.any() else 1.0


def default_width(X: ArrayLike) -> float:
    """Return the median distance between distinct rows, of which at most 1,000 are used.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.

    Returns
    -------
    float
        It is 1 if all rows are equal.

    Examples
    --------
    >>> from pathlens.solvers import default_width
    >>> default_width([[0.0], [1.0], [3.0]])
    2.0
    """
    rows = np.unique(validation.table("X", X), axis=0)
    sample = rows[:: -(-len(rows) // WIDTH_SAMPLE)]
    if len(sample) < 2:
        return 1.0
    return float(np.median(scipy.spatial.distance.pdist(sample))) or 1.0


@dataclass(frozen=True)
class _Radial(Kernel):
    sigma: float | None = None

    def __post_init__(self) -> None:
        if self.sigma is not None:
            object.__setattr__(self, "sigma", validation.positive("sigma", self.sigma))

    @abstractmethod
    def _exponent(self, widths: Floats) -> Floats: ...

    def fitted(self, X: Floats) -> Self:
        return replace(self, sigma=default_width(X)) if self.sigma is None else self

    def _logarithm(self, A: Floats, B: Floats) -> Floats:
        with np.errstate(over="ignore"):  # infinitely far is simply unlike
            return self._exponent(scipy.spatial.distance.cdist(A, B) / self.sigma)

    def _matrix(self, A: Floats, B: Floats) -> Floats:
        return np.exp(self._logarithm(A, B))

    def reduced(self, A: Floats, X: Floats) -> Floats:
        return np.expm1(self._logarithm(A, X))


@dataclass(frozen=True)
class GaussianKernel(_Radial):
    """The kernel exp(−‖x − x′‖²/(2σ²)).

    It takes the width `sigma`, in the units of X. By default that is the `default_width` of the
    training rows.

    Examples
    --------
    >>> from pathlens.solvers import GaussianKernel
    >>> GaussianKernel(1.0)([[0.0]], [[0.0], [1.0]]).round(3)
    array([[1.   , 0.607]])
    """

    def _exponent(self, widths: Floats) -> Floats:
        return -0.5 * widths**2


@dataclass(frozen=True)
class LaplacianKernel(_Radial):
    """The kernel exp(−‖x − x′‖/σ), with the Euclidean norm.

    It takes the width `sigma`, in the units of X. By default that is the `default_width` of the
    training rows.

    Examples
    --------
    >>> from pathlens.solvers import LaplacianKernel
    >>> LaplacianKernel(1.0)([[0.0]], [[0.0], [1.0]]).round(3)
    array([[1.   , 0.368]])
    """

    def _exponent(self, widths: Floats) -> Floats:
        return -widths


@dataclass(frozen=True)
class PolynomialKernel(Kernel):
    """The kernel (1 + x·x′)^degree.

    Parameters
    ----------
    degree : int, default 2
        It is from 1 to 20.

    Examples
    --------
    >>> from pathlens.solvers import PolynomialKernel
    >>> PolynomialKernel(2)([[1.0]], [[2.0]])
    array([[9.]])
    """

    degree: int = 2

    def __post_init__(self) -> None:
        degree = validation.whole_number("degree", self.degree, 1)
        if degree > MAX_DEGREE:
            raise InputError(f"degree is {degree}. Pass at most {MAX_DEGREE}.")
        object.__setattr__(self, "degree", degree)

    def _matrix(self, A: Floats, B: Floats) -> Floats:
        return 1 + self.reduced(A, B)

    def reduced(self, A: Floats, X: Floats) -> Floats:
        return self._less_one(A @ X.T)

    def typical_value(self, X: Floats) -> float:
        return float(self._less_one(np.sum(X**2, axis=1)).mean()) or 1.0

    def weakest_feature(self, X: Floats) -> float:
        return self.degree * _min_variance(X)

    def _less_one(self, products: Floats) -> Floats:
        """Return the kernel less 1, built up degree by degree so that small products keep their
        digits.
        """
        values = products.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(self.degree - 1):
                values += products * (1 + values)
        if not np.abs(values).max() < validation.MAX_MAGNITUDE**2:
            raise InputError(
                f"The polynomial kernel of degree {self.degree} overflows on these rows. "
                "Standardise the features, or lower the degree."
            )
        return values


@dataclass(frozen=True)
class LinearKernel(Kernel):
    """The kernel x·x′, which gives linear quantile regression with a ridge penalty.

    Examples
    --------
    >>> from pathlens.solvers import LinearKernel
    >>> LinearKernel()([[1.0, 2.0]], [[3.0, 4.0]])
    array([[11.]])
    """

    def _matrix(self, A: Floats, B: Floats) -> Floats:
        return A @ B.T

    def reduced(self, A: Floats, X: Floats) -> Floats:
        centre = np.median(X, axis=0)
        return self._matrix(A - centre, X - centre)

    def typical_value(self, X: Floats) -> float:
        return float((X - X[0]).var(axis=0).sum()) or 1.0

    def weakest_feature(self, X: Floats) -> float:
        return _min_variance(X)


class CalibrationKernel(Kernel):
    """A kernel, with the scale on which a calibration fits the labels."""

    @property
    @abstractmethod
    def scale(self) -> LabelScale: ...

    @property
    def is_noiseless(self) -> bool:
        return False

    def labels(self, y: Floats) -> Floats:
        """Return the labels on its scale, with a jitter if they have no noise or very many ties.

        Otherwise hundreds of rows lie on the fit to rounding, and a path takes millions of steps.
        """
        if not self.is_noiseless and np.unique(y, return_counts=True)[1].max() <= MAX_TIES:
            return self.scale.transform(y)
        if not np.ptp(y):
            return self.scale.transform(y)
        jitter = np.random.default_rng([0, 5]).normal(size=len(y))
        return self.scale.transform(y) + math.sqrt(MIN_NOISE) * jitter


@dataclass(frozen=True, eq=False)
class LearnedKernel(CalibrationKernel):
    """A Gaussian process's. It takes features in their own units.

    It is divided by ten times the noise's standard deviation, so the best λ is usually near 0.1.
    """

    process: Process

    @property
    def scale(self) -> LabelScale:
        return self.process.scale

    @property
    def is_noiseless(self) -> bool:
        return self.process.covariance.noise <= 10 * MIN_NOISE

    def _matrix(self, A: Floats, B: Floats) -> Floats:
        features = self.process.features
        covariance = self.process.covariance
        return covariance(features.of(A), features.of(B)) / (10 * math.sqrt(covariance.noise))


@dataclass(frozen=True, eq=False)
class GivenKernel(CalibrationKernel):
    """The caller's own, for standardised labels."""

    kernel: Kernel
    standardised: LabelScale

    @property
    def scale(self) -> LabelScale:
        return self.standardised

    def _matrix(self, A: Floats, B: Floats) -> Floats:
        return self.kernel._matrix(A, B)

    def reduced(self, A: Floats, X: Floats) -> Floats:
        return self.kernel.reduced(A, X)

    def typical_value(self, X: Floats) -> float:
        return self.kernel.typical_value(X)
