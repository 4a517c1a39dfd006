"""The data and the lazy paths for one choice of data and model."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pathlens import solvers
from pathlens.analysis import own
from pathlens.analysis.scaling import standardising
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.datasets import Dataset
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.ranks import Intervals


def _loss(settings: SetsSettings) -> solvers.Loss:
    match settings.loss:
        case "power":
            return solvers.Power(settings.q)
        case "linex":
            return solvers.Linex(settings.gamma)
        case "logcosh":
            return solvers.LogCosh(settings.scale)
    return solvers.Quadratic()


class Model:
    """Solvers see standardised data; `label` and `unit` lead back to the data's own units."""

    def __init__(self, settings: SetsSettings) -> None:
        data: Dataset = settings.load()
        self.row = settings.row - 1 if settings.matters("row") else 0
        self.numbers, everything = own.row_numbers(data), data.X
        self.new_rows: dict[int, Floats] = {}
        self.known = not own.has_new_rows(data)
        """If not, `truth` only stands in for the label, and must not be shown."""
        if own.has_new_rows(data):
            self.new_rows = dict(zip(data.new_rows.tolist(), data.X_new, strict=True))
            self.numbers = np.append(self.numbers, data.new_rows[self.row])
            everything, X = (
                np.vstack([data.X, data.X_new]),
                np.vstack([data.X, data.X_new[self.row]]),
            )
            self.row, data = len(data.y), replace(data, X=X, y=np.append(data.y, np.median(data.y)))
        self.data, self.row_number = data, int(self.numbers[self.row])
        self.share = settings.penalty
        training = np.arange(len(data.y)) != self.row
        self.truth = float(data.y[self.row])
        self.lowest, self.highest = float(data.y[training].min()), float(data.y[training].max())
        self.spread = self.highest - self.lowest or 1.0
        self.truths = [self.truth] * self.known

        # The guarantee needs all rows treated alike, so X is scaled over the new rows too.
        self.x_centre, self.x_unit = standardising(everything)
        self.X = (data.X - self.x_centre) / self.x_unit
        self.centre, self.unit = 0.0, 1.0
        if settings.standardise:
            self.centre = float(data.y[training].mean())
            self.unit = float(data.y[training].std()) or 1.0
        self.y = (data.y - self.centre) / self.unit
        self._problem = self.X[training], self.y[training], self.X[self.row]

        self.loss = _loss(settings)
        self.curved = not self.loss.constant_curvature
        self._exhaustive = settings.exhaustive
        self._options: dict[str, Any] = {
            "loss": self.loss,
            "l2": settings.l2,
            "fit_intercept": settings.intercept,
        }
        self._workers = settings.workers
        self.along_penalty = solvers.penalty_path(*self._problem[:2], **self._options)
        self.lam_max = self.along_penalty.lam_max or 1.0
        self.lam = self.share * self.lam_max
        self.exact = self.path_at(self.lam)
        self.memo: dict[object, Any] = {}
        """Results that were worked out from the paths, by what they depend on."""

    def path_at(self, lam: float, method: str = "exact") -> solvers.ConformalPath:
        return solvers.conformal_path(
            *self._problem, lam, method=method, exhaustive=self._exhaustive, **self._options
        )

    def new_sets(self, alpha: float) -> solvers.Replications:
        X, y, _ = self._problem
        rows = (np.array(list(self.new_rows.values())) - self.x_centre) / self.x_unit
        options = self._options | self._workers
        return solvers.prediction_sets(
            X, y, rows, self.lam, alpha, exhaustive=self._exhaustive, **options
        )

    @property
    def labelled_rows(self) -> int:
        return len(self.y) - (not self.known)

    @cached_property
    def linearized(self) -> solvers.ConformalPath:
        return self.path_at(self.lam, "linearized") if self.curved else self.exact

    @cached_property
    def rivals(self) -> dict[str, solvers.ConformalPath | solvers.BaselinePath]:
        baselines = {
            method: solvers.baseline_path(
                *self._problem, self.lam, method, y_new=self.y[self.row], **self._options
            )
            for method in ("oracle", "split", "grid", "approximate")  # the quickest first
            if self.known or method != "oracle"
        }
        return {**baselines, "linearized": self.linearized}

    def study(self, alpha: float) -> solvers.CoverageStudy:
        if ("study", alpha) not in self.memo:
            self.memo["study", alpha] = solvers.coverage_study(
                self.X[: self.labelled_rows],
                self.y[: self.labelled_rows],
                self.lam,
                alpha,
                **self._options | self._workers,
            )
        study: solvers.CoverageStudy = self.memo["study", alpha]
        return study

    def training_coef(self) -> Floats:
        """The fit without the candidate row is the path's value at its own prediction."""
        return self.unit * self.exact.coef(self.exact.prediction)

    def label(self, z: Floats) -> Floats:
        return self.centre + self.unit * z

    def solver_label(self, label: Floats) -> Floats:
        return (label - self.centre) / self.unit

    def labelled(self, pieces: Intervals) -> Intervals:
        return [(low, high) for low, high in self.label(np.array(pieces)).tolist()]
