"""One trial, under a prior that mixes an informative part with a vague one."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks, tabulation
from pathlens.solvers.posterior.batch import normalise_logs
from pathlens.solvers.posterior.counts import Counts, check_counts
from pathlens.solvers.posterior.curves import Curves
from pathlens.solvers.posterior.groups import Grouping
from pathlens.solvers.posterior.heterogeneity import RELIABLE
from pathlens.solvers.posterior.integrals import ERROR, LOG_MASS, TOP
from pathlens.solvers.posterior.mixtures import Mixtures, normal_density
from pathlens.solvers.posterior.path import PosteriorPath
from pathlens.solvers.posterior.studies import CountStudies
from pathlens.solvers.posterior.tabulated import Tabulated
from pathlens.solvers.work import finish

Mixture = Sequence[tuple[float, float, float]] | ArrayLike
# Published weights are rounded.
WEIGHT_TOLERANCE = 0.011


@dataclass(frozen=True, eq=False)
class _Prior:
    """The last component is the vague one."""

    shares: Floats
    means: Floats
    sds: Floats

    def weights(self, t: Floats) -> Floats:
        return np.column_stack([np.outer(t, self.shares), 1 - t])

    def update_weights(self, t: Floats, log_evidence: Floats) -> tuple[Floats, Floats]:
        """Return the weights after the data, and the log evidence, from that of each component."""
        with np.errstate(divide="ignore"):
            return normalise_logs(np.log(self.weights(t)) + log_evidence)


@dataclass(frozen=True, eq=False)
class _Trial:
    prior: _Prior
    estimate: float
    error: float
    batch = 101

    def at(self, t: Floats) -> "_Updated":
        return _Updated(self, t)

    def likelihood(self, x: Floats) -> Floats:
        return normal_density(x, self.estimate, self.error)


class _Updated(Mixtures):
    def __init__(self, trial: _Trial, t: Floats) -> None:
        self.origin = trial.estimate
        self.unit = trial.error
        means = (trial.prior.means - self.origin) / self.unit
        variances = (trial.prior.sds / self.unit) ** 2
        fits = -(means**2 / (1 + variances) + np.log1p(variances)) / 2
        self.weights, self.log_evidence = trial.prior.update_weights(t, fits)
        self._parts = means / (1 + variances), variances / (1 + variances)
        self.errors = np.zeros(len(t))
        self.reliable = np.ones(len(t), bool)

    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        means, variances = (part[None, :, None][..., columns] for part in self._parts)
        return means, variances


@dataclass(frozen=True, eq=False)
class _CountsTrial:
    prior: _Prior
    study: CountStudies
    components: Curves
    """The likelihood times each of the prior's components."""
    batch = 101

    @classmethod
    def tabulate(cls, prior: _Prior, counts: Counts) -> "_CountsTrial":
        study = finish(CountStudies.tabulate(counts, Grouping.from_labels(None, 1)))

        def evaluate(parts: Ints, x: Floats) -> Floats:
            log_prior = tabulation.log_normal(x, prior.means[parts], prior.sds[parts])
            return study.total(x, np.zeros(len(x))) + log_prior

        rows = np.zeros(len(prior.means), int)
        centres, variances = study.likelihoods.convolve_at(rows, prior.means, prior.sds).T[4:]
        return cls(prior, study, tabulation.densities(evaluate, centres, np.sqrt(variances)))

    def at(self, t: Floats) -> "_CountsUpdated":
        return _CountsUpdated(self, t)

    def likelihood(self, x: Floats) -> Floats:
        """Return a density if it has a finite integral.

        Otherwise it is as high as the posterior.
        """
        curves = self.study.likelihoods
        heights = np.exp(curves.at(np.zeros(len(x), int), x)[:, 0])
        if self.study.bounded.all():
            return np.asarray(
                heights * np.exp(curves.summary[0, TOP] - curves.summary[0, LOG_MASS])
            )
        vague = self.components.summary[-1]
        return np.asarray(heights * np.exp(vague[TOP] - vague[LOG_MASS]))


class _CountsUpdated(Tabulated):
    def __init__(self, trial: _CountsTrial, t: Floats) -> None:
        self._components = trial.components
        summary = trial.components.summary
        self.weights, self.log_evidence = trial.prior.update_weights(t, summary[:, LOG_MASS])
        self.shares = self.weights
        self.errors = self.weights @ summary[:, ERROR]
        self.reliable = self.errors < RELIABLE

    def curves(self, columns: Ints) -> Curves:
        return Curves.joined(self._components.parts() * len(columns))


class BorrowingPath(PosteriorPath):
    """The posterior along the weight of borrowed evidence, as `borrowing_path` returns it.

    Examples
    --------
    >>> from pathlens.solvers import borrowing_path
    >>> path = borrowing_path(0.3, 0.2, [(1.0, 0.5, 0.1)], (0.0, 2.0))
    >>> round(path.informative_share(0.5), 2)
    0.86
    """

    def __init__(
        self, make: Callable[[], _Trial | _CountsTrial], measure: str, points: int
    ) -> None:
        super().__init__(
            ["effect"], "weight", (0, 1), limits=(0, 1), points=points, logarithmic=False, watched=1
        )
        self._make_trial = make
        self.measure = measure

    def _build_model(self) -> Generator[float, None, _Trial | _CountsTrial]:
        yield from ()
        return self._make_trial()

    @property
    def _trial(self) -> _Trial | _CountsTrial:
        assert isinstance(self._model, _Trial | _CountsTrial)
        return self._model

    def informative_share(self, t: float) -> float:
        """Return the weight that the informative part has after the data.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        float
        """
        return float(self._trial.at(np.array([self._validate(t)])).weights[0, :-1].sum())

    def densities(self, t: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Return the densities of the prior, the likelihood and the posterior.

        Parameters
        ----------
        t : array_like of shape (priors,)
            Weights of the informative part.
        x : array_like of shape (points,)
            Values of the effect.

        Returns
        -------
        prior : ndarray of shape (priors, points)
        likelihood : ndarray of shape (points,)
        posterior : ndarray of shape (priors, points)
        """
        t, x = np.atleast_1d(np.asarray(t, float), np.asarray(x, float))
        trial = self._trial
        prior = self._trial.prior
        heights = prior.weights(t) @ normal_density(x, prior.means[:, None], prior.sds[:, None])
        return heights, trial.likelihood(x), trial.at(t).density(0, x)


def borrowing_path(
    estimate: float,
    error: float,
    informative: Mixture,
    vague: tuple[float, float],
    *,
    points: int = 101,
) -> BorrowingPath:
    """Trace the posterior of an effect along the weight t of the prior's informative part.

    The prior is t × informative + (1 − t) × vague, and the estimate is normal about the effect.

    Parameters
    ----------
    estimate : float
        The new trial's estimate.
    error : float
        Its standard error.
    informative : array_like of shape (components, 3)
        Normal components as (weight, mean, sd), whose weights sum to 1.
    vague : (float, float)
        The mean and s.d. of the prior's vague part.
    points : int, default 101
        About how many values of t the grid has.

    Returns
    -------
    BorrowingPath
        A lazy path. Its one name is "effect".

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import borrowing_path
    >>> path = borrowing_path(0.3, 0.2, [(1.0, 0.5, 0.1)], (0.0, 2.0))
    >>> np.round(path.tipping_points("effect"), 2)
    array([0.06])
    """
    estimate, error = checks.location("estimate", estimate), checks.size("error", error)
    trial = partial(_Trial, _prior(informative, vague), estimate, error)
    return BorrowingPath(trial, "error", points)


def counts_borrowing_path(
    counts: Counts, informative: Mixture, vague: tuple[float, float], *, points: int = 101
) -> BorrowingPath:
    """Do as `borrowing_path` does, for one row of counts with its exact likelihood.

    Parameters
    ----------
    counts : OddsRatios, RiskRatios, RateRatios or Proportions
        One row. If it says nothing, as with no events in either arm, the posterior is the prior.
    informative : array_like of shape (components, 3)
        Normal components as (weight, mean, sd) of the log ratio or the logit, such as
        `CountsPath.predictive` gives.
    vague : (float, float)
        The mean and s.d. of the prior's vague part.
    points : int
        How many values of t the grid has.

    Returns
    -------
    BorrowingPath
        A lazy path along the weight t of the informative part. Its one name is "effect".

    Examples
    --------
    >>> from pathlens.solvers import OddsRatios, counts_borrowing_path
    >>> path = counts_borrowing_path(OddsRatios(0, 20, 0, 20), [(1, -1, 0.5)], (0, 2))
    >>> round(float(path.mean(0.3)[0]), 6)
    -0.3
    """
    if len(check_counts(counts)) != 1:
        raise InputError(f"counts has {len(counts)} rows. Pass the one row of the new trial.")
    prior = _prior(informative, vague)
    for mean, sd in zip(prior.means, prior.sds, strict=True):
        checks.log_location("A mean of the prior", mean)
        checks.size_between("An sd of the prior", sd, 1e-9 * max(abs(mean), 1), 1e30)
    trial = partial(_CountsTrial.tabulate, prior, counts)
    return BorrowingPath(trial, "quadrature error", points)


def _prior(informative: Mixture, vague: tuple[float, float]) -> _Prior:
    parts = np.atleast_2d(validation.finite_array("informative", informative))
    if parts.ndim != 2 or parts.shape[1] != 3 or not len(parts):
        raise InputError(f"informative has shape {parts.shape}. Pass a list of (weight, mean, sd).")
    for row, (weight, _, sd) in enumerate(parts.tolist()):
        validation.non_negative(f"The weight in row {row} of informative", weight)
        checks.size(f"The sd in row {row} of informative", sd)
    shares, means, sds = parts.T
    if abs(shares.sum() - 1) > WEIGHT_TOLERANCE:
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
    means = np.append(means, checks.location("The mean of vague", vague[0]))
    sds = np.append(sds, checks.size("The sd of vague", vague[1]))
    return _Prior(shares / shares.sum(), means, sds)
