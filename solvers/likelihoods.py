"""The losses for events and counts, ℓ(y, f) = A(f) − yf, where f is the linear predictor.

They are not functions of y − f. Once tied to their labels they are a `Loss` of the residual
r = −f, row by row, so the tracer follows them as it does the others, with labels of zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import MAX_EXPONENT, Loss
from pathlens.solvers.path import Certificate


class Likelihood(ABC):
    """A negative log-likelihood: `Logistic()` or `Poisson()`.

    Examples
    --------
    >>> from pathlens.solvers import Likelihood, Poisson
    >>> isinstance(Poisson(), Likelihood)
    True
    """

    @abstractmethod
    def for_labels(self, y: Floats) -> "LabelledLoss":
        """Return the loss of each row, as a function of minus its linear predictor.

        Parameters
        ----------
        y : ndarray of shape (n,)
            The labels.

        Returns
        -------
        Loss

        Raises
        ------
        InputError
            If the labels are not of this likelihood's kind, or give it no finite fit.
        """


@dataclass(frozen=True)
class Logistic(Likelihood):
    """The loss log(1 + eᶠ) − yf of logistic regression, for labels of 0 and 1.

    Examples
    --------
    >>> from pathlens.solvers import Logistic, penalty_path
    >>> path = penalty_path([[0.0], [1.0], [2.0], [3.0]], [0, 1, 0, 1], loss=Logistic())
    >>> path.lam_max, path.coef(0.5).round(3)
    (1.0, array([0.411]))
    """

    def for_labels(self, y: Floats) -> "LabelledLoss":
        is_event = y == 1
        if (is_event | (y == 0)).all() and 0 < np.count_nonzero(is_event) < len(y):
            return _LogisticLoss(y)
        classes = np.unique(y)
        if len(classes) == 1:
            raise InputError(
                f"y has only one class, {classes[0]:g}, so there is nothing to tell apart. Pass "
                "rows of both 0 and 1."
            )
        if len(classes) > 2:
            raise InputError(
                f"y has {len(classes):,} different values, and the logistic loss takes no more "
                "than two classes. Code one class as 1 and the rest as 0, or choose another loss."
            )
        raise InputError(
            f"y has the classes {classes[0]:g} and {classes[1]:g}. Code them as 0 and 1, with 1 "
            "for the event."
        )


@dataclass(frozen=True)
class Poisson(Likelihood):
    """The loss eᶠ − yf of Poisson regression, for counts. They need not be whole numbers.

    The objective can have either sign. A certificate's `relative_gap` is therefore a share of its
    height above a perfect fit, which is half the deviance plus the penalty.

    Examples
    --------
    >>> from pathlens.solvers import Poisson, penalty_path
    >>> path = penalty_path([[0.0], [0.0], [1.0], [1.0]], [1, 3, 7, 9], loss=Poisson())
    >>> path.predict([[0.0], [1.0]], 2.0).round(3)
    array([3., 7.])
    """

    def for_labels(self, y: Floats) -> "LabelledLoss":
        if y.min() < 0:
            raise InputError(
                f"y has negative counts (the first is {y[y < 0][0]:g}, at position "
                f"{np.argmax(y < 0)}, counting from 0). The Poisson loss takes 0 or more. Correct "
                "them, or choose another loss."
            )
        if not y.any():
            raise InputError("All counts in y are 0, so there is no rate to fit. Pass some events.")
        return _PoissonLoss(y)


@dataclass(frozen=True, eq=False)
class LabelledLoss(Loss):
    """A likelihood with its labels. Residuals have a last axis with an entry for each label."""

    labels: Floats

    @property
    def natural_scale(self) -> float:
        return 1.0

    @property
    @abstractmethod
    def null_predictor(self) -> float:
        """The best linear predictor that is the same for all rows."""

    def for_rows(self, rows: Ints) -> Loss:
        return replace(self, labels=self.labels[rows])


class _LogisticLoss(LabelledLoss):
    """All is computed from the odds against each row's own class, which lose no digits."""

    @cached_property
    def _signs(self) -> Floats:
        return 2 * self.labels - 1

    @property
    def null_predictor(self) -> float:
        return float(scipy.special.logit(self.labels.mean()))

    def value(self, residuals: Floats) -> Floats:
        against = self._signs * residuals
        return np.maximum(against, 0.0) + np.log1p(np.exp(-np.abs(against)))

    def slope(self, residuals: Floats) -> Floats:
        signs = self._signs
        slopes: Floats = signs / (1 + np.exp(np.minimum(-signs * residuals, MAX_EXPONENT)))
        return slopes

    def curvature(self, residuals: Floats) -> Floats:
        decay = np.exp(-np.abs(residuals))
        curvatures: Floats = decay / (1 + decay) ** 2
        return curvatures

    def derivatives(self, residuals: Floats, expected: Floats) -> tuple[Floats, Floats]:
        # NumPy's exponential takes several numbers at a time, which a kernel's does not.
        weights = np.exp(residuals)
        slopes = np.empty(len(weights))
        _from_odds(self.labels, weights, slopes)
        return slopes, weights

    def conjugate(self, slopes: Floats) -> Floats:
        wrong = self._signs * slopes
        inside = np.minimum(np.maximum(wrong, 1e-300), 1 - 1e-16)
        entropy: Floats = inside * np.log(inside) + (1 - inside) * np.log1p(-inside)
        entropy[(wrong < 0) | (wrong > 1)] = np.inf
        return entropy

    def mean(self, predictor: Floats) -> Floats:
        probabilities: Floats = scipy.special.expit(predictor)
        return probabilities


@compiled
def _from_odds(labels: Floats, odds: Floats, slopes: Floats) -> None:
    """Fill in the logistic slopes, and replace the odds against the event by the curvatures."""
    for i in range(len(labels)):
        against = 1e130 if odds[i] > 1e130 else odds[i]
        event = 1 / (1 + against)
        other = against * event
        slopes[i] = other if labels[i] else -event
        odds[i] = event * other


@dataclass(frozen=True, slots=True)
class _PoissonCertificate(Certificate):
    height: float
    """How far the objective lies above that of a perfect fit with no penalty."""

    @property
    def relative_gap(self) -> float:
        return self.gap / self.height


class _PoissonLoss(LabelledLoss):
    @property
    def slope_errors(self) -> Floats:
        # eᶠ is rounded, and so is f.
        errors: Floats = 2e-16 * self.labels * (1 + np.abs(_log_or_zero(self.labels)))
        return errors

    @property
    def null_predictor(self) -> float:
        return float(np.log(self.labels.mean()))

    def value(self, residuals: Floats) -> Floats:
        return self.mean(-residuals) + self.labels * residuals

    def slope(self, residuals: Floats) -> Floats:
        return self.labels - self.mean(-residuals)

    def curvature(self, residuals: Floats) -> Floats:
        return self.mean(-residuals)

    def derivatives(self, residuals: Floats, expected: Floats) -> tuple[Floats, Floats]:
        means = self.mean(-residuals)
        return self.labels - means, means

    def conjugate(self, slopes: Floats) -> Floats:
        means = self.labels - slopes
        return np.where(means < 0, np.inf, means * (_log_or_zero(means) - 1))

    def fenchel_gap(self, residuals: Floats, slopes: Floats) -> Floats:
        means = self.labels - slopes
        return np.where(means < 0, np.inf, _divergence(means, -residuals))

    def deviance(self, residuals: Floats) -> Floats:
        return 2 * _divergence(self.labels, -residuals)

    def certificate(self, residuals: Floats, penalty: float, gap: float) -> Certificate:
        objective = float(self.value(residuals).sum()) + penalty
        height = float(_divergence(self.labels, -residuals).sum()) + penalty
        # Equal counts are fitted perfectly, and leave nothing but rounding to measure against.
        return _PoissonCertificate(objective, gap, max(height, 1e-16 * float(self.labels.sum())))

    def mean(self, predictor: Floats) -> Floats:
        # Trial points of a line search may lie far out.
        means: Floats = np.exp(np.minimum(predictor, MAX_EXPONENT))
        return means


def separates(loss: Loss, residuals: Floats) -> bool:
    """Return whether the loss is logistic, and these residuals give every row its own class."""
    return isinstance(loss, _LogisticLoss) and bool((np.abs(loss.slope(residuals)) < 0.5).all())


def _log_or_zero(values: Floats) -> Floats:
    logs: Floats = np.log(np.where(values > 0, values, 1.0))
    return logs


def _divergence(counts: Floats, predictor: Floats) -> Floats:
    """Return eᶠ − yf less its least value, in a form that keeps its digits for large counts."""
    excess = np.minimum(predictor, MAX_EXPONENT) - _log_or_zero(counts)
    capped = np.minimum(excess, 1.0)
    near = counts * (np.expm1(capped) - capped)
    far = np.exp(np.minimum(predictor, MAX_EXPONENT)) - counts * (1 + excess)
    return np.where((counts > 0) & (excess < 1), near, far)
