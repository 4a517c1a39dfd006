"""The order of the work: the headline's set first, then the other rows and the evidence."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.checks import outliers
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Stage, Step, trace_steps
from pathlens.analysis.views.sets import sentences, tables
from pathlens.analysis.views.sets.comparison import compare_models
from pathlens.analysis.views.sets.methods import BUILDERS
from pathlens.analysis.views.sets.methods.lasso import LassoMethod
from pathlens.analysis.views.sets.methods.lasso_paths import LassoPaths
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.analysis.views.sets.state import SetsState
from pathlens.solvers import PenaltyPath


class SetsResult(Result[SetsSettings, SetsState]):
    """The result of `analysis.sets`."""

    _sentences = sentences
    _predicts = True
    _tables: ClassVar = {
        "result": tables.result,
        "path": tables.path,
        "study": tables.study,
        "quarters": tables.quarters,
    }

    @property
    def path(self) -> Any:
        """The solver's path along the label of the headline's row.

        The lasso's is a `ConformalPath` in standardised units. Otherwise it is an `AdaptivePath`,
        in the data's own units.
        """
        return self.state.path

    @cached_property
    def penalty_path(self) -> PenaltyPath:
        """The lasso's path along the penalty, on the standardised training rows."""
        if isinstance(self.state, LassoMethod):
            return self.state.paths.along_penalty
        return LassoPaths(self.state.problem, self.settings).along_penalty

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "scores", "set", *self.state.evidence_plots

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.sets.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        key = "problem", settings.data_key, settings.row
        problem = yield from self._cache.get_readonly(key, partial(Problem, settings))
        self.state = yield from BUILDERS[settings.model](problem, settings, self._cache)

    def _find_outliers(self) -> outliers.Outliers | None:
        data = self.settings.load()
        held_out = None if user_data.has_new_rows(data) else self.settings.row
        return outliers.find(data, held_out)

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "result": self._predict_all,
            "evidence": self._compare_models,
            "study": self._compare_models,
            "quarters": self._compare_models,
            **self.state.stages(),
        }

    def _answer(self) -> Iterator[Step]:
        yield from self.state.answer()
        yield Step(answered=True)

    def _predict_all(self) -> Iterator[Step]:
        """Find the sets of all new rows. The headline has only one of them."""
        new_rows = self.state.problem.new_rows
        if len(new_rows) <= 1:
            return
        sets = self.state.prediction_sets(np.array(list(new_rows.values())))
        yield from trace_steps(sets, f"the sets of {len(new_rows):,} rows")
        self.state.predictions = {}
        for row, outcome in zip(new_rows, sets.results(), strict=True):
            self.state.record(row, outcome)

    def _compare_models(self) -> Iterator[Step]:
        key = "comparison", self.settings.model_key, self.settings.alpha
        make_folds = partial(compare_models, self.state.problem, self.settings)
        folds = yield from self._cache.get_mutable(key, make_folds)
        yield from trace_steps(folds, "the models on held-out rows")
        parts = folds.results()
        self.state.compared = {name: np.vstack([part[name] for part in parts]) for name in parts[0]}
