"""Sets whose widths adapt: some rows choose the model, and the candidate ranks among the others.

A small α has more rows ranked, up to the 1/α − 1 that a bounded set needs. If that leaves too few
rows to choose, the plain lasso answers.
"""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.formatting import describe_scale
from pathlens.analysis.steps import Computation, Step, trace_steps
from pathlens.analysis.views.sets.methods.lasso import LassoMethod
from pathlens.analysis.views.sets.methods.lasso_paths import get_paths
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.analysis.views.sets.state import ScoreMethod, SetsState
from pathlens.datasets.report import format_count
from pathlens.solvers import AdaptivePath, Replications, adaptive_sets
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.adaptive import MIN_SELECTION_ROWS, ranked_rows
from pathlens.solvers.conformal.ranks import RankSteps


def build(problem: Problem, settings: SetsSettings, cache: ModelCache) -> Computation[SetsState]:
    X, y = problem.X_train, problem.y_train
    ranked = ranked_rows(len(y), settings.alpha)
    if len(y) - ranked < MIN_SELECTION_ROWS:
        return FallbackLasso(problem, settings, (yield from get_paths(problem, settings, cache)))
    # All new rows have the same index, and so share one choice of the model.
    key = settings.model_key, problem.index, ranked
    make_sets = partial(adaptive_sets, X, y, model=settings.model, ranked=ranked)
    sets = yield from cache.get_mutable(key, make_sets)
    return AdaptiveMethod(problem, settings, sets.path(problem.data.X[problem.index]))


class AdaptiveMethod(ScoreMethod):
    def __init__(self, problem: Problem, settings: SetsSettings, path: AdaptivePath) -> None:
        super().__init__(problem, settings)
        self._path = path

    @property
    def path(self) -> AdaptivePath:
        return self._path

    @property
    def ranked_count(self) -> int:
        return self.path.rows

    @property
    def prediction(self) -> float:
        return self.path.prediction

    @property
    def scored(self) -> Ints:
        return self.path.sets.scored

    @property
    def is_nonnegative(self) -> bool:
        return self.path.sets.is_non_negative

    @property
    def seconds(self) -> float:
        return max(self.path.seconds, self.path.sets.seconds)

    def scores(self, labels: Floats) -> Floats:
        return self.path.scores(labels)

    def raw_rank_steps(self) -> RankSteps:
        return self.path.rank_steps()

    def answer(self) -> Iterator[Step]:
        yield from trace_steps(self.path, "the choice of the model")
        self.record_answer(self.path.prediction_set(self.settings.alpha))
        labels = [self.problem.lowest, self.problem.highest, *self.near_ends]
        self.gap = max(self.path.certificate(z).relative_gap for z in labels)

    def prediction_sets(self, rows: Floats) -> Replications:
        return self.path.sets.prediction_sets(rows, self.settings.alpha, **self.settings.workers)

    def path_table(self) -> pd.DataFrame:
        """Return the steps of π."""
        return self.path.to_frame()

    def path_size(self, in_view: float = math.inf) -> list[str]:
        if not self.path.done:
            return []
        return [format_count(len(self.path.rank_steps().ranks), "step") + " of π"]

    def model_notes(self) -> list[str]:
        sets = self.path.sets
        fit = "a curved kernel fit" if sets.model == "kernel" else "a cross-validated lasso"
        return [
            f"{len(sets.choosing):,} rows chose {fit}{describe_scale(sets.scale)}; all are "
            f"fitted, and the other {sets.rows - 1:,} are ranked."
        ]


class FallbackLasso(LassoMethod):
    """The lasso in place of an adaptive model. That is a warning if a kernel was asked for."""

    cuts_at_zero = True

    def warnings(self) -> list[str]:
        return [self._reason()] if self.settings.model == "kernel" else []

    def model_notes(self) -> list[str]:
        return [self._reason()] if self.settings.model == "auto" else []

    def negative_notes(self) -> list[str]:
        return []

    def _reason(self) -> str:
        needed = MIN_SELECTION_ROWS + ranked_rows(0, self.settings.alpha)
        return (
            "Too few rows to choose a model at this confidence, so the plain lasso is used: that "
            f"takes {needed:,} labelled rows, and there are {len(self.problem.y_train):,}."
        )
