"""Where the relation of the labels to the features changes along the rows.

The test is a CUSUM of the scores of one median regression: each column times the residuals' signs.
Signs ignore the size of the noise, so a rise in it is no change, and nor is a wild label.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats
from pathlens.solvers.diagnostics.robust import predict_linear, quantile_fit
from pathlens.solvers.work import Work

RISK = 0.01
MIN_SEGMENT_ROWS = 20
MAX_CHANGES = 6
# A longer stretch is thinned to so many rows and values, except to place a change.
MAX_ROWS = 10_000
MAX_VALUES = 2_000_000
# The mean of a squared standard normal, without its largest tenth.
TRIMMED = 0.62


def change_points(X: Floats, y: Floats) -> Work[list[int]]:
    """Find up to six changes by binary segmentation. It pauses after each test.

    Parameters
    ----------
    X : ndarray of shape (n, p)
        The features, on like scales, in the order of time.
    y : ndarray of shape (n,)
        The labels.

    Returns
    -------
    list of int
        The index of the first row after each change. About 1% of steady tables get one.
    """
    changes = list[int]()
    waiting = [(0, len(y))]
    while waiting and len(changes) < MAX_CHANGES:
        start, stop = waiting.pop(0)
        split = _split(X[start:stop], y[start:stop])
        yield
        if split is not None:
            changes.append(start + split)
            waiting += [(start, start + split), (start + split, stop)]
    # A change that was placed while others blurred it may have been found twice.
    kept = [0]
    for change, stop in pairwise([*sorted(changes), len(y)]):
        start = kept[-1]
        split = change if len(changes) == 1 else _split(X[start:stop], y[start:stop])
        yield
        if split is not None:
            kept.append(start + split)
    return kept[1:]


def thin_rows(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    every = max(math.ceil(len(y) / MAX_ROWS), math.ceil(X.size / MAX_VALUES))
    return X[::every], y[::every]


def _split(X: Floats, y: Floats) -> int | None:
    if len(y) < 2 * MIN_SEGMENT_ROWS:
        return None
    share = _test_for_change(*thin_rows(X, y))
    if share is None:
        return None
    split = round(share * len(y))
    for _ in range(2):
        fits = (quantile_fit(*thin_rows(X[part], y[part])) for part in np.s_[:split, split:])
        before, after = (np.abs(y - predict_linear(X, coef)) for coef in fits)
        losses = np.cumsum(before - after)[MIN_SEGMENT_ROWS - 1 : len(y) - MIN_SEGMENT_ROWS]
        split = MIN_SEGMENT_ROWS + int(losses.argmin())
    return split


def _test_for_change(X: Floats, y: Floats) -> float | None:
    """Return the share of the rows that lie before the clearest change, if it is significant."""
    rows = len(y)
    residuals = y - predict_linear(X, quantile_fit(X, y))
    signs = np.sign(residuals) * (np.abs(residuals) > 1e-9 * np.median(np.abs(y - np.median(y))))
    X = X[:, np.ptp(X, axis=0) > 0]
    terms = np.column_stack([np.ones(rows), ((X - X.mean(axis=0)) / X.std(axis=0)).clip(-3, 3)])
    # One test looks for a change in any one effect, and the other for many small ones at once.
    squares = _bridge(terms, signs)
    statistics = squares.max(axis=1)
    chance = _tail(statistics.max(), 1, rows) * terms.shape[1]
    if terms.shape[1] <= rows / 5:
        axes, singular_values, _ = np.linalg.svd(terms, full_matrices=False)
        axes = axes[:, singular_values > 1e-6 * singular_values[0]]
        sums = _bridge(axes, signs).sum(axis=1)
        # Features that move with time make this tail too thin, so it gets a margin.
        together = 10 * _tail(sums.max(), axes.shape[1], rows)
        if together < chance:
            statistics, chance = sums, together
    return float(statistics.argmax() + 1) / rows if chance <= RISK / 2 else None


def _bridge(terms: Floats, signs: Floats) -> Floats:
    """Return, for each split and column, the squared z of the contrast between the two sides."""
    rows = len(signs)
    scores = terms * signs[:, None]
    # Each column keeps time by its own information, since a dummy may be on in one season only.
    information = np.cumsum(terms**2, axis=0)
    shares = information / information[-1]
    sums = np.cumsum(scores, axis=0)
    variances = shares * (1 - shares) * information[-1] * _inflation(scores)
    inside = np.minimum(shares, 1 - shares) * rows >= MIN_SEGMENT_ROWS / 2
    inside[: MIN_SEGMENT_ROWS - 1] = inside[rows - MIN_SEGMENT_ROWS :] = False
    return np.where(inside, (sums - shares * sums[-1]) ** 2 / variances.clip(1e-300), 0)


def _tail(largest: float, dof: int, rows: int) -> float:
    """Return the chance of so large a maximum, for a χ² that wanders as a standardised Brownian
    bridge.
    """
    looks = 1 + max(largest - dof, 0) * math.log(rows / MIN_SEGMENT_ROWS - 1)
    return float(scipy.special.chdtrc(dof, largest)) * looks


def _inflation(scores: Floats) -> Floats:
    """Return by how much neighbouring rows' likeness widens a sum's variance, for each column.

    It is read from the steps between blocks, without the largest, which may be changes. That is
    rough, so the correlation of neighbours caps it.
    """
    variances = (scores**2).mean(axis=0).clip(1e-300)
    length = round(math.sqrt(len(scores)))
    blocks = scores[: len(scores) // length * length].reshape(-1, length, scores.shape[1])
    steps = np.sort(np.diff(blocks.sum(axis=1), axis=0) ** 2, axis=0)
    typical = steps[: -max(1, len(steps) // 10)].mean(axis=0) / TRIMMED
    correlations = ((scores[1:] * scores[:-1]).mean(axis=0) / variances).clip(0, 0.99)
    caps = ((1 + correlations) / (1 - correlations)) ** 1.5
    return np.asarray((typical / (2 * length * variances)).clip(1, caps))
