"""The order of the work: the method's answer, the exact sweep, and other ways to choose λ."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from pathlens.analysis import user_data
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Stage, Step
from pathlens.analysis.views.quantiles import sentences, tables, tracing
from pathlens.analysis.views.quantiles.methods import METHODS
from pathlens.analysis.views.quantiles.methods.calibrated import CalibratedMethod
from pathlens.analysis.views.quantiles.settings import QuantilesSettings
from pathlens.analysis.views.quantiles.state import QuantilesState
from pathlens.solvers import CalibratedQuantiles, QuantileSurface

ROWS_AT_ONCE = 3000


class QuantilesResult(Result[QuantilesSettings, QuantilesState]):
    """The result of `analysis.quantiles`."""

    _sentences = sentences
    _predicts = True
    _tables: ClassVar = {"result": tables.result, "path": tables.path, "ways": tables.ways}

    @property
    def path(self) -> QuantileSurface:
        """The surface over τ and λ, in standardised units.

        If its kernel is yet to be learned, asking for it does that. If rounding ends the surface
        early, tracing puts a shorter one in its place, with a note.
        """
        list(self.state.reach_surface())
        return self.state.model.surface

    @property
    def calibrated(self) -> CalibratedQuantiles | None:
        """The solver's path behind the answer, or None if that comes from the split."""
        return self.state.path if isinstance(self.state, CalibratedMethod) else None

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "surface", "fit", "fan", "slice", "distribution", "reliability"

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.quantiles.plots import PLOTS

        return PLOTS

    @property
    def has_state(self) -> bool:
        return super().has_state and self.state.has_surface

    def _prepare(self) -> Iterator[Step]:
        self.state = METHODS[self.settings.choose](self.settings, self._cache)
        return self.state.prepare()

    def _stages(self) -> Mapping[str, Stage]:
        compare = partial(tracing.compare_choices, self.state)
        return {
            "answer": self.state.answer,
            "result": self._predict_all,
            "path": partial(tracing.sweep, self.state),
            "evidence": compare,
            "ways": compare,
        }

    def _name_without_outliers(self, column: str) -> str:
        """Picking the columns by the word "quantile" should give one fan."""
        return column.replace("quantile", "τ =")

    def _unanswered(self) -> pd.Series:
        reasons = super()._unanswered()
        upload = self.settings.regression
        if upload and not user_data.has_new_rows(upload.data):  # the table then has every row
            return pd.concat([reasons, upload.data.dropped])
        return reasons

    def _predict_all(self) -> Iterator[Step]:
        """Rows that a subsample left out get their quantiles too."""
        upload = self.settings.regression
        data = upload.data if upload else self.state.sample.data
        X = data.X
        rows = user_data.row_numbers(data)
        if user_data.has_new_rows(data):
            X, rows = data.X_new, data.new_rows
        parts = []
        for start in range(0, len(X), ROWS_AT_ONCE):
            parts.append(self.state.quantiles(X[start : start + ROWS_AT_ONCE]))
            yield Step(start / len(X), f"the quantiles of {len(X):,} rows")
        self.state.predicted = rows, np.vstack(parts)
