"""Several rows of one study, which share its effect and are correlated."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks

Groups = Iterable[Hashable] | None
Range = tuple[float, float]
CORRELATION_SPAN = 0.0, 0.95
MAX_CORRELATION = float(np.nextafter(1.0, 0.0))


@dataclass(frozen=True, eq=False)
class Grouping:
    study: Ints
    """The study of each row. Studies are numbered in order of first appearance."""
    labels: list[str] | None = None

    @classmethod
    def from_labels(cls, groups: Groups, rows: int) -> "Grouping":
        if groups is None:
            return cls(np.arange(rows))
        numbers: dict[Hashable, int] = {}
        try:
            study = [numbers.setdefault(label, len(numbers)) for label in groups]
            missing = any(label is None or label != label for label in numbers)
        except TypeError:
            study = []
            missing = True
        if missing or isinstance(groups, str):
            raise InputError("groups lacks a label for some row. Pass a name or a number for each.")
        if len(study) != rows:
            raise InputError(f"groups has {len(study)} labels for {rows} rows. Pass one for each.")
        named = all(isinstance(label, str) for label in numbers)
        return cls(np.array(study), list(map(str, numbers)) if named else None)

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.study)

    def sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.study, values), float)

    def design_effects(self, correlation: float) -> Floats:
        return np.asarray(1 + (self.sizes - 1) * correlation, float)

    def combine(self, y: Floats, s: Floats, correlation: float) -> tuple[Floats, Floats]:
        """Return each study's GLS estimate and error.

        The inverse correlation scales its average and the rest apart.
        """
        first = np.unique(self.study, return_index=True)[1]
        u = s[first][self.study] / s
        sizes = self.sizes
        average = (self.sums(u) / sizes)[self.study]
        weights = (u - average) / (1 - correlation)
        weights += average / self.design_effects(correlation)[self.study]
        precision = self.sums(u * weights)
        shift = self.sums(u * weights * (y - y[first][self.study])) / precision
        return y[first] + shift, s[first] / np.sqrt(precision)

    def correlation_range(self, span: Range | None, correlation: float) -> tuple[Range, Range]:
        """Return the span of a path along the correlation, and the limits of its queries."""
        if self.sizes.max() < 2:
            raise InputError(
                "along is 'correlation', but every study has one row, so it changes nothing. "
                "Pass groups in which some study has several rows."
            )
        if span is None:
            return checks.widen_span(CORRELATION_SPAN, correlation), (0.0, MAX_CORRELATION)
        span = validation.interval("span", span, checks.correlation)
        return span, span


def combine_rows(
    estimates: ArrayLike, errors: ArrayLike, groups: Groups, correlation: float = 0.6
) -> tuple[Floats, Floats]:
    """Return one estimate for each study: the generalised least-squares mean of its rows.

    This is metafor's ``aggregate(rho=)``. If the errors differ much and the correlation is high,
    the less precise rows get negative weights, and the mean can lie outside a study's estimates.

    Parameters
    ----------
    estimates, errors : array_like of shape (rows,)
        The estimates and their standard errors.
    groups : iterable of shape (rows,), or None
        The label of each row's study. With None each row is a study.
    correlation : float
        Between the sampling errors of any two rows of one study, from 0 up to but not 1.

    Returns
    -------
    estimates, errors : ndarray of shape (studies,)
        In order of first appearance.

    Examples
    --------
    >>> from pathlens.solvers import combine_rows
    >>> combine_rows([1.0, 5.0, 3.0], [2.0, 1.0, 2.0], ["a", "b", "a"], 0.28)
    (array([2., 5.]), array([1.6, 1. ]))
    """
    y, s = checks.estimates_and_errors(estimates, errors)
    return Grouping.from_labels(groups, len(y)).combine(
        y, s, checks.correlation("correlation", correlation)
    )
