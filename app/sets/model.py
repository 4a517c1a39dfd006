"""The data and the lazy paths for one choice of data and model. This is what the cache holds."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pathlens import datasets
from pathlens.app.sets.settings import SetsSettings
from pathlens.app.shell import own
from pathlens.app.shell.job import workers
from pathlens.app.shell.scaling import standardising
from pathlens.solvers import (
    BaselinePath,
    ConformalPath,
    CoverageStudy,
    Linex,
    LogCosh,
    Loss,
    Power,
    Quadratic,
    Replications,
    baseline_path,
    conformal_path,
    coverage_study,
    penalty_path,
    prediction_sets,
)
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.ranks import Intervals

# Settings that only choose what is read from the paths.
READING = ("alpha", "along", "changes", "linearized", "studies")


def model_key(values: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple(item for item in values.items() if item[0] not in READING)


def _loss(values: Mapping[str, Any]) -> Loss:
    match values["loss"]:
        case "power":
            return Power(values["q"])
        case "linex":
            return Linex(values["gamma"])
        case "logcosh":
            return LogCosh(values["scale"])
    return Quadratic()


class Model:
    """Solvers see standardised data; `label` and `unit` lead back to the data's own units."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.data_key = own.data_key(values)
        data: datasets.Dataset = own.load(values, SetsSettings.intake)
        self.row: int = values.get("row", 1) - 1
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
        self.share: float = values["penalty"]
        training = np.arange(len(data.y)) != self.row
        self.truth = float(data.y[self.row])
        self.lowest, self.highest = float(data.y[training].min()), float(data.y[training].max())
        self.spread = self.highest - self.lowest or 1.0
        self.truths = [self.truth] * self.known

        # The guarantee needs all rows treated alike, so X is scaled over the new rows too.
        self.x_centre, self.x_unit = standardising(everything)
        self.X = (data.X - self.x_centre) / self.x_unit
        self.centre, self.unit = 0.0, 1.0
        if values["standardise"]:
            self.centre = float(data.y[training].mean())
            self.unit = float(data.y[training].std()) or 1.0
        self.y = (data.y - self.centre) / self.unit
        self._problem = self.X[training], self.y[training], self.X[self.row]

        self.loss = _loss(values)
        self.curved = not self.loss.constant_curvature
        self._exhaustive: bool = values.get("exhaustive", False)
        self._options = {
            "loss": self.loss,
            "l2": values["l2"],
            "fit_intercept": values["intercept"],
        }
        self._workers = workers(values)
        self.along_penalty = penalty_path(*self._problem[:2], **self._options)
        self.lam_max = self.along_penalty.lam_max or 1.0
        self.lam = self.share * self.lam_max
        self.exact = self.path_at(self.lam)
        self.memo: dict[object, Any] = {}
        """Results that were worked out from the paths, by what they depend on."""

    def path_at(self, lam: float, method: str = "exact") -> ConformalPath:
        return conformal_path(
            *self._problem, lam, method=method, exhaustive=self._exhaustive, **self._options
        )

    def new_sets(self, alpha: float) -> Replications:
        X, y, _ = self._problem
        rows = (np.array(list(self.new_rows.values())) - self.x_centre) / self.x_unit
        options = self._options | self._workers
        return prediction_sets(X, y, rows, self.lam, alpha, exhaustive=self._exhaustive, **options)

    @property
    def labelled_rows(self) -> int:
        return len(self.y) - (not self.known)

    @cached_property
    def linearized(self) -> ConformalPath:
        return self.path_at(self.lam, "linearized") if self.curved else self.exact

    @cached_property
    def rivals(self) -> dict[str, ConformalPath | BaselinePath]:
        baselines = {
            method: baseline_path(
                *self._problem, self.lam, method, y_new=self.y[self.row], **self._options
            )
            for method in ("oracle", "split", "grid", "approximate")  # the quickest first
            if self.known or method != "oracle"
        }
        return {**baselines, "linearized": self.linearized}

    def study(self, alpha: float) -> CoverageStudy:
        if ("study", alpha) not in self.memo:
            self.memo["study", alpha] = coverage_study(
                self.X[: self.labelled_rows],
                self.y[: self.labelled_rows],
                self.lam,
                alpha,
                **self._options | self._workers,
            )
        study: CoverageStudy = self.memo["study", alpha]
        return study

    def label(self, z: Floats) -> Floats:
        return self.centre + self.unit * z

    def solver_label(self, label: Floats) -> Floats:
        return (label - self.centre) / self.unit

    def labelled(self, pieces: Intervals) -> Intervals:
        return [(low, high) for low, high in self.label(np.array(pieces)).tolist()]
