"""Regressions with a known truth, for the tests and the benchmark of the answers."""

import numpy as np
import pandas as pd


def flats(seed, rows):
    random = np.random.default_rng(seed)
    towns = np.eye(3)[random.integers(0, 3, rows), 1:]
    X = np.column_stack([random.uniform(30, 140, rows), random.integers(1, 6, rows), towns])
    return X, 50 + X @ [3, 10, 60, -40] + 10 * random.normal(size=rows)


def fan(seed, rows):
    random = np.random.default_rng(seed)
    x = random.uniform(size=rows)
    return x[:, None], np.sin(6 * x) + (0.1 + x) * random.normal(size=rows)


def heavy(seed, rows):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, 10))
    return X, X[:, :3].sum(axis=1) + random.standard_t(3, rows)


def skewed(seed, rows):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, 3))
    return X, np.exp(X[:, 0] + 0.5 * random.normal(size=rows))


def effects(seed, correlation=0.0, rows=200):
    """x0 has a true t of 3, x1 of 8, and x5 to x9 resemble x0 to x4."""
    random = np.random.default_rng(seed)
    X, apart = random.normal(size=(rows, 10)), (1 - correlation**2) ** 0.5
    X[:, 5:] = correlation * X[:, :5] + apart * X[:, 5:]
    y = X[:, :2] @ [3, 8] / rows**0.5 + random.normal(size=rows)
    return pd.DataFrame(X).add_prefix("x").assign(y=y)


def noise(seed, rows, columns):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(rows, columns))).add_prefix("x")
    return frame.assign(y=random.normal(size=rows))


def log(seed, rows, change=None, noise=1.0):
    """A row for each day. x0 to x2 matter, and from the index `change` on, x3 to x5 instead."""
    random = np.random.default_rng(seed)
    X, later = random.normal(size=(rows, 8)), np.arange(rows) >= (change or rows)
    load = np.where(later[:, None], X[:, 3:6], X[:, :3]) @ [3, -2, 1]
    frame = pd.DataFrame(X).add_prefix("x").assign(load=load + noise * random.normal(size=rows))
    frame.insert(0, "date", pd.date_range("2020-01-01", periods=rows).strftime("%Y-%m-%d"))
    return frame
