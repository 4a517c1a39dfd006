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
from pathlens.solvers.posterior.averages import Averaged, FittedModels, Regression, student_tail
from pathlens.solvers.posterior.models import ANCHORS, every_model, sample_of_models
from pathlens.solvers.posterior.path import PosteriorPath

MAX_EXACT = 20
MAX_COLUMNS = 200


class SelectionPath(PosteriorPath):
    """The model average along a path of priors, as `selection_path` returns it.

    Effects are for one unit of their column, and have an atom at zero.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import selection_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> selection_path(X, y).mean(60).round(1)[0].item()
    1.9
    """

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
        self._build_share = 0.05 if self.exact else 0.7

    def _build_model(self) -> Generator[float, None, FittedModels]:
        data = self._regression
        if self._seed is None:
            models = yield from every_model(data.root)
        else:
            special = scipy.special
            transform, inverse = (
                (np.log, np.exp) if self.logarithmic else (special.logit, special.expit)
            )
            low, high = transform(self.span)
            anchors = inverse(
                np.linspace(low, high, min(max(round(2 * (high - low)), ANCHORS), 60))
            )
            models = yield from sample_of_models(
                data.root, data.rows, data.prior, anchors, self._seed
            )
        return FittedModels(data, models, student_tail(data.rows - 1))

    def inclusion(self, t: float) -> Floats:
        """Return each column's probability of being in the model.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        ndarray of shape (p,)
        """
        posterior = self._posterior_or_warn(t)
        assert isinstance(posterior, Averaged)
        return np.array(posterior.inclusion(self._all)[0])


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
    """Trace a regression's Bayesian model average over all subsets of its columns.

    Every subset has an intercept and Zellner's g-prior, and one with dependent columns gets no
    weight. There may be 200 columns.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    g : float, optional
        The prior's variance, as a multiple of that of least squares. By default it is n.
    inclusion : float or (float, float), default 0.5
        Each column's prior probability of being in the model. Along g, it may also be (a, b) of a
        beta prior on that.
    along : {"g", "inclusion"}, default "g"
        What t is.
    span : (float, float), optional
        The range of t. By default it is 1 to max(100n, p²), or 0.01 to 0.99.
    method : {"auto", "exact", "sampled"}, default "auto"
        "auto" enumerates all subsets up to 20 columns, and samples beyond.
    seed : int, default 0
        The sampler's seed.
    points : int, default 51
        About how many values of t the grid has.

    Returns
    -------
    SelectionPath
        A lazy path, whose `names` are the columns.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import selection_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> selection_path(X, y).inclusion(60).round(2)
    array([1.  , 0.17, 0.78])
    """
    columns, labels = validation.regression_data(X, y, min_rows=3)
    rows, p = columns.shape
    along = validation.choice("along", along, ("g", "inclusion"))
    method = validation.choice("method", method, ("auto", "exact", "sampled"))
    limit = MAX_EXACT if method == "exact" else MAX_COLUMNS
    if p > limit:
        raise InputError(f"X has {p:,} columns, and this method takes {limit}. Pass fewer.")
    if not np.ptp(labels):
        raise InputError("y is constant, so no column can explain it. Pass labels that vary.")
    g = float(rows) if g is None else checks.size("g", g)
    inclusion = _inclusion(inclusion, along)
    sampled = method == "sampled" or p > MAX_EXACT
    limits = (1e-30, 1e30) if along == "g" else (1e-300, 1 - 1e-15)
    if span is not None:
        check = checks.size if along == "g" else validation.fraction
        limits = span = validation.interval("span", span, check)
    elif isinstance(inclusion, float) and along == "inclusion":
        span = checks.widen_span((0.01, 0.99), inclusion)
    else:
        span = checks.widen_span((1.0, float(max(100 * rows, p * p))), g)
    seed = validation.whole_number("seed", seed, minimum=0)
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
