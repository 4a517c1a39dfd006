"""The state of a result: what has been found so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.views.lasso.contours import Contours
from pathlens.analysis.views.lasso.held_out import HeldOut
from pathlens.analysis.views.lasso.model import Model
from pathlens.analysis.views.lasso.settings import LassoSettings
from pathlens.solvers import PenaltyPath
from pathlens.solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Choice:
    """The fit at the chosen λ. Coefficients are in the target's units, per s.d. of a feature."""

    lam: float
    coef: Floats
    intercept: float
    separates: bool
    twins: list[tuple[int, int]]
    """Kept features, each with a dropped one that the data can hardly tell from it."""
    lone_separators: list[int]
    simpler_count: int
    """How many features the one-standard-error λ keeps."""

    @property
    def kept(self) -> Ints:
        """The features with a coefficient, the largest first."""
        order = np.argsort(-np.abs(self.coef), kind="stable")
        return order[: np.count_nonzero(self.coef)]


class Curve(NamedTuple):
    """Values at increasing positions along the path. There may be a row for each."""

    positions: Floats
    values: Floats


@dataclass
class LassoState:
    model: Model
    settings: LassoSettings
    choice: Choice | None = None
    gap: float | None = None
    """The largest relative duality gap at the chosen λ and along the path."""
    misfit: LackOfFit = field(default_factory=LackOfFit)
    held_out: HeldOut | None = None
    rival: HeldOut | None = None
    """The same under the quadratic loss, if Poisson's was only a guess."""
    training: Curve | None = None
    """The mean deviance of the fitted rows."""
    contours: Contours | None = None
    stability: Curve | None = None
    """The share of half samples that keep each feature."""

    @property
    def path(self) -> PenaltyPath:
        """The fit to all rows, as far down as the curve is known to go."""
        cv = self.model.cv
        return cv.path if cv.done else cv.default_path
