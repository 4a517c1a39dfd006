"""The training rows at one λ, with the work that all candidate rows share."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.tail_bound import TailBound
from pathlens.solvers.errors import InputError
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.tracer import first_fit
from pathlens.solvers.likelihoods import Likelihood
from pathlens.solvers.losses import Loss
from pathlens.solvers.work import Work, finish, with_pauses

# With fewer entries than this, tracing the whole line costs less than proving it needless.
MIN_ENTRIES_FOR_BOUND = 20_000


class Training:
    def __init__(self, problem: Problem, lam: float, names: tuple[str, ...]) -> None:
        self.problem = problem
        self.lam = lam
        self.names = names
        self._fit: Fit | None = None
        self._pauses = 0

    @classmethod
    def from_input(
        cls, X: ArrayLike, y: ArrayLike, lam: float, loss: Loss, l2: float, fit_intercept: bool
    ) -> "Training":
        if isinstance(loss, Likelihood):
            raise InputError(
                f"loss is {loss!r}, but these sets are for a numeric label. Pass Quadratic(), "
                "Power(q), Linex(gamma) or LogCosh(scale)."
            )
        problem = Problem.from_input(X, y, loss, l2, fit_intercept)
        names = validation.feature_names(X, len(problem.x_centre))
        return cls(problem, validation.positive("lam", lam), names)

    @classmethod
    def from_input_with_row(
        cls,
        X: ArrayLike,
        y: ArrayLike,
        x_new: ArrayLike,
        lam: float,
        loss: Loss,
        l2: float,
        fit_intercept: bool,
    ) -> tuple["Training", Floats]:
        training = cls.from_input(X, y, lam, loss, l2, fit_intercept)
        return training, validation.new_row(
            "x_new", x_new, len(training.names), validation.column_names(X)
        )

    @property
    def fit(self) -> Fit:
        return finish(self.run_fit())

    def run_fit(self) -> Work[Fit]:
        """Find the fit, once. It pauses equally often each time, as a replayed trace must."""
        if self._fit is not None:
            yield from [None] * self._pauses
            return self._fit
        pauses: list[None] = []
        fit = yield from with_pauses(first_fit(self.problem, self.lam), lambda: pauses.append(None))
        self._pauses = len(pauses)
        self._fit = fit
        return fit

    def predict(self, X: Floats) -> Floats:
        theta = self.fit.theta
        return np.asarray(X @ theta[:-1] + self.problem.raw_intercept(theta))

    @cached_property
    def tail_bound(self) -> TailBound | None:
        return TailBound.of(self.problem, self.fit)

    def leverage_odds(self, row: Floats) -> float:
        """Return h/(1 − h) for the row's least-squares leverage h, which no active set can exceed.

        Infinite where that is not known or not worth knowing.
        """
        if self._gram_factor is None:
            return math.inf
        used = self.problem.norms > 0
        if row[~used].any():
            return math.inf
        return float(row[used] @ lapack.dpotrs(self._gram_factor, row[used])[0])

    @cached_property
    def _gram_factor(self) -> Floats | None:
        problem = self.problem
        width, rows = problem.columns.shape
        if (
            not problem.loss.constant_curvature
            or rows <= width
            or width * rows < MIN_ENTRIES_FOR_BOUND
        ):
            return None
        used = problem.norms > 0
        factor: Floats
        factor, failed = lapack.dpotrf((problem.columns @ problem.columns.T)[np.ix_(used, used)])
        independent = not failed and (factor.diagonal() > 1e-5 * problem.norms[used]).all()
        return factor if used.any() and independent else None
