"""The lasso's lazy paths, on standardised data, which results with the same model share.

X is scaled over the training rows and the one new row, as the guarantee needs, so each new row has
a fit of its own. λmax and the mean and scale of y come from the training labels.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from pathlens import solvers
from pathlens.analysis.cache import ModelCache
from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.steps import Computation
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.work import Work
from pathlens.solvers.workers import Workers


def _loss(settings: SetsSettings) -> solvers.Loss:
    match settings.loss:
        case "power":
            return solvers.Power(settings.q)
        case "linex":
            return solvers.Linex(settings.gamma)
        case "logcosh":
            return solvers.LogCosh(settings.scale)
    return solvers.Quadratic()


class Lasso:
    """The lasso on some training rows, as the settings have it."""

    def __init__(self, X: Floats, y: Floats, settings: SetsSettings) -> None:
        self.X, self.y = X, y
        self.settings = settings
        self.centre = float(y.mean()) if settings.standardise else 0.0
        self.unit = (float(y.std()) or 1.0) if settings.standardise else 1.0
        self.options: dict[str, Any] = {
            "loss": _loss(settings),
            "l2": settings.l2,
            "fit_intercept": settings.intercept,
        }

    def prediction_sets(self, rows: Floats, alpha: float, **workers: Any) -> solvers.Replications:
        work = partial(self._prediction_set, alpha=alpha)
        return solvers.Replications(work, list(rows), Workers.from_options(**workers))

    def _prediction_set(self, row: Floats, alpha: float) -> Work[dict[str, Any]]:
        X = np.vstack([self.X, row])
        centre, unit = centre_and_scale(X)
        X = (X - centre) / unit
        y = (self.y - self.centre) / self.unit
        lam = self.settings.penalty * (solvers.penalty_path(X[:-1], y, **self.options).lam_max or 1)
        path = solvers.conformal_path(
            X[:-1], y, X[-1], lam, exhaustive=self.settings.exhaustive, **self.options
        )
        try:
            pieces = yield from path.find_set(alpha)
            prediction = self.centre + self.unit * path.prediction
        except solvers.TraceError:  # one absurd row must not cost the others their sets
            return {"prediction": self.centre, "set": [(-math.inf, math.inf)], "failed": True}
        finally:
            path.rest()
        return {"prediction": prediction, "set": pieces.rescaled(self.centre, self.unit)}


class LassoPaths:
    """The paths for the headline's row. `to_label` and `unit` lead back to the data's own units."""

    def __init__(self, problem: Problem, settings: SetsSettings) -> None:
        self._problem = problem
        self._settings = settings
        self.lasso = Lasso(problem.X_train, problem.y_train, settings)
        self.centre, self.unit = self.lasso.centre, self.lasso.unit
        self.x_centre, self.x_unit = centre_and_scale(problem.data.X)
        self.X = (problem.data.X - self.x_centre) / self.x_unit
        self.y = (problem.data.y - self.centre) / self.unit
        X_train, y_train = (np.delete(each, problem.index, axis=0) for each in (self.X, self.y))
        self._arrays = X_train, y_train, self.X[problem.index]

        self.is_curved = not self.lasso.options["loss"].constant_curvature
        self.along_penalty = solvers.penalty_path(X_train, y_train, **self.lasso.options)
        self.lam_max = self.along_penalty.lam_max or 1.0
        self.lam = settings.penalty * self.lam_max
        self.exact = self.path_at(self.lam)
        self.sets_by_penalty: dict[tuple[float, float], Intervals] = {}
        """The sets that are known, by λ/λmax and α."""
        self.linearization_errors: dict[float, tuple[float, float]] = {}
        """The error and its bound, by label."""
        self._studies: dict[float, solvers.CoverageStudy] = {}

    def path_at(self, lam: float, method: str = "exact") -> solvers.ConformalPath:
        return solvers.conformal_path(
            *self._arrays,
            lam,
            method=method,
            exhaustive=self._settings.exhaustive,
            **self.lasso.options,
        )

    @cached_property
    def linearized(self) -> solvers.ConformalPath:
        return self.path_at(self.lam, "linearized") if self.is_curved else self.exact

    @cached_property
    def baselines(self) -> dict[str, solvers.ConformalPath | solvers.BaselinePath]:
        options = self.lasso.options | {"y_new": self.y[self._problem.index]}
        paths = {
            method: solvers.baseline_path(*self._arrays, self.lam, method, **options)
            for method in ("oracle", "split", "grid", "approximate")  # the quickest first
            if self._problem.has_truth or method != "oracle"
        }
        return {**paths, "linearized": self.linearized}

    def study(self, alpha: float) -> solvers.CoverageStudy:
        if alpha not in self._studies:
            rows = self._problem.labelled_rows
            options = self.lasso.options | self._settings.workers
            self._studies[alpha] = solvers.coverage_study(
                self.X[:rows], self.y[:rows], self.lam, alpha, **options
            )
        return self._studies[alpha]

    def training_coef(self) -> Floats:
        """Return the fit without the candidate row, which is the path's at its own prediction."""
        return self.unit * self.exact.coef(self.exact.prediction)

    def to_label(self, z: Floats) -> Floats:
        return self.centre + self.unit * z

    def from_label(self, label: Floats) -> Floats:
        return (label - self.centre) / self.unit

    def to_labels(self, pieces: Intervals) -> Intervals:
        return [(low, high) for low, high in self.to_label(np.array(pieces)).tolist()]


def get_paths(
    problem: Problem, settings: SetsSettings, cache: ModelCache
) -> Computation[LassoPaths]:
    key = "lasso", settings.model_key, settings.row
    return cache.get_mutable(key, partial(LassoPaths, problem, settings))
