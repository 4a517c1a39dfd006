"""Data with one feature, on which quantiles can be drawn as curves."""

from importlib.resources import files

import numpy as np

from pathlens.datasets.dataset import SIMULATED, Dataset, Floats

PAPER = (
    "Rosset (2008), Bi-level path following for cross validated solution of kernel quantile "
    "regression, section 5."
)


def _mean(x: Floats) -> Floats:
    mean: Floats = 2 * (np.exp(-30 * (x - 0.25) ** 2) + np.sin(np.pi * x**2))
    return mean


def _normal_quantile(X: Floats, tau: float) -> Floats:
    from scipy.special import ndtri

    return _mean(np.asarray(X)[:, 0]) + float(ndtri(tau))


def _skewed_quantile(X: Floats, tau: float) -> Floats:
    x = np.asarray(X)[:, 0]
    return _mean(x) - (x + 1) ** 2 * (1 + float(np.log1p(-tau)))


def bumps(rows: int = 500, seed: int = 0) -> Dataset:
    random = np.random.default_rng(seed)
    x = random.uniform(size=rows)
    return Dataset(
        x[:, None],
        _mean(x) + random.standard_normal(rows),
        ("x",),
        description="A curve with two bumps, and standard normal noise.",
        source=PAPER,
        licence=SIMULATED,
        true_quantile=_normal_quantile,
    )


def skewed_bumps(rows: int = 875, seed: int = 0) -> Dataset:
    random = np.random.default_rng(seed)
    x = random.uniform(size=rows)
    return Dataset(
        x[:, None],
        _mean(x) + (x + 1) ** 2 * (random.standard_exponential(rows) - 1),
        ("x",),
        description="A curve with two bumps, and skewed noise that grows with x.",
        source=PAPER,
        licence=SIMULATED,
        true_quantile=_skewed_quantile,
    )


def engel() -> Dataset:
    with files(__package__).joinpath("data/engel.csv").open(encoding="utf-8") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    return Dataset(
        table[:, :1].copy(),
        table[:, 1].copy(),
        ("income",),
        description="Yearly income and spending on food, in francs, of 235 Belgian households.",
        source="Engel (1857), as used by Koenker and Bassett (1982).",
        licence="Public domain.",
        target_name="food spending",
        row_name="household",
    )
