"""Whether Markov chains have converged: rank-normalised split R-hat and effective sample sizes.

They are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). The estimators are
`arviz-stats`'s. The splitting and the ranks are done here, for many quantities at once, which is
quicker and also serves one chain or chains of unequal length.
"""

import importlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError

MAX_RHAT = 1.05
WARNING_RHAT = 1.01
MIN_ESS = 100
MIN_LENGTH = 8
TAILS = 0.05, 0.95


def array_stats() -> Any:
    """Return ArviZ's functions on arrays. They take a second to load."""
    return importlib.import_module("arviz_stats.base").array_stats


@dataclass(frozen=True)
class Convergence:
    """The diagnostics of one quantity. All are NaN if it has the same value in every draw."""

    rhat: float
    ess_bulk: float
    ess_tail: float

    @property
    def constant(self) -> bool:
        return math.isnan(self.rhat)

    @property
    def ess(self) -> float:
        return min(self.ess_bulk, self.ess_tail)

    @property
    def reliable(self) -> bool:
        """R-hat is at most 1.05, and at least 100 draws are effective in bulk and tails."""
        return self.rhat <= MAX_RHAT and self.ess >= MIN_ESS


class Chains:
    """Which draws belong to which chain. Each chain's draws are in their order."""

    def __init__(self, labels: Ints) -> None:
        lengths = np.bincount(labels)
        if lengths.min() < MIN_LENGTH:
            raise InputError(
                f"A chain has only {lengths.min()} of the {MIN_LENGTH} draws that it takes to "
                "check it. Pass longer chains."
            )
        self.count = len(lengths)
        rows = np.split(np.argsort(labels, kind="stable"), lengths.cumsum()[:-1])
        # R-hat needs equal lengths. Thinning, unlike cutting, keeps a long chain's end in sight.
        thinned = [each[np.linspace(0, len(each) - 1, lengths.min()).astype(int)] for each in rows]
        self._halves = _split(np.array(thinned))
        # Thinning would lose effective draws, so chains of each length are counted by themselves.
        self._groups = [
            _split(np.array([each for each in rows if len(each) == length]))
            for length in np.unique(lengths)
        ]

    def diagnose(self, values: Floats) -> list[Convergence]:
        """Diagnose each quantity. `values` has a row for each, and a column for each draw."""
        stats = array_stats()
        halves = values[:, self._halves]
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        groups = [scores]
        if len(self._groups) > 1:
            groups = [_normal_scores(values[:, group]) for group in self._groups]
        with np.errstate(all="ignore"):
            rhat = np.fmax(*(stats.rhat(each, method="identity") for each in (scores, folded)))
            bulk = sum(stats.ess(each, method="identity") for each in groups)
        # A rare value may stand only in a draw that splitting or thinning leaves out.
        rhat = np.where(np.isnan(rhat), 1.0, rhat)
        rows = np.column_stack([rhat, bulk, self.tail_ess(values)])
        rows[np.ptp(values, axis=1) == 0] = np.nan
        return [Convergence(*row) for row in rows.tolist()]

    def tail_ess(self, values: Floats) -> Floats:
        """Return the lesser effective size of the 5% and the 95% quantile, for each row of
        `values`.
        """
        below = values <= np.quantile(values, TAILS, axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            sizes = [array_stats().ess(below[..., g], method="identity") for g in self._groups]
        least: Floats = np.sum(sizes, axis=0).min(axis=0)
        return least


def _split(rows: Ints) -> Ints:
    half = rows.shape[1] // 2
    return np.vstack([rows[:, :half], rows[:, -half:]])


def _normal_scores(values: Floats) -> Floats:
    """Return the normal scores of the ranks within each quantity, which is the first axis.

    Ties share their mean rank.
    """
    flat = values.reshape(len(values), -1)
    count = flat.shape[1]
    order = np.argsort(flat, axis=1)
    # The scores of all whole and half ranks, by Blom's formula.
    table = scipy.special.ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    scores = np.empty(flat.shape)
    for row, indices, out in zip(flat, order, scores, strict=True):
        ordered = row[indices]
        edges = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
        out[indices] = table[edges[:-1] + edges[1:] - 1].repeat(np.diff(edges))
    return scores.reshape(values.shape)
