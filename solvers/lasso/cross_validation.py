"""Cross-validation along the whole path of the penalty."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import ClusterError, InputError, TraceError
from pathlens.solvers.lasso.folds import deal, strata_of, validate_folds
from pathlens.solvers.lasso.penalty import MAX_PENALTY, PenaltyPath, penalty_path, ridge_path
from pathlens.solvers.lasso.refits import FoldCurve, Refits
from pathlens.solvers.lasso.validation_curve import ValidationCurve
from pathlens.solvers.likelihoods import Likelihood, separates
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import LazyPath, Segment
from pathlens.solvers.work import Work, finish, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

# While the curve falls by this share over the last halving of λ, its range grows by this factor.
STILL_FALLING = 0.01
EXTENSION = 1000
# The progress at the start and the end of each pass over the folds.
PASSES = ((0.0, 0.7), (0.7, 0.75), (0.75, 0.8))
POLISHING = ((0.8, 0.95), (0.95, 0.98), (0.98, 0.999))


def penalty_cross_validation(
    X: ArrayLike,
    y: ArrayLike,
    *,
    loss: Loss | Likelihood = Quadratic(),
    l2: float = 0.0,
    folds: int | Literal["loo"] = 10,
    seed: int = 0,
    penalty: Literal["lasso", "ridge"] = "lasso",
    fit_intercept: bool = True,
    lam_min: float | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> "PenaltyCrossValidation":
    """Cross-validate the penalty at every λ, and not on a grid.

    The loss is a sum, so a fold that fits a share of the rows takes that share of λ and of `l2`.

    Parameters
    ----------
    X, y, loss, l2, fit_intercept
        As for `penalty_path`. The features are not standardised.
    folds : int or "loo", default 10
        The number of folds. "loo", or the number of rows, leaves out one row at a time. Folds are
        stratified by class, or by whether a count is zero.
    seed : int, default 0
        The seed that deals the rows to the folds.
    penalty : {"lasso", "ridge"}, default "lasso"
        Whether λ is that of `penalty_path`, which with `l2` is the elastic net, or of `ridge_path`.
    lam_min : float, optional
        The least λ. By default it is the path's own. If the curve still falls by 1% over the last
        halving of λ, and the classes are not separated, it is divided by 1,000, twice at most.
    n_jobs : int, optional
        The number of processes for the folds, or -1 for one on each core.
    scheduler : str, optional
        The address of a Dask scheduler. It overrides `n_jobs`.

    Returns
    -------
    PenaltyCrossValidation
        A lazy path over the folds. Nothing is solved until it is used.

    Raises
    ------
    InputError
        If there are more folds than rows, or than rows of a class.

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.solvers import penalty_cross_validation
    >>> data = datasets.load("sparse", rows=100, features=8, informative=2)
    >>> cv = penalty_cross_validation(data.X, data.y)
    >>> cv.path.coef(cv.one_se_lam()).nonzero()[0].tolist()
    [0, 7]
    """
    options: dict[str, Any] = {"loss": loss, "fit_intercept": fit_intercept, "lam_min": lam_min}
    if validation.choice("penalty", penalty, ("lasso", "ridge")) == "lasso":
        whole = penalty_path(X, y, l2=l2, **options)
    elif l2:
        raise InputError(f"l2 is {l2!r}, but with penalty='ridge' λ is that weight. Leave l2 out.")
    else:
        whole = ridge_path(X, y, **options)
    return cross_validate(whole, loss, folds, seed, Workers.from_options(n_jobs, scheduler))


def cross_validate(
    whole: PenaltyPath, loss: Loss | Likelihood, folds: object, seed: object, workers: Workers
) -> "PenaltyCrossValidation":
    """Deal the rows of a path that is set up already."""
    strata = strata_of(whole.problem)
    count = validate_folds(folds, strata, loss)
    random = np.random.default_rng(validation.whole_number("seed", seed, minimum=0))
    return PenaltyCrossValidation(whole, deal(strata, count, random), workers)


@dataclass(frozen=True, eq=False)
class FoldSegment(Segment):
    fold: FoldCurve | None = None
    """A fold that has just been traced for the first time."""
    curve: ValidationCurve | None = None
    """The last segment has the whole curve."""


@dataclass(frozen=True, eq=False)
class CurveTracer:
    """The passes over some folds that give their curve. Rows of a negative fold play no part."""

    refits: Refits
    fold_of_row: Ints
    workers: Workers

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.fold_of_row[self.fold_of_row >= 0])

    def trace(self, end: float | None) -> Generator[FoldSegment, None, ValidationCurve]:
        """Return the curve down to the λ `end`, or by default as far as it falls."""
        lam_min, lam_max = self._range(end)
        curve = yield from self._pass(lam_min, lam_max, PASSES[0])
        for span in PASSES[1:]:
            if end or curve.gain_at_end() < STILL_FALLING:
                break
            try:
                pause = partial(FoldSegment, span[0], ())
                if (yield from with_pauses(self._separates(curve.lam_min), pause)):
                    break
                curve = yield from self._pass(curve.lam_min / EXTENSION, lam_max, span)
            except ClusterError:
                raise
            except TraceError:  # rounding has taken over, so the curve ends where it did
                break
        return curve

    def _range(self, end: float | None) -> tuple[float, float]:
        solver, share = self.refits.solver(self.fold_of_row >= 0, end)
        # If no feature helps the whole, one can still seem to help a fold.
        problem = solver.problem
        lam_min = solver.lam_min or problem.scale * problem.norms.max() / solver.default_range
        return lam_min / share or 1.0, solver.lam_max / share

    def _separates(self, lam: float) -> Work[bool]:
        solver, share = self.refits.solver(self.fold_of_row >= 0, lam)
        theta = yield from solver.polyline_at(np.array([share * lam]))
        return separates(solver.problem.loss, solver.problem.fit_from(theta[0]).residuals)

    def _pass(
        self, lam_min: float, lam_max: float, span: tuple[float, float]
    ) -> Generator[FoldSegment, None, ValidationCurve]:
        work = partial(self.refits.trace_fold, self.fold_of_row, lam_min)
        folds = yield from self._map(work, range(len(self.sizes)), span)
        return ValidationCurve(folds, self.sizes, lam_max)

    def polish(self, curve: ValidationCurve) -> Generator[FoldSegment, None, ValidationCurve]:
        """Solve the folds around the minimum, and further out if the polylines prove rough."""
        error = curve.expected_error()
        for span in POLISHING:
            intervals = curve.doubtful_intervals(error)
            work = partial(self.refits.polish_fold, self.fold_of_row, intervals)
            folds = yield from self._map(work, list(enumerate(curve.folds)), span)
            rough = curve.total
            curve = replace(curve, folds=folds)
            knots = curve.total.knots
            changes = np.abs(curve.total(knots) - rough(knots))
            is_near = curve.total(knots) <= curve.total.values.min() + 2 * error + changes
            observed = changes.max(where=is_near, initial=0.0)
            if 4 * observed <= error:
                break
            error = 10 * observed
        return curve

    def _map(
        self,
        work: Callable[[Any], Work[FoldCurve]],
        cases: Sequence[Any],
        span: tuple[float, float],
    ) -> Generator[FoldSegment, None, tuple[FoldCurve, ...]]:
        shares = np.linspace(*span, len(cases) + 1).tolist()
        folds = []
        for done, steps in enumerate(self.workers.map(work, cases)):
            folds.append((yield from with_pauses(steps, partial(FoldSegment, shares[done], ()))))
            yield FoldSegment(shares[done + 1], (), folds[-1] if span == PASSES[0] else None)
        return tuple(folds)


class PenaltyCrossValidation(LazyPath[FoldSegment]):
    """The cross-validation curve along λ, as `penalty_cross_validation` returns it.

    Under the quadratic loss, the lasso's curve is a parabola between the kinks of all folds, so its
    minimum is exact. Otherwise the fits are solved to full precision around each lowest point.

    Attributes
    ----------
    fold_of_row : ndarray of int, shape (n,)
        The fold in which each row is held out, counting from 0.
    default_path : PenaltyPath
        The fit to all rows, down to the λ at which the curve ends unless it is extended.

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.solvers import penalty_cross_validation
    >>> data = datasets.load("engel")
    >>> cv = penalty_cross_validation(data.X, data.y, folds="loo")
    >>> cv.validation_loss(cv.best_lam()) < cv.validation_loss(cv.path.lam_max)
    True
    """

    def __init__(self, whole: PenaltyPath, fold_of_row: Ints, workers: Workers) -> None:
        super().__init__()
        fold_of_row.setflags(write=False)
        self.fold_of_row = fold_of_row
        self.default_path = whole
        self.workers = workers

    @cached_property
    def refits(self) -> Refits:
        """What all fits to some of the rows share."""
        return Refits(self.default_path.solver)

    @cached_property
    def path(self) -> PenaltyPath:
        """The lazy fit to all rows, down to the end of the curve. This traces the folds."""
        return self.default_path.down_to(self._finished().lam_min)

    def curve_so_far(self) -> ValidationCurve | None:
        """Return the curve of the folds that are traced, for plotting. This traces nothing.

        Returns
        -------
        ValidationCurve or None
            It has `loss` and `standard_error` for arrays of λ. It is None before the first fold.
        """
        segments = self.segments
        if segments and segments[-1].curve:
            return segments[-1].curve
        folds = tuple(segment.fold for segment in segments if segment.fold)
        sizes = np.bincount(self.fold_of_row)[: len(folds)]
        return ValidationCurve(folds, sizes, self.default_path.lam_max) if folds else None

    def _finished(self) -> ValidationCurve:
        self._trace_until()
        curve = self.curve_so_far()
        assert curve is not None
        return curve

    def best_lam(self) -> float:
        """Return the λ with the least validation loss; among equals, the largest.

        Returns
        -------
        float
            If no feature helps, it is at least `path.lam_max`.
        """
        return self._finished().best_lam

    def one_se_lam(self) -> float:
        """Return the largest λ whose loss is within one `standard_error` of the best λ's.

        Returns
        -------
        float
            If the fit with no features is within it, it is at least `path.lam_max`.
        """
        return self._finished().one_se_lam

    def validation_loss(self, lam: ArrayLike) -> Any:
        """Return the mean deviance of all rows, each under the fit that held it out.

        The deviance is twice the loss, less that of a perfect fit. Under `Quadratic()` it is the
        squared error.

        Parameters
        ----------
        lam : float or array_like
            Values of λ, from `path.lam_min` up.

        Returns
        -------
        float or ndarray
            It has the shape of `lam`.
        """
        return self._query(lam, lambda deviances: deviances.sum(axis=0) / len(self.fold_of_row))

    def standard_error(self, lam: ArrayLike) -> Any:
        """Return the standard error of `validation_loss`, from the spread of the folds' means.

        Parameters
        ----------
        lam : float or array_like
            Values of λ, from `path.lam_min` up.

        Returns
        -------
        float or ndarray
            It has the shape of `lam`. Folds count by their sizes, as in glmnet.
        """
        return self._query(lam, lambda deviances: self._finished().spread(deviances))

    def _query(self, lam: ArrayLike, summarise: Callable[[Floats], Floats]) -> Any:
        points = validation.finite_array("lam", lam, MAX_PENALTY)
        at = points.ravel()
        curve = self._finished()
        if (at < curve.lam_min * (1 - 1e-9)).any():
            raise InputError(
                f"lam is {at.min():g}, below the end of this curve at {curve.lam_min:g}. Pass a "
                "smaller lam_min to penalty_cross_validation."
            )
        deviances = [
            finish(self.refits.solve_fold(self.fold_of_row, index, fold.starts, at))
            if fold.starts
            else fold.deviance(at)
            for index, fold in enumerate(curve.folds)
        ]
        answers = summarise(np.array(deviances)).reshape(points.shape)
        return answers if points.ndim else answers.item()

    def to_frame(self) -> "pd.DataFrame":
        """Trace all folds, and return the curve at its knots and at both chosen λ, largest first.

        Returns
        -------
        DataFrame
            It has `lam`, `validation_loss` and `standard_error`. On a curved path, they come from
            the folds' polylines. Of more than 2,000 knots, an even selection is given.
        """
        import pandas as pd

        self._trace_unless_failed()
        curve = self.curve_so_far()
        if curve is None:
            return pd.DataFrame(columns=["lam", "validation_loss", "standard_error"], dtype=float)
        knots = curve.total.knots
        chosen = [curve.best_lam, curve.one_se_lam, knots[-1]]
        lam = np.union1d(knots[:: len(knots) // 2000 + 1], chosen)[::-1]
        errors = curve.standard_error(lam)
        return pd.DataFrame(
            {"lam": lam, "validation_loss": curve.loss(lam), "standard_error": errors}
        )

    def _trace(self) -> Iterator[FoldSegment]:
        tracer = CurveTracer(self.refits, self.fold_of_row, self.workers)
        solver = self.default_path.solver
        curve = yield from tracer.trace(solver.end)
        if not solver.is_straight:
            curve = yield from tracer.polish(curve)
        yield FoldSegment(1.0, (), curve=curve)
