"""Rows that arrive one at a time: simulations whose truth is known, and one real series."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import SIMULATED, Dataset, Floats

PAPER = (
    "Zhou and Lin (2026), Adaptive iterative hard thresholding for online high-dimensional "
    "quantile regression, section {}."
)
# Outliers are Student's t with two degrees of freedom, this many times as wide as the noise.
OUTLIER_WIDTH = 5.0


@dataclass(frozen=True)
class Noise:
    """The noise of a simulated stream, with the standard deviation `deviation`.

    It is normal, or if `heavy` Student's t with three degrees of freedom. The share `contamination`
    of the rows has outliers instead.
    """

    deviation: float
    contamination: float = 0.0
    heavy: bool = True

    def draw(self, random: np.random.Generator, rows: int) -> Floats:
        """Draw the noise of some rows.

        Parameters
        ----------
        random : numpy.random.Generator
            The source of randomness.
        rows : int
            The number of draws.

        Returns
        -------
        ndarray of shape (rows,)
        """
        inliers = (
            random.standard_t(3, rows) / 3**0.5 if self.heavy else random.standard_normal(rows)
        )
        outliers = OUTLIER_WIDTH * random.standard_t(2, rows)
        return self.deviation * np.where(
            random.random(rows) < self.contamination, outliers, inliers
        )

    def quantile(self, tau: float) -> float:
        """Return a quantile of the noise, which is the true intercept of a quantile regression.

        Parameters
        ----------
        tau : float
            The level, strictly between 0 and 1.

        Returns
        -------
        float
            The quantile, in the units of y.
        """
        from scipy.optimize import brentq
        from scipy.special import ndtr, stdtr

        def excess(value: float) -> float:
            inliers = stdtr(3, value * 3**0.5) if self.heavy else ndtr(value)
            outliers = stdtr(2, value / OUTLIER_WIDTH)
            return float(inliers + self.contamination * (outliers - inliers) - tau)

        if not 0 < tau < 1:
            raise ValueError(f"tau is {tau!r}. Pass a number strictly between 0 and 1.")
        bound = 2 * OUTLIER_WIDTH / min(tau, 1 - tau) ** 0.5
        return self.deviation * float(brentq(excess, -bound, bound))


@dataclass(frozen=True, eq=False)
class Stream(Dataset):
    """A `Dataset` whose rows arrive in order. Its `true_coef` holds at the end of the stream."""

    regimes: Floats | None = None
    """The true coefficients: a row for the start, and one for each change."""
    changes: tuple[int, ...] = ()
    """The number of rows before each change."""
    noise: Noise | None = None
    start: Floats | None = None
    """Where a learner is meant to start, if not at zero."""


def _simulate(
    random: np.random.Generator, X: Floats, regimes: Floats, noise: Noise, **fields: Any
) -> Stream:
    """Simulate a stream. A second regime, unless it equals the first, takes over half-way."""
    regimes = regimes[:1] if (regimes[0] == regimes[-1]).all() else regimes
    half = len(X) // 2
    y = np.r_[X[:half] @ regimes[0], X[half:] @ regimes[-1]] + noise.draw(random, len(X))
    return Stream(
        X,
        y,
        tuple(f"x{number}" for number in range(1, X.shape[1] + 1)),
        licence=SIMULATED,
        true_coef=regimes[-1].copy(),
        regimes=regimes,
        changes=(half,) * (len(regimes) - 1),
        noise=noise,
        **fields,
    )


def _drift_regimes(
    support: NDArray[np.int64], values: Floats, features: int, drift: float
) -> Floats:
    """Return two regimes.

    The first has the first half of `support`, of which the share `drift` moves to the second half.
    """
    count = len(support) // 2
    moved = round(drift * count)
    regimes = np.zeros((2, features))
    kept = slice(moved, count + moved)
    regimes[0, support[:count]] = values[:count]
    regimes[1, support[kept]] = values[kept]
    return regimes


def _correlated_features(random: np.random.Generator, rows: int, features: int) -> Floats:
    """Draw normal features whose columns j and k have correlation 0.5^|j − k|."""
    columns = random.standard_normal((features, rows))
    for column in range(1, features):
        columns[column] = 0.5 * columns[column - 1] + 0.75**0.5 * columns[column]
    return np.ascontiguousarray(columns.T)


def _jitter(random: np.random.Generator, size: float, count: int) -> Floats:
    return size + 0.1 * random.standard_normal(count)


def drifting(
    rows: int = 4000,
    features: int = 200,
    noise: float = 1.0,
    contamination: float = 0.0,
    drift: float = 1.0,
    seed: int = 0,
) -> Stream:
    if features < 2:
        raise ValueError("features is 1, so the support has nowhere to move. Pass at least 2.")
    random = np.random.default_rng(seed)
    count = min(10, features // 2)
    support = random.permutation(features)[: 2 * count]
    signs = np.tile([1.0, -1.0], count)
    return _simulate(
        random,
        random.standard_normal((rows, features)),
        _drift_regimes(support, signs, features, drift),
        Noise(noise, contamination),
        description=f"{count} of {features:,} independent features matter, each by ±1, under "
        f"heavy-tailed noise. Half-way, {round(drift * count)} of them give way to others.",
        source="The simulation of pathlens.",
    )


def paper_accuracy(
    rows: int = 10_000, noise: float = 1.0, contamination: float = 0.0, seed: int = 0
) -> Stream:
    if rows > 50_000:
        raise ValueError(f"rows is {rows:,}, each of 2,000 features. Ask for at most 50,000.")
    random = np.random.default_rng(seed)
    coef = np.r_[_jitter(random, 5, 20), np.zeros(1980)]
    return _simulate(
        random,
        random.standard_normal((rows, 2000)),
        coef[None],
        Noise(noise, contamination, heavy=False),
        description="20 of 2,000 independent features matter, each by about 5, under normal noise.",
        source=PAPER.format(5.1),
    )


def paper_schedule(noise: float = 1.0, contamination: float = 0.0, seed: int = 0) -> Stream:
    random = np.random.default_rng(seed)
    coef = np.r_[_jitter(random, 1, 15), np.zeros(385)]
    return _simulate(
        random,
        _correlated_features(random, 5000, 400),
        coef[None],
        Noise(noise, contamination),
        description="15 neighbours among 400 correlated features matter, each by about 1.",
        source=PAPER.format(5.2),
    )


def paper_shift(
    noise: float = 1.0, contamination: float = 0.0, drift: float = 1.0, seed: int = 0
) -> Stream:
    random = np.random.default_rng(seed)
    regimes = _drift_regimes(np.r_[:10, 100:110], _jitter(random, 1, 20), 200, drift)
    return _simulate(
        random,
        _correlated_features(random, 4000, 200),
        regimes,
        Noise(noise, contamination),
        description="10 neighbours among 200 correlated features matter, each by about 1. "
        f"Half-way, {round(10 * drift)} of them give way to others.",
        source=PAPER.format(5.2),
    )


def locked_support(rows: int = 400, correlation: float = 0.8) -> Stream:
    """Any two rows in succession have exactly the second moments of the paper's example."""
    pair = np.sqrt([[1 + correlation], [1 - correlation]]) * [[1.0, 1.0], [1.0, -1.0]]
    return _simulate(
        np.random.default_rng(0),
        pair[np.arange(rows) % 2],
        np.array([[1.0, 0.0]]),
        Noise(0.0),
        start=np.array([0.0, correlation]),
        description=f"y is exactly x1, but the learner starts on x2, whose correlation with x1 is "
        f"{correlation:g}.",
        source=PAPER.format(2.2),
    )


def co2(lags: int = 104) -> Stream:
    with files(__package__).joinpath("data/co2.csv").open(encoding="utf-8") as file:
        levels = np.genfromtxt(file, delimiter=",", skip_header=1)[:, 1]
    weeks = np.arange(len(levels))
    measured = ~np.isnan(levels)
    changes = np.diff(np.interp(weeks, weeks[measured], levels[measured]))
    # Only measured changes are labels. Then no imputed value among the lags draws on a later week.
    labels = lags + np.flatnonzero((measured[1:] & measured[:-1])[lags:])
    return Stream(
        changes[labels[:, None] - np.arange(1, lags + 1)],
        changes[labels],
        tuple(f"lag {lag}" for lag in range(1, lags + 1)),
        description="The weekly change in CO₂ (ppm) at Mauna Loa, 1958 to 2001, predicted from the "
        f"changes of the {lags} weeks before.",
        source="Keeling and Whorf (2004), Atmospheric CO2 concentrations derived from flask air "
        "samples at sites in the SIO network, Carbon Dioxide Information Analysis Center; "
        "as distributed with statsmodels.",
        licence="Public domain.",
        target_name="CO₂ change",
        row_name="week",
    )


LOADERS: dict[str, Callable[..., Stream]] = {
    loader.__name__: loader
    for loader in (drifting, paper_accuracy, paper_schedule, paper_shift, locked_support, co2)
}
LIMITS: dict[str, tuple[Any, ...]] = {
    "contamination": (0.0, 1.0),
    "drift": (0.0, 1.0),
    "lags": (1, 1000),
}
