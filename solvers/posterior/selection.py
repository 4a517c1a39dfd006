"""The path of a regression that is averaged over the subsets of its columns."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.averages import Averaged, Fitted, Regression, student_tail
from pathlens.solvers.posterior.models import ANCHORS, every_model, sample_of_models
from pathlens.solvers.posterior.path import PosteriorPath

MOST_EXACT = 20
MOST_COLUMNS = 200


class SelectionPath(PosteriorPath):
    """Effects are for one unit of their column, and have an atom at zero."""

    def __init__(
        self,
        regression: Regression,
        names: Sequence[str],
        span: tuple[float, float],
        limits: tuple[float, float],
        points: int,
        seed: int | None,
    ) -> None:
        along = regression.along
        log = regression.along == "g"
        even_in_odds = scipy.special.expit(np.arange(-30, 30, 0.4)) if not log else np.empty(0)
        super().__init__(names, along, span, limits, points, log, len(names), even_in_odds)
        self._regression = regression
        self._seed = seed
        self.exact = seed is None
        self.measure = "error" if self.exact else "Monte Carlo error"
        self._preparing = 0.05 if self.exact else 0.7

    def _make(self) -> Generator[float, None, Fitted]:
        data = self._regression
        if self._seed is None:
            models = yield from every_model(data.root)
        else:
            special = scipy.special
            there, back = (np.log, np.exp) if self.logarithmic else (special.logit, special.expit)
            low, high = there(self.span)
            anchors = back(np.linspace(low, high, min(max(round(2 * (high - low)), ANCHORS), 60)))
            models = yield from sample_of_models(
                data.root, data.rows, data.prior, anchors, self._seed
            )
        return Fitted(data, models, student_tail(data.rows - 1))

    def inclusion(self, t: float) -> Floats:
        """Each column's probability of being in the model."""
        found = self._vouched(t)
        assert isinstance(found, Averaged)
        return np.array(found.inclusion(self._all)[0])


def selection_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    g: float | None = None,
    inclusion: float | tuple[float, float] = 0.5,
    along: str = "g",
    span: tuple[float, float] | None = None,
    method: str = "auto",
    seed: int = 0,
    points: int = 51,
) -> SelectionPath:
    """The average over all subsets of the columns, along "g" or "inclusion".

    g is n by default. `inclusion` is each column's prior probability, or (a, b) of a beta prior on
    it. `method` is "exact", "sampled", or by default exact up to 20 columns.

    A beta prior is possible only along g. Every subset has an intercept and Zellner's g-prior, and
    one with dependent columns gets no weight. There may be 200 columns, and `seed` is the
    sampler's.
    """
    columns, labels = validation.regression_data(X, y, least_rows=3)
    rows, p = columns.shape
    along = validation.choice("along", along, ("g", "inclusion"))
    method = validation.choice("method", method, ("auto", "exact", "sampled"))
    most = MOST_EXACT if method == "exact" else MOST_COLUMNS
    if p > most:
        raise InputError(f"X has {p:,} columns, and this method takes {most}. Pass fewer.")
    if not np.ptp(labels):
        raise InputError("y is constant, so no column can explain it. Pass labels that vary.")
    g = float(rows) if g is None else checks.size("g", g)
    inclusion = _inclusion(inclusion, along)
    sampled = method == "sampled" or p > MOST_EXACT
    limits = (1e-30, 1e30) if along == "g" else (1e-300, 1 - 1e-15)
    if span is not None:
        check = checks.size if along == "g" else validation.fraction
        limits = span = validation.interval("span", span, check)
    elif isinstance(inclusion, float) and along == "inclusion":
        span = checks.widened((0.01, 0.99), inclusion)
    else:
        span = checks.widened((1.0, float(max(100 * rows, p * p))), g)
    seed = validation.whole_number("seed", seed, least=0)
    return SelectionPath(
        Regression(*_root(columns, labels), rows, along, g, inclusion),
        validation.feature_names(X, p),
        *(span, span if sampled else limits, points, seed if sampled else None),
    )


def _inclusion(given: Any, along: str) -> float | tuple[float, float]:
    if np.ndim(given) == 0:
        return validation.fraction("inclusion", given)
    if along == "inclusion" or np.shape(given) != (2,):
        raise InputError(
            f"inclusion is {given!r}. Pass a probability or, along g, (a, b) of a beta prior."
        )
    a, b = (checks.size("Each of a and b in inclusion", each) for each in given)
    return a, b


def _root(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    table = np.column_stack([X, y])
    table -= table[0].copy()  # so that a constant column becomes exactly zero
    table -= table.mean(axis=0)
    sizes = np.abs(table).max(axis=0)
    table /= np.where(sizes > 0, sizes, 1.0)
    lengths = np.linalg.norm(table, axis=0)
    table /= np.where(lengths > 0, lengths, 1.0)
    lengths = np.where(sizes > 0, lengths * sizes, 1.0)
    root = np.transpose(np.linalg.qr(table, mode="r"))
    return np.ascontiguousarray(root), lengths[-1] / lengths[:-1]
