"""Draws from any posterior, reweighted as the prior or the likelihood is raised to a power."""

import importlib
import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.batch import Posteriors, normalised, ratio_error
from pathlens.solvers.posterior.path import PosteriorPath

HIGHEST_K, LEAST_DRAWS, LEAST_EFFECTIVE = 0.7, 100, 20
# Runs of neighbouring draws, whose differences give an error that allows for autocorrelation.
RUNS = 20
MOST_WATCHED = 50
NUDGES = 0.99, 1.01


def _arviz() -> Any:
    """It takes a second to load."""
    return importlib.import_module("arviz_stats.base").array_stats


def _fitted(logs: Floats) -> tuple[Floats, float]:
    """Smoothed log weights and Pareto's k, which is NaN if the tail cannot be fitted."""
    try:
        with np.errstate(all="ignore"):
            smooth, k = _arviz().psislw(-logs)  # it takes log likelihoods, and inverts them
    except ValueError:
        return logs, math.nan
    return (smooth, float(k)) if np.isfinite(smooth).all() else (logs, math.nan)


def smoothed(logs: Floats) -> tuple[Floats, float]:
    if np.ptp(logs) < 1e-8:
        return logs, 0.0
    smooth, k = _fitted(logs)
    if math.isfinite(k):
        return smooth, k
    # Either a few draws have all the weight, or the tail has ties, as after rejected proposals.
    if len(distinct := np.unique(logs)) < LEAST_DRAWS / 2:
        return logs, 0.0
    k = _fitted(distinct)[1]
    return logs, k if math.isfinite(k) else math.inf


@dataclass(frozen=True, eq=False)
class _Draws:
    values: Floats
    """By name and draw."""
    log_density: Floats

    @property
    def batch(self) -> int:
        return max(100_000 // len(self.log_density), 1)

    def at(self, t: Floats) -> "_Reweighted":
        return _Reweighted(self, t)


class _Reweighted(Posteriors):
    def __init__(self, draws: _Draws, t: Floats) -> None:
        self._values, raw = draws.values, np.outer(t - 1, draws.log_density)
        logs, shapes = zip(*map(smoothed, raw), strict=True)
        self.weights, self.errors = normalised(np.array(logs))[0], np.array(shapes)
        self.log_evidence = normalised(raw)[1] - math.log(raw.shape[1])
        effective = 1 / (self.weights**2).sum(axis=1)
        self.reliable = (self.errors <= HIGHEST_K) & (effective >= LEAST_EFFECTIVE)

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        middle = np.median(self._values[columns, :LEAST_DRAWS], axis=1)
        centred = self._values[columns].T - middle
        mean = self.weights @ centred
        return middle + mean, np.sqrt(np.maximum(self.weights @ centred**2 - mean**2, 0))

    def _sides(self, columns: Ints, value: float) -> Floats:
        values = self._values[columns].T
        return np.array([values > value, values < value], float)

    def tails(self, columns: Ints, value: float) -> Floats:
        return np.minimum(self.weights @ self._sides(columns, value), 1.0)

    def noise(self, columns: Ints, value: float) -> Floats:
        sides, runs = self._sides(columns, value), np.array_split(np.arange(self._count), RUNS)
        sums = np.array([self.weights[:, run] @ sides[:, run] for run in runs])
        masses = np.array([self.weights[:, run].sum(axis=1) for run in runs])
        return ratio_error(sums, masses[:, None, :, None])

    def quantile(self, columns: Ints, q: float) -> Floats:
        found = np.empty((len(self.weights), len(columns)))
        for place, column in enumerate(columns):
            order = np.argsort(self._values[column])
            values, weights = self._values[column, order], self.weights[:, order]
            middles = weights.cumsum(axis=1) - weights / 2
            found[:, place] = [np.interp(q, row, values) for row in middles]
        return found

    @property
    def _count(self) -> int:
        return int(self.weights.shape[1])


class PowerPath(PosteriorPath):
    """`log_evidence` leaves out what would make the powered density integrate to 1."""

    measure = "Pareto k"

    def __init__(
        self, draws: _Draws, names: Sequence[str], span: tuple[float, float], points: int
    ) -> None:
        super().__init__(
            names, "power", span, limits=span, points=points, logarithmic=True, watched=MOST_WATCHED
        )
        self._draws = draws

    def _make(self) -> Generator[float, None, _Draws]:
        yield from ()
        return self._draws

    def weights(self, t: ArrayLike) -> Floats:
        """Of the draws, with a row for each t."""
        return self._draws.at(np.atleast_1d(np.asarray(t, float))).weights

    def sensitivity(self, name: str | int) -> float:
        """How fast the distribution moves with the power, near 1. From 0.05 on it matters.

        It is the measure of Kallioinen, Paananen, Bürkner and Vehtari (2024).
        """
        values = self._draws.values[self.column(name)]
        if not np.ptp(values):
            return 0.0
        with np.errstate(all="ignore"):
            weights = self.weights(NUDGES)[:, None]
            return float(_arviz().power_scale_sense(values[None], *weights, *NUDGES))


def power_path(
    draws: Any,
    log_density: ArrayLike,
    *,
    span: tuple[float, float] = (0.5, 2.0),
    points: int = 41,
) -> PowerPath:
    """The posterior along the power t on the prior or the likelihood, from draws made at t = 1.

    `draws` has a row for each draw. `log_density` has that part's logarithm at each draw, or a
    row of terms to be summed.

    The weights are smoothed by `arviz-stats`. A t is unreliable where Pareto's k passes 0.7, or
    fewer than 20 draws are effective. A sensitivity of 0.05 or more to both the prior and the
    likelihood suggests a conflict, and to the prior alone, weak data.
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
    if logs.ndim == 2:  # terms, or else chains
        logs = logs.sum(axis=1) if len(logs) == len(values) else logs.ravel()
    logs = validation.labels("log_density", logs, "draws", len(values))
    if len(logs) < LEAST_DRAWS:
        raise InputError(
            f"There are {len(logs)} draws, too few to reweight. Pass at least {LEAST_DRAWS}, and "
            "better some thousands."
        )
    names = validation.feature_names(draws, values.shape[1])
    span = validation.interval("span", span, checks.size)
    return PowerPath(_Draws(np.ascontiguousarray(values.T), logs), names, span, points)
