"""Draws from any posterior, reweighted as the prior or the likelihood is raised to a power."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.batch import Posteriors, normalise_logs, ratio_error
from pathlens.solvers.posterior.chains import Chains, Convergence, array_stats
from pathlens.solvers.posterior.path import PosteriorPath

MAX_K = 0.7
MIN_DRAWS = 100
MIN_EFFECTIVE = 20
# Runs of neighbouring draws, whose differences give an error that allows for autocorrelation.
RUNS = 20
MAX_WATCHED = 50
PERTURBED_POWERS = 0.99, 1.01


def pareto_threshold(count: int) -> float:
    """Return the highest k at which so many draws can be trusted (Vehtari and others, 2024)."""
    return min(1 - 1 / math.log10(count), MAX_K)


def _psis(logs: Floats, efficiency: float) -> tuple[Floats, float]:
    """Return smoothed log weights and Pareto's k, which is NaN if the tail cannot be fitted."""
    try:
        with np.errstate(all="ignore"):
            # It takes log likelihoods, and inverts them.
            smooth, k = array_stats().psislw(-logs, r_eff=efficiency)
    except ValueError:
        return logs, math.nan
    return (smooth, float(k)) if np.isfinite(smooth).all() else (logs, math.nan)


def smooth_log_weights(logs: Floats, efficiency: float) -> tuple[Floats, float]:
    if np.ptp(logs) < 1e-8:
        return logs, 0.0
    smooth, k = _psis(logs, efficiency)
    if math.isfinite(k):
        return smooth, k
    # Either a few draws have all the weight, or the tail has ties, as after rejected proposals.
    distinct = np.unique(logs)
    if len(distinct) < MIN_DRAWS / 2:
        return logs, 0.0
    k = _psis(distinct, 1.0)[1]
    return logs, k if math.isfinite(k) else math.inf


@dataclass(frozen=True, eq=False)
class _Draws:
    values: Floats
    """They are indexed by name and draw."""
    log_density: Floats
    log_weights: Floats
    chains: Chains

    @property
    def batch(self) -> int:
        return max(100_000 // len(self.log_density), 1)

    @cached_property
    def efficiency(self) -> float:
        """The relative efficiency of the density's tails.

        It depends on ranks alone, so one serves every power.
        """
        ess = self.chains.tail_ess(self.log_density[None])[0]
        return min(float(ess) / len(self.log_density), 1.0)

    def at(self, t: Floats) -> "_Reweighted":
        return _Reweighted(self, t)


class _Reweighted(Posteriors):
    def __init__(self, draws: _Draws, t: Floats) -> None:
        self._values = draws.values
        raw = np.outer(t - 1, draws.log_density) + draws.log_weights
        logs, shapes = zip(*(smooth_log_weights(row, draws.efficiency) for row in raw), strict=True)
        self.weights = normalise_logs(np.array(logs))[0]
        self.errors = np.array(shapes)
        self.log_evidence = normalise_logs(raw)[1] - normalise_logs(draws.log_weights[None])[1]
        effective = 1 / (self.weights**2).sum(axis=1)
        self.reliable = (self.errors <= pareto_threshold(self._count)) & (
            effective >= MIN_EFFECTIVE
        )

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        middle = np.median(self._values[columns, :MIN_DRAWS], axis=1)
        centred = self._values[columns].T - middle
        mean = self.weights @ centred
        return middle + mean, np.sqrt(np.maximum(self.weights @ centred**2 - mean**2, 0))

    def _sides(self, columns: Ints, value: float) -> Floats:
        values = self._values[columns].T
        return np.array([values > value, values < value], float)

    def tails(self, columns: Ints, value: float) -> Floats:
        return np.minimum(self.weights @ self._sides(columns, value), 1.0)

    def monte_carlo_errors(self, columns: Ints, value: float) -> Floats:
        sides = self._sides(columns, value)
        runs = np.array_split(np.arange(self._count), RUNS)
        sums = np.array([self.weights[:, run] @ sides[:, run] for run in runs])
        masses = np.array([self.weights[:, run].sum(axis=1) for run in runs])
        return ratio_error(sums, masses[:, None, :, None])

    def quantile(self, columns: Ints, q: float) -> Floats:
        results = np.empty((len(self.weights), len(columns)))
        for index, column in enumerate(columns):
            order = np.argsort(self._values[column])
            values = self._values[column, order]
            weights = self.weights[:, order]
            middles = weights.cumsum(axis=1) - weights / 2
            results[:, index] = [np.interp(q, row, values) for row in middles]
        return results

    @property
    def _count(self) -> int:
        return int(self.weights.shape[1])


class PowerPath(PosteriorPath):
    """The posterior along a power on the prior or the likelihood, as `power_path` returns it.

    `log_evidence` leaves out what would make the powered density integrate to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import power_path
    >>> x = np.random.default_rng(0).normal(1.3, 0.7, 1000)
    >>> power_path({"effect": x}, -x**2 / 2).weights([0.8, 1.2]).shape
    (2, 1000)
    """

    measure = "Pareto k"

    def __init__(
        self, draws: _Draws, names: Sequence[str], span: tuple[float, float], points: int
    ) -> None:
        super().__init__(
            names, "power", span, limits=span, points=points, logarithmic=True, watched=MAX_WATCHED
        )
        self._draws = draws
        self._diagnosed: dict[int, Convergence] = {}
        self.max_k = pareto_threshold(len(draws.log_density))
        """Beyond it, Pareto's k is too high for this number of draws."""

    def _build_model(self) -> Generator[float, None, _Draws]:
        yield from ()
        return self._draws

    def weights(self, t: ArrayLike) -> Floats:
        """Return the smoothed importance weights of the draws.

        Parameters
        ----------
        t : float or array_like of shape (powers,)
            The powers.

        Returns
        -------
        ndarray of shape (powers, S)
            Each row sums to 1.
        """
        return self._draws.at(np.atleast_1d(np.asarray(t, float))).weights

    def convergence(self, name: str | int) -> Convergence:
        """Return whether the chains have converged for one quantity.

        Parameters
        ----------
        name : str or int
            The quantity, or its index among `names`.

        Returns
        -------
        Convergence
            It has `rhat`, `ess_bulk`, `ess_tail` and `reliable`.
        """
        return self.diagnose([self.column(name)])[0]

    def diagnose(self, columns: Sequence[int]) -> list[Convergence]:
        """Return `convergence` for several quantities, which is quicker than one after the other.

        Parameters
        ----------
        columns : sequence of int
            Indices among `names`.

        Returns
        -------
        list of Convergence
        """
        new = [column for column in columns if column not in self._diagnosed]
        for start in range(0, len(new), self._draws.batch):
            some = new[start : start + self._draws.batch]
            results = self._draws.chains.diagnose(self._draws.values[some])
            self._diagnosed.update(zip(some, results, strict=True))
        return [self._diagnosed[column] for column in columns]

    def sensitivity(self, name: str | int) -> float:
        """Return how fast the distribution moves with the power, near 1. From 0.05 on it matters.

        It is the measure of Kallioinen, Paananen, Bürkner and Vehtari (2024).

        Parameters
        ----------
        name : str or int
            A quantity, or its index among `names`.

        Returns
        -------
        float
        """
        values = self._draws.values[self.column(name)]
        weights = self.weights(PERTURBED_POWERS)
        if np.ptp(self._draws.log_weights):  # ArviZ compares with equal weights, so resample
            passed = self.weights(1.0)[0].cumsum()
            rows = np.searchsorted(passed, (np.arange(len(values)) + 0.5) / len(values))
            values = values[rows]
            weights = normalise_logs(
                np.outer(np.subtract(PERTURBED_POWERS, 1), self._draws.log_density[rows])
            )[0]
        if not np.ptp(values):
            return 0.0
        with np.errstate(all="ignore"):
            return float(
                array_stats().power_scale_sense(values[None], *weights[:, None], *PERTURBED_POWERS)
            )


def power_path(
    draws: Any,
    log_density: ArrayLike,
    *,
    span: tuple[float, float] = (0.5, 2.0),
    points: int = 41,
    chains: ArrayLike | None = None,
    log_weights: ArrayLike | None = None,
) -> PowerPath:
    """Return the posterior along the power t on the prior or the likelihood, from draws made at t =
    1.

    Parameters
    ----------
    draws : array of shape (S, p), DataFrame or mapping
        A row for each draw, and a column for each quantity.
    log_density : array of shape (S,), (S, terms) or (chains, S / chains)
        The logarithm of the prior, or of the likelihood, at each draw. Terms are summed.
    span : (float, float)
        The range of t.
    points : int
        About how many values of t the grid has.
    chains : array of shape (S,), optional
        Each draw's chain, under any labels. A chain's draws must be in their order. By default
        there is one chain, or one for each row of a `log_density` that is given by chain.
    log_weights : array of shape (S,), optional
        Of draws that are weighted already.

    Returns
    -------
    PowerPath
        Its queries answer whether or not the chains have converged, so ask `convergence(name)`.

    Notes
    -----
    The weights are smoothed by `arviz-stats`, with the chains' relative efficiency. A t is
    unreliable where Pareto's k passes min(1 − 1/log₁₀ S, 0.7), or the weights leave fewer than 20
    draws effective. A sensitivity of 0.05 or more to both the prior and the likelihood suggests a
    conflict, and to the prior alone, weak data.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import power_path
    >>> x = np.random.default_rng(0).normal(1.3, 0.7, 4000)
    >>> path = power_path({"effect": x}, -x**2 / 2, chains=np.arange(4).repeat(1000))
    >>> path.convergence("effect").reliable
    True
    """
    if isinstance(draws, Mapping):
        import pandas as pd

        draws = pd.DataFrame({name: np.ravel(column) for name, column in draws.items()})
    elif hasattr(draws, "to_frame"):
        draws = draws.to_frame(getattr(draws, "name", None) or "x0")
    values = validation.finite_array("draws", draws)
    values = validation.table("draws", values[:, None] if values.ndim == 1 else values)
    if log_density is None:
        raise InputError(
            "log_density is None. Pass the log prior, or the log likelihood, at each draw."
        )
    logs = validation.finite_array("log_density", log_density)
    if logs.ndim == 2 and len(logs) == len(values):
        logs = logs.sum(axis=1)
    elif logs.ndim == 2:
        chains = np.arange(len(logs)).repeat(logs.shape[1]) if chains is None else chains
        logs = logs.ravel()
    logs = validation.labels("log_density", logs, "draws", len(values))
    if len(logs) < MIN_DRAWS:
        raise InputError(
            f"There are {len(logs)} draws, too few to reweight. Pass at least {MIN_DRAWS}, and "
            "better some thousands."
        )
    names = validation.feature_names(draws, values.shape[1])
    span = validation.interval("span", span, checks.size)
    given = np.zeros(len(logs))
    if log_weights is not None:
        given = validation.finite_array("log_weights", log_weights).ravel()
        given = validation.labels("log_weights", given, "draws", len(logs))
    model = _Draws(np.ascontiguousarray(values.T), logs, given, _chains(chains, len(logs)))
    return PowerPath(model, names, span, points)


def _chains(labels: ArrayLike | None, count: int) -> Chains:
    if labels is None:
        return Chains(np.zeros(count, np.intp))
    if np.size(labels) != count:
        raise InputError(
            f"chains has {np.size(labels)} values, but draws has {count} rows. Pass each draw's "
            "chain."
        )
    return Chains(np.unique(np.ravel(labels), return_inverse=True)[1])
