"""The order of the work: the path, the folds, the nested folds, and then the evidence."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from pathlens.analysis.checks import outliers
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps, trace_steps
from pathlens.analysis.terms import load_with_terms
from pathlens.analysis.views.lasso import diagnostics, sentences, tables
from pathlens.analysis.views.lasso.contours import trace_contours
from pathlens.analysis.views.lasso.held_out import HeldOut
from pathlens.analysis.views.lasso.model import Model
from pathlens.analysis.views.lasso.settings import LassoSettings
from pathlens.analysis.views.lasso.state import Choice, Curve, LassoState
from pathlens.datasets import UserData
from pathlens.solvers import PenaltyCrossValidation, PenaltyPath

CERTIFIED_POINTS = 6
TRAINING_POINTS = 121
# The training loss is found for about so many residuals in one step.
STEP_SIZE = 500_000


class LassoResult(Result[LassoSettings, LassoState]):
    """The result of `analysis.lasso`."""

    _sentences = sentences
    _tables: ClassVar = {
        "result": tables.result,
        "path": tables.path,
        "coefficients": tables.coefficients,
        "curve": tables.curve,
        "unseen": tables.unseen,
        "stability": tables.stability,
    }

    @property
    def cross_validation(self) -> PenaltyCrossValidation:
        """The solver's curve, on the standardised features."""
        return self.state.model.cv

    @property
    def path(self) -> PenaltyPath:
        """The solver's path, on the standardised features. Its end follows from the curve."""
        return self.cross_validation.path

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "solution", "curve", "unseen", "stability"

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.lasso.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        key = "data", settings.data_key, settings.terms
        data = yield from self._cache.get_readonly(
            key, partial(load_with_terms, settings, settings.terms)
        )
        make_model = partial(Model, data, settings)
        model = yield from self._cache.get_mutable(settings.model_key, make_model)
        self.state = LassoState(model, settings)
        self._predicts = settings.lists_rows

    def _find_outliers(self) -> outliers.Outliers | None:
        model = self.state.model
        assert isinstance(model.data, UserData)
        if model.target.classes:  # a class is never a wild value
            return outliers.find(replace(model.data, y=np.zeros(len(model.data.y))))
        return outliers.find(model.data)

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "survey": self._survey,
            "curve": self._survey,
            "stability": self._stability,
            "evidence": lambda: chain_steps(self._survey(), self._stability()),
        }

    def _answer(self) -> Iterator[Step]:
        cv = self.state.model.cv
        yield from chain_steps(
            trace_steps(cv.default_path, "the path"),
            trace_steps(cv, "the folds"),
            self._choose(),
            self._hold_out(),
        )
        yield Step(answered=True)

    def _choose(self) -> Iterator[Step]:
        state = self.state
        model = state.model
        path = model.cv.path
        if path is not model.cv.default_path:
            yield from trace_steps(path, "the rest of the path")
        lam = model.cv.best_lam() if self.settings.rule == "best" else model.cv.one_se_lam()
        unit = model.target.unit
        coef = unit * path.coef(lam)
        twins = diagnostics.twins(model, coef)
        separators = diagnostics.lone_separators(model)
        simpler = int(np.count_nonzero(path.coef(model.cv.one_se_lam())))
        intercept = unit * path.intercept(lam)
        state.choice = Choice(lam, coef, intercept, path.separates(lam), twins, separators, simpler)
        gaps = []
        for checked in (lam, *np.geomspace(path.lam_max, path.lam_min, CERTIFIED_POINTS + 1)[1:]):
            gaps.append(path.certificate(checked).relative_gap)
            yield Step(1.0, "the certificate")
        state.gap = max(gaps)
        key = "misfit", self.settings.data_key, self.settings.terms, model.target.loss_name
        state.misfit = yield from self._cache.get_readonly(key, partial(diagnostics.misfit, model))

    def _hold_out(self) -> Iterator[Step]:
        state = self.state
        model = state.model
        if not model.can_resample:
            return
        state.held_out = yield from _test(model, self.settings.rule)
        if self.settings.loss == "auto" and model.target.loss_name == "poisson":
            settings = replace(self.settings, loss="quadratic")
            make_rival = partial(Model, model.data, settings)
            rival = yield from self._cache.get_mutable(settings.model_key, make_rival)
            state.rival = yield from _test(rival, settings.rule)

    def _survey(self) -> Iterator[Step]:
        state = self.state
        model = state.model
        path = state.path
        if state.training is None:
            even = np.linspace(0, model.position_of(path.lam_min), TRAINING_POINTS)
            kinks = [model.position_of(event.where) for event in path.events[:TRAINING_POINTS]]
            chosen = map(model.position_of, (model.cv.best_lam(), model.cv.one_se_lam()))
            positions = np.union1d(even, [*kinks, *chosen])
            parts = []
            count = 1 + len(positions) * len(model.data.y) // STEP_SIZE
            for part in np.array_split(positions, min(count, len(positions))):
                parts.append(path.training_loss(model.lam_at(part)))
                yield Step(len(parts) / count / 2, "the training loss")
            state.training = Curve(positions, np.concatenate(parts))
        if model.data.X.shape[1] == 2 and state.contours is None:
            state.contours = yield from trace_contours(path)

    def _stability(self) -> Iterator[Step]:
        state = self.state
        model = state.model
        if model.is_ridge or not model.can_resample:
            return
        yield from trace_steps(model.halves, "the half samples")
        shares = np.mean(model.halves.results(), axis=0)
        state.stability = Curve(model.stability_positions[::-1], shares[::-1])


def _test(model: Model, rule: str) -> Computation[HeldOut]:
    yield from trace_steps(model.nested, "the test on unseen rows")
    return HeldOut.of(model.nested.results(), model.target, rule)
