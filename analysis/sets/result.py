"""The order of the work: the exact set first, then what stands beside it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from pathlens.analysis import outliers, own
from pathlens.analysis.result import Result
from pathlens.analysis.sets import sentences, tables
from pathlens.analysis.sets.findings import Findings
from pathlens.analysis.sets.model import Model, comparison
from pathlens.analysis.sets.sentences import METHOD_NAMES
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.analysis.steps import Stage, Step, follow, in_turn
from pathlens.solvers import (
    AdaptivePath,
    ConformalPath,
    PenaltyPath,
    adaptive_sets,
    linearization_error,
)
from pathlens.solvers.conformal.adaptive import LEAST_CHOOSING, ranked_rows
from pathlens.solvers.conformal.ranks import WHOLE_LINE

CERTIFIED_POINTS = 5
ERROR_POINTS = 80
PENALTIES = np.logspace(0, -3, 25)


class SetsResult(Result[SetsSettings, Findings]):
    _sentences = sentences
    _PREDICTS = True
    _tables: ClassVar = {
        "result": tables.result,
        "path": tables.path,
        "study": tables.study,
        "quarters": tables.quarters,
    }

    @property
    def path(self) -> ConformalPath | AdaptivePath:
        """Along the label of the row that the headline speaks of."""
        return self.found.adaptive or self.found.model.exact

    @property
    def penalty_path(self) -> PenaltyPath:
        return self.found.model.along_penalty

    @property
    def plot_names(self) -> tuple[str, ...]:
        lasso = ("methods", *["error"] * self.found.model.curved)
        return "path", "scores", "set", *(("quarters",) if self.found.adaptive else lasso)

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        # These only choose what is read from the paths.
        key = replace(settings, alpha=0, along="", changes=False, linearized=False, study="")
        self._key = replace(key, row=0)
        model = yield from self._memory.shared(key, partial(Model, settings))
        self.found = Findings(model, settings)
        X, y = model.lasso.X, model.lasso.labels
        ranked = ranked_rows(len(y), settings.alpha)
        if settings.model != "lasso" and len(y) - ranked >= LEAST_CHOOSING:
            make = partial(adaptive_sets, X, y, model=settings.model, ranked=ranked)
            sets = yield from self._memory.shared((self._key, model.row, ranked), make)
            self.found.adaptive = sets.path(model.data.X[model.row])

    def _find_outliers(self) -> outliers.Outliers | None:
        data = self.settings.load()
        return outliers.find(data, spared=None if own.has_new_rows(data) else self.settings.row)

    def _stages(self) -> Mapping[str, Stage]:
        adaptive, found = self.found.adaptive, self.found
        return {
            "answer": partial(_adapt, found, adaptive) if adaptive else self._answer,
            "result": self._predict_all,
            "evidence": self._compare_models if adaptive else partial(_compare, found),
            "study": self._compare_models if adaptive else partial(_study, found),
            "quarters": self._compare_models,
        }

    def _answer(self) -> Iterator[Step]:
        found, model = self.found, self.found.model
        parts = [follow(self.penalty_path, "the path in λ")] * (found.path is self.penalty_path)
        yield from in_turn(*parts, follow(self.path, "the path in z"))
        pieces = model.exact.prediction_set(self.settings.alpha).rescaled(model.centre, model.unit)
        found.answer(pieces)
        found.searched[model.row_number] = pieces.searched
        yield from _certify(found)
        yield Step(answered=True)

    def _predict_all(self) -> Iterator[Step]:
        """The headline is of one new row, and the table has them all."""
        found, model, settings = self.found, self.found.model, self.settings
        if len(model.new_rows) <= 1:
            return
        source = found.adaptive.sets if found.adaptive else model.lasso
        rows = np.array(list(model.new_rows.values()))
        sets = source.prediction_sets(rows, settings.alpha, **settings.workers)
        yield from follow(sets, f"the sets of {len(rows):,} rows")
        found.predictions = {}
        for row, outcome in zip(model.new_rows, sets.results(), strict=True):
            found.searched[row] = getattr(outcome["set"], "searched", WHOLE_LINE)
            found.failed |= {row} if outcome.get("failed") else set()
            found.predictions[row] = found.floored(row, outcome["prediction"], outcome["set"])

    def _compare_models(self) -> Iterator[Step]:
        make = partial(comparison, self.found.model, self.settings)
        folds = yield from self._memory.shared((self._key, "compared", self.settings.alpha), make)
        yield from follow(folds, "the models on held-out rows")
        parts = folds.results()
        self.found.compared = {name: np.vstack([part[name] for part in parts]) for name in parts[0]}


def _adapt(found: Findings, path: AdaptivePath) -> Iterator[Step]:
    yield from follow(path, "the choice of the model")
    found.answer(path.prediction_set(found.settings.alpha))
    labels = [found.model.lowest, found.model.highest, *found.near_ends]
    found.gap = max(path.certificate(z).relative_gap for z in labels)
    yield Step(answered=True)


def _certify(found: Findings) -> Iterator[Step]:
    """The largest duality gap at points spread over the plot, and at the set's ends."""
    model = found.model
    if found.path is model.along_penalty:
        points = model.lam_max * np.logspace(0, -3, CERTIFIED_POINTS)
    else:
        labels = [*np.linspace(model.lowest, model.highest, CERTIFIED_POINTS), *found.near_ends]
        points = model.solver_label(np.array(labels))
    gaps = []
    for point in points.tolist():
        gaps.append(found.path.certificate(point).relative_gap)
        yield Step()
    found.gap = max(gaps)


def _compare(found: Findings) -> Iterator[Step]:
    model = found.model
    shares = PENALTIES.tolist() if found.path is model.along_penalty else []
    parts = [_at_penalty(found, share) for share in shares]
    parts += [_by_method(found, method) for method in model.rivals]
    return in_turn(*parts, *[_linearization_errors(found)] * model.curved)


def _study(found: Findings) -> Iterator[Step]:
    found.study = found.model.study(found.settings.alpha)
    return follow(found.study, "the coverage study")


def _at_penalty(found: Findings, share: float) -> Iterator[Step]:
    model, alpha = found.model, found.settings.alpha
    if (key := ("set", share, alpha)) not in model.memo:
        path = model.path_at(share * model.lam_max)
        yield from follow(path, f"the set at λ/λmax = {share:.2g}", with_share=False)
        model.memo[key] = model.labelled(path.prediction_set(alpha))
    found.sweep[share] = model.memo[key]


def _by_method(found: Findings, method: str) -> Iterator[Step]:
    path = found.model.rivals[method]
    yield from follow(path, f"the {METHOD_NAMES[method]} set, to compare")
    found.sets[method] = found.model.labelled(path.prediction_set(found.settings.alpha))


def _linearization_errors(found: Findings) -> Iterator[Step]:
    model = found.model
    for label in np.linspace(*found.usual_range, ERROR_POINTS).tolist():
        if ("error", label) not in model.memo:
            z = model.solver_label(np.array([label]))
            report = linearization_error(model.linearized, model.exact, z)
            model.memo["error", label] = model.unit * report.error[0], model.unit * report.bound[0]
        found.errors[label] = model.memo["error", label]
        yield Step(len(found.errors) / ERROR_POINTS, "the linearised method's error")
