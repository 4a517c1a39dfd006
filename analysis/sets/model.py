"""The data and the lazy paths for one choice of data and model."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pathlens import solvers
from pathlens.analysis import cautions, drift, own
from pathlens.analysis.scaling import standardising
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.datasets import Dataset
from pathlens.datasets.dataset import SIMULATED
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.adaptive import LEAST_CHOOSING, LEAST_ROWS, ranked_rows
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.work import Work
from pathlens.solvers.workers import Workers

# The comparison of the models holds out a fifth at a time, and so many rows in all at most.
FOLDS, MOST_COMPARED = 5, 400
# Each row costs a fit of the lasso, so a large table gets fewer: this over its number of values.
COMPARING_BUDGET, LEAST_COMPARED = 2 * 10**8, 80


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
    """The lasso on some rows, as the settings have it. Solvers see standardised data."""

    def __init__(self, X: Floats, y: Floats, settings: SetsSettings) -> None:
        self.X, self.labels, self.settings = X, y, settings
        self.centre, self.unit = 0.0, 1.0
        if settings.standardise:
            self.centre, self.unit = float(y.mean()), float(y.std()) or 1.0
        self.options: dict[str, Any] = {
            "loss": _loss(settings),
            "l2": settings.l2,
            "fit_intercept": settings.intercept,
        }

    def finding_set(self, row: Floats, alpha: float) -> Work[dict[str, Any]]:
        """X is scaled over this row too, as the guarantee needs, and over no other new one."""
        X = np.vstack([self.X, row])
        centre, unit = standardising(X)
        X, y = (X - centre) / unit, (self.labels - self.centre) / self.unit
        lam = self.settings.penalty * (solvers.penalty_path(X[:-1], y, **self.options).lam_max or 1)
        path = solvers.conformal_path(
            X[:-1], y, X[-1], lam, exhaustive=self.settings.exhaustive, **self.options
        )
        try:
            pieces, prediction = (yield from path.finding_set(alpha)), path.prediction
        except solvers.TraceError:  # one absurd row must not cost the others their sets
            return {"prediction": self.centre, "set": [(-math.inf, math.inf)], "failed": True}
        finally:
            path.rest()
        pieces = pieces.rescaled(self.centre, self.unit)
        prediction = self.centre + self.unit * prediction
        return {"prediction": prediction, "set": pieces}

    def prediction_sets(self, rows: Floats, alpha: float, **workers: Any) -> solvers.Replications:
        work, spread_over = partial(self.finding_set, alpha=alpha), Workers.checked(**workers)
        return solvers.Replications(work, list(rows), spread_over)


class Model:
    """Solvers see standardised data; `label` and `unit` lead back to the data's own units."""

    def __init__(self, settings: SetsSettings) -> None:
        data: Dataset = settings.load()
        self.numbers = own.row_numbers(data)
        asked = data.new_rows if own.has_new_rows(data) else self.numbers
        self.row = int(asked.searchsorted(settings.row))
        self.why_future = None
        """Set if the held-out row comes after all others in a table that drifts."""
        if settings.upload and not own.has_new_rows(data):
            self.why_future = drift.why_future(
                settings.load(), settings.upload.file.table, self.row
            )
        self.new_rows: dict[int, Floats] = {}
        self.known = not own.has_new_rows(data)
        """If not, `truth` only stands in for the label, and must not be shown."""
        if own.has_new_rows(data):
            self.new_rows = dict(zip(data.new_rows.tolist(), data.X_new, strict=True))
            self.numbers = np.append(self.numbers, data.new_rows[self.row])
            X = np.vstack([data.X, data.X_new[self.row]])
            self.row, data = len(data.y), replace(data, X=X, y=np.append(data.y, np.median(data.y)))
        self.data, self.row_number = data, int(self.numbers[self.row])
        self.share = settings.penalty
        training = np.arange(len(data.y)) != self.row
        self.truth = float(data.y[self.row])
        self.lowest, self.highest = float(data.y[training].min()), float(data.y[training].max())
        self.spread = self.highest - self.lowest or 1.0
        self.truths = [self.truth] * self.known

        self.lasso = lasso = Lasso(data.X[training], data.y[training], settings)
        self.x_centre, self.x_unit = standardising(data.X)
        self.X = (data.X - self.x_centre) / self.x_unit
        self.centre, self.unit = lasso.centre, lasso.unit
        self.y = (data.y - self.centre) / self.unit
        self._problem = self.X[training], self.y[training], self.X[self.row]

        self._exhaustive, self._options = settings.exhaustive, lasso.options
        self.curved = not self._options["loss"].constant_curvature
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

    @cached_property
    def far_out(self) -> list[cautions.Caution]:
        """A warning on the held-out row of real data. New rows get theirs with the table."""
        if not self.known or self.data.licence == SIMULATED:
            return []
        data, row = self.data, [self.row]
        return cautions.outside(
            self.lasso.X, data.feature_names, data.X[row], [self.row_number], "row"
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


def comparison(model: Model, settings: SetsSettings) -> solvers.Replications:
    """For each fold, by model: a line for each row with its prediction, width and 1 if covered."""
    X, y = model.data.X[: model.labelled_rows], model.data.y[: model.labelled_rows]
    if len(y) < LEAST_ROWS:
        raise solvers.InputError(
            f"{len(y)} rows are too few to compare the models. Bring at least {LEAST_ROWS}."
        )
    count = min(max(COMPARING_BUDGET // X.size, LEAST_COMPARED), MOST_COMPARED)
    order = np.random.default_rng([0, 4]).permutation(len(y))[:count]
    folds = np.array_split(order, math.ceil(FOLDS * len(order) / len(y)))
    work = partial(_compared, X, y, replace(settings, upload=None))
    return solvers.Replications(work, folds, Workers.checked(**settings.workers))


def _compared(X: Floats, y: Floats, settings: SetsSettings, held: Ints) -> Work[dict[str, Floats]]:
    known, alpha, found = (np.delete(X, held, axis=0), np.delete(y, held)), settings.alpha, {}
    rows, name = len(y) - len(held), "auto" if settings.model == "auto" else "kernel"
    ranked = min(ranked_rows(rows, alpha), rows - LEAST_CHOOSING)
    models: dict[str, Any] = {
        "lasso": Lasso(*known, settings),
        name: solvers.adaptive_sets(*known, model=name, ranked=ranked),
    }
    for name, model in models.items():
        sets = model.prediction_sets(X[held], alpha, n_jobs=None, scheduler=None)
        yield from (None for _ in sets)
        found[name] = np.array([*map(_judged, sets.results(), y[held].tolist())])
    return found


def _judged(outcome: dict[str, Any], truth: float) -> tuple[float, float, bool]:
    pieces = outcome["set"]
    covered = any(low <= truth <= high for low, high in pieces)
    return outcome["prediction"], sum(high - low for low, high in pieces), covered
