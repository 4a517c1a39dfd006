"""What a model gives its path: the posteriors under several priors at once."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints


class Posteriors(ABC):
    """Answers have a row for each prior, and a column for each of the `columns` of the names."""

    log_evidence: Floats
    errors: Floats
    """The certificate at each prior."""
    reliable: Bools

    @abstractmethod
    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        """Return means and standard deviations. One that does not exist is infinite."""

    @abstractmethod
    def tails(self, columns: Ints, value: float) -> Floats:
        """Return P(> value) and P(< value), along a first axis of two."""

    @abstractmethod
    def quantile(self, columns: Ints, q: float) -> Floats: ...

    def monte_carlo_errors(self, columns: Ints, value: float) -> Floats:
        """Return the Monte Carlo standard errors of `tails`."""
        return np.zeros((2, len(self.errors), len(columns)))


class Model(Protocol):
    """All that does not depend on the prior."""

    @property
    def batch(self) -> int:
        """How many priors make a short piece of work."""

    def at(self, t: Floats) -> Posteriors: ...


class Stacked(Posteriors):
    """Priors that share no work, one after the other."""

    def __init__(self, parts: Sequence[Posteriors]) -> None:
        self._parts = parts
        self.log_evidence = np.concatenate([part.log_evidence for part in parts])
        self.errors = np.concatenate([part.errors for part in parts])
        self.reliable = np.concatenate([part.reliable for part in parts])

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        mean, sd = np.concatenate([part.moments(columns) for part in self._parts], axis=1)
        return mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        return np.concatenate([part.tails(columns, value) for part in self._parts], axis=1)

    def quantile(self, columns: Ints, q: float) -> Floats:
        return np.concatenate([part.quantile(columns, q) for part in self._parts])


def stack_posteriors(parts: Sequence[Posteriors]) -> Posteriors:
    return parts[0] if len(parts) == 1 else Stacked(parts)


def normalise_logs(logs: Floats, in_place: bool = False) -> tuple[Floats, Floats]:
    """Return weights that sum to 1 in each row, and the logarithm of the sum that they had."""
    top = logs.max(axis=1, keepdims=True)
    weights = np.subtract(logs, top, out=logs if in_place else None)
    # Exponentials that underflow are many times slower.
    np.exp(np.maximum(weights, -300.0, out=weights), out=weights)
    weights *= weights > 1e-130
    totals = weights.sum(axis=1, keepdims=True)
    weights /= totals
    return weights, (top + np.log(totals))[:, 0]


def ratio_error(sums: Floats, masses: Floats) -> Floats:
    """Return the standard error of a weighted mean, from its parts in independent groups (first
    axis).
    """
    residuals = sums - masses * sums.sum(axis=0)
    errors: Floats = np.sqrt((residuals**2).sum(axis=0) * len(sums) / (len(sums) - 1))
    return errors
