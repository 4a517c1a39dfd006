"""What the random-effects paths share, whatever the likelihood: τ, its prior, and the names."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.frames import deduplicate_names
from pathlens.solvers.posterior.batch import Posteriors
from pathlens.solvers.posterior.mesh import Mesh
from pathlens.solvers.posterior.path import PosteriorPath

PARAMETER_NAMES = "mean", "tau", "new"
MEAN, TAU, NEW = range(3)
ALONG = "scale", "spread", "tau", "correlation"
# The log density of τ/scale.
FAMILIES: dict[str, Callable[[Floats], Floats]] = {
    "half-normal": lambda x: math.log(2 / math.pi) / 2 - x * x / 2,
    "half-cauchy": lambda x: math.log(2 / math.pi) - np.log1p(x * x),
    "exponential": lambda x: -x,
    "uniform": lambda x: np.where(x <= 1, 0.0, -np.inf),
}
RELIABLE = 1e-4


def log_prior_of_tau(family: str, scale: Floats, tau: Floats) -> Floats:
    """Return the log density by scale, which is a column, and τ.

    An infinite scale is the flat prior.
    """
    if math.isinf(scale.max()):
        return np.zeros((1, len(tau)))
    return np.asarray(FAMILIES[family](tau / scale) - np.log(scale))


def tail_order(studies: int, family: str, scale: float, spread: float) -> float:
    """Return the order below which τ's posterior moments exist. Below 1, the posterior is improper.

    Only those `studies` count whose likelihood falls on both sides.
    """
    if math.isfinite(scale) and family != "half-cauchy":
        return math.inf
    order = studies - 1
    if math.isinf(spread):
        order -= 1
    if math.isfinite(scale):
        order += 2
    return order


class Effects(Posteriors):
    """The mean, a new study and the studies. The column of τ holds a stand-in."""

    weights: Floats
    """They are indexed by prior and value of τ."""

    @abstractmethod
    def information(self, nodes: Ints) -> Floats:
        """Return what each study (a column) tells of the mean at these values of τ, under one
        prior.
        """

    @abstractmethod
    def predictive(self) -> Floats:
        """Return a new study under one prior, as rows of weight, mean and sd."""


@dataclass(eq=False)
class RandomEffects(Posteriors):
    """The effects together with τ, without the moments that its tail denies them."""

    effects: Effects
    tau: Floats
    """It is indexed by prior and node, in multiples of `unit`. One row may serve all priors."""
    mesh: Mesh | None
    """It is None if τ is held fixed."""
    order: float
    wide: Bools
    """The names that spread as widely as τ does."""
    unit: float = 1.0

    def __post_init__(self) -> None:
        self.log_evidence = self.effects.log_evidence
        self.errors = self.effects.errors
        self.reliable = self.errors < RELIABLE

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        mean, sd = self.effects.moments(columns)
        if TAU in columns:
            weights = self.effects.weights
            middle = (weights * self.tau).sum(axis=1, keepdims=True)
            square = (weights * (self.tau - middle) ** 2).sum(axis=1, keepdims=True)
            mean[:, columns == TAU] = self.unit * middle
            sd[:, columns == TAU] = self.unit * np.sqrt(square)
        for order, moment in enumerate((mean, sd), 1):
            moment[:, self.wide[columns] & (self.order <= order)] = np.inf
        return mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        tails = self.effects.tails(columns, value)
        tau = value / self.unit
        if TAU in columns and self.mesh:
            below = self.mesh.below(self.effects.weights, tau)[:, None]
            tails[..., columns == TAU] = 1 - below, below
        elif TAU in columns:
            tails[..., columns == TAU] = self.tau > tau, self.tau < tau
        return tails

    def quantile(self, columns: Ints, q: float) -> Floats:
        quantiles = self.effects.quantile(columns, q)
        if TAU in columns:
            tau = self.mesh.quantile(self.effects.weights, q)[:, None] if self.mesh else self.tau
            quantiles[:, columns == TAU] = self.unit * tau
        return quantiles


class StudiesPath(PosteriorPath):
    measure = "quadrature error"

    def __init__(
        self,
        names: Sequence[str],
        along: str,
        span: tuple[float, float],
        limits: tuple[float, float],
        points: int,
        min_error: float,
    ) -> None:
        finer = np.empty(0)
        if along == "tau":
            # A fixed τ tells as soon as it nears the smallest error, however small that is.
            finer = np.exp(np.arange(math.log(min_error / 8), math.log(span[1]), 0.35))
        logarithmic = along in ("scale", "spread")
        super().__init__(
            [*PARAMETER_NAMES, *names], along, span, limits, points, logarithmic, 1, finer
        )

    def predictive(self, t: float) -> list[tuple[float, float, float]]:
        """Return a new study's effect, as a mixture of normal distributions.

        Parameters
        ----------
        t : float
            The position on the path.

        Returns
        -------
        list of (weight, mean, sd)
            What `borrowing_path` and `counts_borrowing_path` take as `informative`.

        Examples
        --------
        >>> from pathlens.solvers import pooled_path
        >>> pooled_path([1.0], [3.0], along="tau", span=(0, 1)).predictive(0)
        [(1.0, 1.0, 3.0)]
        """
        posterior = self._posterior_or_warn(t)
        assert isinstance(posterior, RandomEffects)
        return [(w, mean, sd) for w, mean, sd in posterior.effects.predictive().tolist() if w > 0]

    def weights(self, t: float) -> Floats:
        """Each study's share of the information about the mean, averaged over the posterior.

        Given τ, a study's information is 1/(error² + τ²). For counts it is the expected curvature
        of the study's log likelihood of the mean, which is 0 if the study has no events.

        Parameters
        ----------
        t : float
            The position on the path.

        Returns
        -------
        ndarray of shape (studies,)
            Shares that sum to 1. They are all 0 if no study has any information.

        Examples
        --------
        >>> from pathlens.solvers import pooled_path
        >>> pooled_path([1.0, 2.0], [1.0, 2.0], along="tau").weights(0)
        array([0.8, 0.2])
        """
        posterior = self._posterior_or_warn(t)
        assert isinstance(posterior, RandomEffects)
        weights = posterior.effects.weights[0]
        nodes = np.flatnonzero(weights > 1e-12)
        information = posterior.effects.information(nodes)
        shares = weights[nodes] @ _shares(information)
        return _shares(shares)


def _shares(values: Floats) -> Floats:
    totals = values.sum(axis=-1, keepdims=True)
    return np.asarray(values / np.where(totals > 0, totals, 1.0))


def study_names(names: Sequence[str] | None, default: list[str] | None, count: int) -> list[str]:
    names = default if names is None else names
    if names is None:
        return [f"study {number}" for number in range(1, count + 1)]
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} studies. Pass one for each.")
    return deduplicate_names(list(map(str, names)), PARAMETER_NAMES)
