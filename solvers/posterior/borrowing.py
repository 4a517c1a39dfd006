"""One estimate, under a prior that mixes an informative part with a vague one."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.batch import normalised
from pathlens.solvers.posterior.mixtures import Mixtures, normal_density
from pathlens.solvers.posterior.path import PosteriorPath

# Published weights are rounded.
ROUNDED = 0.011


@dataclass(frozen=True, eq=False)
class _Trial:
    """The last component is the vague one."""

    estimate: float
    error: float
    shares: Floats
    means: Floats
    sds: Floats
    batch = 101

    def prior_weights(self, t: Floats) -> Floats:
        return np.column_stack([np.outer(t, self.shares), 1 - t])

    def at(self, t: Floats) -> "_Updated":
        return _Updated(self, t)


class _Updated(Mixtures):
    def __init__(self, trial: _Trial, t: Floats) -> None:
        self.origin, self.unit = trial.estimate, trial.error
        means, variances = (trial.means - self.origin) / self.unit, (trial.sds / self.unit) ** 2
        fits = -(means**2 / (1 + variances) + np.log1p(variances)) / 2
        with np.errstate(divide="ignore"):
            self.weights, self.log_evidence = normalised(np.log(trial.prior_weights(t)) + fits)
        self._parts = means / (1 + variances), variances / (1 + variances)
        self.errors, self.reliable = np.zeros(len(t)), np.ones(len(t), bool)

    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        means, variances = (part[None, :, None][..., columns] for part in self._parts)
        return means, variances


class BorrowingPath(PosteriorPath):
    measure = "error"

    def __init__(self, trial: _Trial, points: int) -> None:
        super().__init__(
            ["effect"], "weight", (0, 1), limits=(0, 1), points=points, logarithmic=False, watched=1
        )
        self._trial = trial

    def _make(self) -> Generator[float, None, _Trial]:
        yield from ()
        return self._trial

    def informative_share(self, t: float) -> float:
        """The weight that the informative part has after the data."""
        return float(self._trial.at(np.array([self._checked(t)])).weights[0, :-1].sum())

    def densities(self, t: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The prior and the posterior by t and x, and between them the likelihood by x."""
        trial, t, x = self._trial, np.atleast_1d(np.asarray(t, float)), np.asarray(x, float)
        prior = trial.prior_weights(t) @ normal_density(x, trial.means[:, None], trial.sds[:, None])
        return prior, normal_density(x, trial.estimate, trial.error), trial.at(t).density(0, x)


def borrowing_path(
    estimate: float,
    error: float,
    informative: Sequence[tuple[float, float, float]] | ArrayLike,
    vague: tuple[float, float],
    *,
    points: int = 101,
) -> BorrowingPath:
    """The posterior of an effect, along the weight t of the prior's informative part.

    `informative` lists normal components as (weight, mean, sd), and `vague` is (mean, sd).
    """
    estimate, error = checks.place("estimate", estimate), checks.size("error", error)
    parts = np.atleast_2d(validation.finite_array("informative", informative))
    if parts.ndim != 2 or parts.shape[1] != 3 or not len(parts):
        raise InputError(f"informative has shape {parts.shape}. Pass a list of (weight, mean, sd).")
    for row, (weight, _, sd) in enumerate(parts.tolist()):
        validation.non_negative(f"The weight in row {row} of informative", weight)
        checks.size(f"The sd in row {row} of informative", sd)
    shares, means, sds = parts.T
    if abs(shares.sum() - 1) > ROUNDED:
        raise InputError(
            f"The weights in informative sum to {shares.sum():g}. Pass weights that sum to 1."
        )
    if np.shape(vague) != (2,):
        raise InputError(f"vague is {vague!r}. Pass (mean, sd).")
    if vague[1] == np.inf:
        raise InputError(
            "The sd of vague is infinite. An improper part of a mixture has no weight to update, "
            "so pass a finite one, such as the s.d. of one observation."
        )
    means = np.append(means, checks.place("The mean of vague", vague[0]))
    sds = np.append(sds, checks.size("The sd of vague", vague[1]))
    return BorrowingPath(_Trial(estimate, error, shares / shares.sum(), means, sds), points)
