"""The path in λ."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal import tracer
from pathlens.solvers.conformal.coefficients import (
    CoefficientPath,
    CoefficientSegment,
    Polyline,
    SegmentMaker,
    joined,
)
from pathlens.solvers.conformal.descent import minimise, null_fit
from pathlens.solvers.conformal.homotopy import PenaltyHomotopy, Stretch
from pathlens.solvers.conformal.problem import Fit, Problem
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import Certificate

DEFAULT_RANGE = 1000


def penalty_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    loss: Loss = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    lam_min: float | None = None,
) -> "PenaltyPath":
    """The minimiser of Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖² for every λ down to `lam_min`.

    By default `lam_min` is a thousandth of `lam_max`. Nothing is solved until the path is used.
    """
    problem = Problem.checked(X, y, loss, l2, fit_intercept)
    if lam_min is not None:
        lam_min = validation.positive("lam_min", lam_min)
    return PenaltyPath(problem, validation.feature_names(X, len(problem.x_centre)), lam_min)


class PenaltyPath(CoefficientPath[CoefficientSegment]):
    """Traced from `lam_max` downward. Events say what a feature does as λ falls."""

    parameter = "lam"

    def __init__(self, problem: Problem, names: tuple[str, ...], lam_min: float | None) -> None:
        super().__init__(PenaltyHomotopy(problem), names)
        self._lam_min = lam_min

    @cached_property
    def _null_fit(self) -> Fit:
        return null_fit(self.problem)

    @cached_property
    def lam_max(self) -> float:
        """The least λ at which all coefficients are zero; 0 if no feature ever helps."""
        return tracer.largest_penalty(self.problem, self._null_fit)

    @property
    def lam_min(self) -> float:
        return self._lam_min or self.lam_max / DEFAULT_RANGE

    def coef(self, lam: ArrayLike) -> Floats:
        return self._coef(lam)

    def intercept(self, lam: ArrayLike) -> Any:
        return self._intercept(lam)

    def residuals(self, lam: ArrayLike) -> Floats:
        return self._residuals(lam)

    def certificate(self, lam: float) -> Certificate:
        """The duality gap of `coef(lam)` and `intercept(lam)`."""
        return self._certificate(lam)

    def polyline(self) -> Polyline:
        return joined(self.segments)

    def _trace(self) -> Iterator[CoefficientSegment]:
        null = self._null_fit
        lam_max = self.lam_max
        lam_min = self.lam_min
        maker = SegmentMaker(self.problem, null.theta, 0.0, backwards=False)
        if lam_min >= lam_max:
            point = Stretch(np.array([lam_min]), null.theta[None], null.residuals[None], 0.0)
            yield CoefficientSegment(progress=1.0, **maker.fields(point))
            return
        stepper = tracer.exact_stepper(self._homotopy, lam_max, null, -1)
        for stretch, finished in tracer.trace(stepper, tracer.Horizon(lam_min)):
            share = math.log(lam_max / stretch.at[-1]) / math.log(lam_max / lam_min)
            progress = 1.0 if finished else min(share, 0.999)
            yield CoefficientSegment(progress=progress, **maker.fields(stretch))

    def _fit(self, at: float) -> Fit:
        fit = super()._fit(at)
        return fit if self.problem.loss.constant_curvature else minimise(self.problem, at, fit)

    def _stored_theta(self, at: float) -> Floats:
        if validation.positive("lam", at) >= self.lam_max:
            return self._null_fit.theta.copy()
        if at < self.lam_min * (1 - 1e-9):  # the ends of a computed grid may miss by rounding
            raise InputError(
                f"lam is {at:g}, below the end of this path at {self.lam_min:g}. "
                "Pass a smaller lam_min to penalty_path."
            )
        segment = self._segment_at(at, lambda segment: segment.progress == 1)
        return segment.theta_at(at, len(self.feature_names) + 1)
