"""The cheaper or cruder ways to a prediction set, to hold beside the exact one.

Each is a lazy path over the refits that it needs. A refit stands in for the true fit on a stretch
of labels.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, FrozenArrays
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.errors import InputError
from pathlens.solvers.lasso.descent import descend, step_cost
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.tracer import first_fit
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import LazyPath, Segment
from pathlens.solvers.work import Work

if TYPE_CHECKING:
    import pandas as pd

BASELINES = ("grid", "split", "oracle", "approximate")


@dataclass(frozen=True, eq=False)
class Refit(FrozenArrays):
    """One fit, used for the labels from `low` to `high`."""

    low: float
    high: float
    prediction: float
    scores: Floats
    """The sorted scores that a candidate's is ranked among."""
    rank: int | None = None
    """If given, the whole stretch is accepted or not by this one rank."""

    def accepted(self, alpha: float) -> Intervals:
        largest = ranks.largest_rank(len(self.scores) + 1, alpha)
        if self.rank is not None:
            return [(self.low, self.high)] if self.rank <= largest else []
        radius = math.inf
        if largest <= len(self.scores):
            radius = float(self.scores[largest - 1]) / (1 - ranks.TIE)
        low, high = self.prediction - radius, self.prediction + radius
        low, high = max(low, self.low), min(high, self.high)
        return [(low, high)] if low <= high else []


@dataclass(frozen=True, eq=False)
class RefitSegment(Segment):
    refits: tuple[Refit, ...]


def baseline_path(
    X: ArrayLike,
    y: ArrayLike,
    x_new: ArrayLike,
    lam: float,
    method: str,
    *,
    loss: Loss = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    y_new: float | None = None,
    points: int = 100,
    tolerance: float = 1e-4,
    seed: int = 0,
) -> "BaselinePath":
    """Trace a cheaper or cruder rival of `conformal_path`, on the same problem.

    - "grid" refits at `points` labels from min y to max y.
    - "approximate" covers that range too, and refits whenever the last fit's duality gap would
      pass `tolerance` times its objective.
    - "split" fits on a random half of the rows, with the penalties scaled to match, and ranks
      among the other half.
    - "oracle" refits once, at the true label `y_new`.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    x_new : array_like of shape (p,)
        The features of the row to predict.
    lam : float
        The weight λ > 0 of the penalty in Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖². The loss is a
        sum, so λ is n times the `alpha` of scikit-learn's `Lasso`.
    method : {"grid", "approximate", "split", "oracle"}
        The rival, as described above.
    loss : Loss, default Quadratic()
        `Quadratic()`, `Power(q)`, `Linex(gamma)` or `LogCosh(scale)`.
    l2 : float, default 0.0
        The weight of the ridge penalty (l2/2)‖β‖².
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    y_new : float, optional
        The true label, which only the oracle needs.
    points : int, default 100
        The number of labels on the grid.
    tolerance : float, default 0.0001
        The relative duality gap that "approximate" allows, from 1e-10 up.
    seed : int, default 0
        It decides the halves of "split".

    Returns
    -------
    BaselinePath
        A lazy path over the refits.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import baseline_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> path = baseline_path(X, y, [1.0, 0.0, 0.0], 5.0, "split")
    >>> np.round(path.prediction_set(0.1), 2)
    array([[-1.14,  4.06]])
    """
    training, row = Training.from_input_with_row(X, y, x_new, lam, loss, l2, fit_intercept)
    if validation.choice("method", method, BASELINES) == "oracle" and y_new is None:
        raise InputError("y_new is missing, but the oracle needs the true label. Pass y_new.")
    if validation.positive("tolerance", tolerance) < 1e-10:
        raise InputError(f"tolerance is {tolerance:g}, too fine to finish. Pass 1e-10 or more.")
    return BaselinePath(
        training,
        row,
        method,
        y_new=0.0 if y_new is None else validation.number("y_new", y_new),
        points=validation.whole_number("points", points, minimum=2),
        tolerance=tolerance,
        seed=validation.whole_number("seed", seed, minimum=0),
    )


class BaselinePath(LazyPath[RefitSegment]):
    """The refits of a rival method, as `baseline_path` returns them.

    Examples
    --------
    >>> from pathlens.solvers import baseline_path
    >>> path = baseline_path([[0.0], [1.0], [2.0]], [0.0, 1.0, 2.0], [1.0], 0.5, "grid", points=5)
    >>> len(path.to_frame())
    5
    """

    def __init__(
        self,
        training: Training,
        x_new: Floats,
        method: str,
        *,
        y_new: float,
        points: int,
        tolerance: float,
        seed: int,
    ) -> None:
        super().__init__()
        self.method = method
        self._training = training
        self._x_new = x_new
        self._y_new = y_new
        self._points = points
        self._tolerance = tolerance
        self._seed = seed

    @property
    def refits(self) -> list[Refit]:
        """The refits made so far."""
        return [refit for segment in self.segments for refit in segment.refits]

    def prediction_set(self, alpha: float) -> Intervals:
        """Return the labels that this method accepts at level 1 − α.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        list of (float, float)
            Sorted closed intervals, whose ends may be infinite.
        """
        validation.fraction("alpha", alpha)
        self._trace_until()
        return ranks.merge_intervals(
            [piece for refit in self.refits for piece in refit.accepted(alpha)]
        )

    def to_frame(self) -> "pd.DataFrame":
        """Trace to the end, and return a row for each refit.

        Returns
        -------
        DataFrame
            It has the `prediction`, and the labels from `low` to `high` that the refit serves.
        """
        import pandas as pd

        self._trace_unless_failed()
        rows = [(refit.low, refit.high, refit.prediction) for refit in self.refits]
        return pd.DataFrame(rows, columns=["low", "high", "prediction"])

    def _trace(self) -> Iterator[RefitSegment]:
        problem = self._training.problem
        cost = 4 * step_cost(problem, min(problem.columns.shape))
        lowest = problem.y.min() + problem.y_centre
        span = np.ptp(problem.y) or 1.0
        refits: list[Refit] = []
        progress = 0.0
        methods = {
            "grid": self._grid,
            "split": self._split,
            "oracle": self._oracle,
            "approximate": self._approximate,
        }
        for refit in methods[self.method]():
            if refit is not None:
                refits.append(refit)
                progress = float(np.clip((refit.high - lowest) / span, progress, 0.99))
            if refit is None or len(refits) * cost >= 1:
                yield RefitSegment(progress, (), tuple(refits))
                refits = []
        yield RefitSegment(1.0, (), tuple(refits))

    def _refit(self, label: float, start: Fit, augmented: Problem) -> Work[Fit]:
        problem = augmented.with_label(label)
        return descend(problem, self._training.lam, problem.fit_from(start.theta))

    def _record(self, low: float, high: float, label: float, fit: Fit) -> Refit:
        centre = self._training.problem.y_centre
        prediction = float(label - fit.residuals[-1] + centre)
        scores = np.sort(np.abs(fit.residuals[:-1]))
        return Refit(float(low + centre), float(high + centre), prediction, scores)

    def _grid(self) -> Iterator[Refit | None]:
        y = self._training.problem.y
        augmented = self._training.problem.with_row(self._x_new)
        labels = np.linspace(y.min(), y.max(), self._points)
        edges = np.concatenate([labels[:1], (labels[1:] + labels[:-1]) / 2, labels[-1:]])
        fit = yield from self._training.run_fit()
        for low, label, high in zip(edges, labels, edges[1:], strict=False):
            fit = yield from self._refit(label, fit, augmented)
            yield replace(self._record(low, high, label, fit), rank=ranks.rank(fit.residuals))

    def _oracle(self) -> Iterator[Refit | None]:
        problem = self._training.problem
        label = self._y_new - problem.y_centre
        fit = yield from self._training.run_fit()
        fit = yield from self._refit(label, fit, problem.with_row(self._x_new))
        yield self._record(-math.inf, math.inf, label, fit)

    def _split(self) -> Iterator[Refit | None]:
        problem = self._training.problem
        fitted, held = np.array_split(
            np.random.default_rng(self._seed).permutation(len(problem.y)), 2
        )
        share = len(fitted) / len(problem.y)
        half = problem.subset(fitted, l2=share * problem.l2)
        fit = yield from first_fit(half, share * self._training.lam)
        beta = fit.theta[:-1]
        intercept = float(half.raw_intercept(fit.theta))
        rows = problem.columns[:-1, held].T + problem.x_centre
        scores = np.abs(problem.y[held] + problem.y_centre - intercept - rows @ beta)
        yield Refit(-math.inf, math.inf, intercept + float(self._x_new @ beta), np.sort(scores))

    def _approximate(self) -> Iterator[Refit | None]:
        y = self._training.problem.y
        augmented = self._training.problem.with_row(self._x_new)
        label, last = float(y.min()), float(y.max())
        fit = yield from self._training.run_fit()
        while True:
            fit = yield from self._refit(label, fit, augmented)
            allowed = self._tolerance * augmented.objective(fit, self._training.lam)
            excess = partial(_gap_excess, augmented.loss, fit.residuals[-1], allowed)
            if excess(last - label) <= 0:
                yield self._record(label, last, label, fit)
                return
            # A perfect fit allows no gap at all, and must still move on.
            step = max(
                scipy.optimize.brentq(excess, 0, last - label, xtol=1e-300), 1e-7 * augmented.scale
            )
            yield self._record(label, min(label + step, last), label, fit)
            label = min(label + step, last)


def _gap_excess(loss: Loss, residual: float, allowed: float, step: float) -> float:
    """Return by how much a step of the label takes the duality gap beyond what is allowed.

    With the fit and its dual point held still, only the candidate's row adds to the gap.
    """
    residuals = np.array([residual, residual + step])
    before, after = loss.value(residuals)
    return float(after - before - step * loss.slope(residuals)[0] - allowed)
