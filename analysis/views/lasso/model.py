"""The lazy paths for one data set and one model."""

import math
from functools import cached_property

import numpy as np

from pathlens.analysis.messages import Message, SetTo
from pathlens.analysis.views.lasso.settings import LEAVE_ONE_OUT, LassoSettings
from pathlens.analysis.views.lasso.target import Target, make_target
from pathlens.datasets import Dataset
from pathlens.datasets.report import format_count
from pathlens.solvers import InputError, PenaltyPath, Replications
from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso import resampling
from pathlens.solvers.lasso.cross_validation import cross_validate
from pathlens.solvers.lasso.problem import Problem
from pathlens.solvers.lasso.ridge import RidgeSolver
from pathlens.solvers.lasso.solver import LassoSolver
from pathlens.solvers.workers import Workers

# So many folds at most, under the quadratic lasso or elastic net, and otherwise.
MAX_STRAIGHT_FOLDS = 5000
MAX_CURVED_FOLDS = 1000
# With fewer rows, or fewer in a class, nothing is claimed about prediction or stability.
MIN_ROWS = 15
MIN_EVENTS = 5
# The half samples are many on a small table, and fewer as it nears so many values.
MAX_HALVES = 100
MIN_HALVES = 20
HALVES_VALUES = 10_000_000
STABILITY_POINTS = 61


class Model:
    def __init__(self, data: Dataset, settings: LassoSettings) -> None:
        self.data = data
        self.target = target = make_target(data, settings)
        self.is_ridge = settings.penalty == "ridge"
        self.folds = _count_folds(target, settings)
        self._seed = settings.seed
        # Per row and per unit of curvature, the setting means the same for any table.
        weight = len(data.y) * target.null_curvature
        l2 = settings.l2 * weight if settings.penalty == "elastic" else 0.0
        problem = Problem.from_input(data.X, target.values / target.unit, target.loss, l2, True)
        self.centres = problem.x_centre
        problem, self.scales = problem.standardise()  # in place, since a table may be large
        solver = RidgeSolver(problem) if self.is_ridge else LassoSolver(problem)
        path = PenaltyPath(solver, data.feature_names, None)
        workers = Workers.from_options(**settings.workers)
        self.cv = cross_validate(path, target.loss, self.folds, settings.seed, workers)
        self.lam_max = self.cv.default_path.lam_max
        if not self.lam_max:
            fact = f"No feature is correlated with {target.name} at all, so the path is empty. "
            raise InputError(Message(fact, "Choose other features, or ", SetTo("terms"), "."))

    def position_of(self, lam: float) -> float:
        """Return where a λ is in the plots."""
        return max(0.0, math.log10(self.lam_max / lam))

    def lam_at(self, positions: Floats) -> Floats:
        return self.lam_max * 10.0**-positions

    @property
    def can_resample(self) -> bool:
        return len(self.data.y) >= MIN_ROWS and self.target.scarcest >= MIN_EVENTS

    @cached_property
    def nested(self) -> Replications:
        return resampling.nested_folds(self.cv, self._seed)

    @cached_property
    def stability_positions(self) -> Floats:
        """Falling positions, which include those of both chosen λ. This traces the folds."""
        cv = self.cv
        even = np.linspace(0, self.position_of(cv.path.lam_min), STABILITY_POINTS)
        chosen = [self.position_of(lam) for lam in (cv.best_lam(), cv.one_se_lam())]
        return np.union1d(even, chosen)[::-1]

    @cached_property
    def halves(self) -> Replications:
        pairs = HALVES_VALUES // self.data.X.size // 2
        count = min(max(2 * pairs, MIN_HALVES), MAX_HALVES)
        lam = self.lam_at(self.stability_positions)
        return resampling.half_samples(self.cv, lam, count, self._seed)


def _count_folds(target: Target, settings: LassoSettings) -> int:
    rows = len(target.values)
    folds = rows if settings.folds == LEAVE_ONE_OUT else min(int(settings.folds), rows)
    is_straight = target.loss_name == "quadratic" and settings.penalty != "ridge"
    limit = MAX_STRAIGHT_FOLDS if is_straight else MAX_CURVED_FOLDS
    if folds > limit:
        fact = f"That makes {folds:,} folds, and this model takes at most {limit:,}. "
        raise InputError(Message(fact, SetTo("folds", [10]), "."))
    size = target.scarcest
    if target.classes and (size < folds < rows or size == 1):
        label = target.class_name(int(target.values.mean() < 0.5))
        fact = f"The class {target.name} = {label} has only {format_count(size, 'row')}"
        if size == 1:
            raise InputError(f"{fact}, so the fold without it has one class only. Add such rows.")
        fact += f", fewer than the {folds} folds. "
        raise InputError(Message(fact, SetTo("folds", [min(size, 50), LEAVE_ONE_OUT]), "."))
    return folds
