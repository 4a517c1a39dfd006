"""The order of the work: the plan for the chosen λ first, then the rest of the path."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import ClassVar

import numpy as np
import pandas as pd

from pathlens import datasets
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Computation, Stage, Step, trace_steps
from pathlens.analysis.views.design import sentences, tables
from pathlens.analysis.views.design.effects import fit_effects
from pathlens.analysis.views.design.loading import load_space
from pathlens.analysis.views.design.model import Model, lowest_lam
from pathlens.analysis.views.design.precision import precision
from pathlens.analysis.views.design.settings import AUTO, FACTORS, FLAT, WEAK, DesignSettings
from pathlens.analysis.views.design.state import (
    FIRST_ORDER,
    ON_WEIGHTS,
    RACE_GAP,
    DesignState,
    Plan,
    SolverRun,
)
from pathlens.datasets.design.digits import with_target_image
from pathlens.datasets.design.space import DesignSpace
from pathlens.solvers import InputError, design_path, optimal_design
from pathlens.solvers.design import DesignPath

MANY_CHECKS, FEW_CHECKS = 150, 36
CHECKS_AT_ONCE = 18
# Below this λ, the plan does not wait for the path.
MIN_TRACED = 1e-7


def _digits() -> tuple[DesignSpace, DesignPath]:
    space: DesignSpace = datasets.load("mnist")
    return space, design_path(space.candidates, space.target, lam_min=1)


class DesignResult(Result[DesignSettings, DesignState]):
    """The result of `analysis.design`."""

    _sentences = sentences
    _STUDY_PLOTS = ("race", "screening")
    _tables: ClassVar = {
        "result": tables.result,
        "path": tables.path,
        "run-sheet": tables.run_sheet,
        "weights": tables.weights,
        "errors": tables.errors,
        "variance": tables.variance,
        "effects": tables.effects,
        "residuals": tables.residuals,
    }

    @property
    def path(self) -> DesignPath:
        return self.state.model.path

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "design", "theorem", "race", "screening", "variance"

    @property
    def main_plots(self) -> tuple[str, ...]:
        if self.settings.data == FACTORS:
            return *super().main_plots, "variance"
        return super().main_plots

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.design.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        like = None
        if settings.data == "mnist":  # all its targets share one copy of the 6,000 images
            digits, like = yield from self._cache.get_readonly("digits", _digits)
            space = with_target_image(digits, settings.image)
        else:
            space = yield from load_space(settings, self._cache)
        chosen = replace(settings, prior=FLAT) if settings.prior == AUTO else settings
        try:
            model = yield from self._model(space, chosen, like)
        except InputError:
            if settings.prior != AUTO:
                raise
            chosen = replace(settings, prior=WEAK * settings.noise)
            model = yield from self._model(space, chosen, like)
        fit = yield from self._cache.get_readonly(
            ("fit", settings.data_key, settings.response), partial(fit_effects, space, settings)
        )
        needs_prior = settings.prior == AUTO and chosen.lam > 0
        self.state = DesignState(model, chosen, needs_prior, fit)

    def _model(
        self, space: DesignSpace, settings: DesignSettings, like: DesignPath | None
    ) -> Computation[Model]:
        runs = None if space.made is None else settings.runs
        shape = settings.decay, lowest_lam(space, settings.lam), runs
        make = partial(Model, space, *shape, like)
        model = yield from self._cache.get_mutable((settings.data_key, shape), make)
        if not settings.lam:
            model.require_estimable(settings.runs)
        return model

    def _key_columns(self, table: pd.DataFrame) -> list[str]:
        return list(table.columns.drop(["runs", "weight"]))

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "path": partial(trace_steps, self.path, "the path in λ"),
            "evidence": partial(_check, self.state),
            "study": partial(_race, self.state),
        }

    def _answer(self) -> Iterator[Step]:
        model = self.state.model
        path = self.path
        settings = self.state.settings
        lam = settings.lam
        space = model.space
        solver = model.optimum(lam) if space.factors or lam < MIN_TRACED else None
        if solver is None:
            for segment in path:
                if len(segment.lams) and segment.lams[-1] <= lam:
                    break
                yield Step(segment.progress, f"the path in λ, {path.progress:.0%}", segment.events)
            weights = path.weights(lam)
            sheet = path.run_sheet(lam, settings.runs)
        else:
            yield from (Step(part.progress, "the best shares") for part in solver)
            weights = solver.weights()
            sheet = solver.run_sheet(settings.runs)
        yield from trace_steps(sheet, "rounding to whole runs", with_share=False)
        counts = sheet.counts()
        objective = sheet.certificate().objective
        accuracy = None
        if space.terms and space.degrees is not None:
            spreads = float(settings.prior) * settings.decay**space.degrees if lam else None
            accuracy = precision(space, counts, settings.noise, spreads)
        check = model.check(lam, solver)
        self.state.plan = Plan(weights, counts, sheet.efficiency(), check, objective, accuracy)
        if solver is None:
            self.state.shown = weights
        yield Step(answered=not path.done)


def _check(state: DesignState) -> Iterator[Step]:
    """Check the path at values of λ that do not depend on the chosen one, and so only once."""
    model = state.model
    chosen = state.settings.lam
    if state.shown is None and chosen:
        state.shown = model.path.weights(chosen)
    elif state.shown is None:
        flat = model.solver(0.0, start=model.path.weights(model.path.lam_min))
        yield from (Step(0.0, "the path's end") for _ in flat)
        state.shown = flat.weights()
    lams = model.path.knots()[0]
    top = max(min(2 * lams[0], 10 * model.largest), 100 * lams[-1])
    if model.is_cheap or model.single_target:
        lams = np.geomspace(top, lams[-1], MANY_CHECKS if model.is_cheap else FEW_CHECKS)
    missing = [lam for lam in lams.tolist() if lam not in model.checks]
    for first in range(0, len(missing), CHECKS_AT_ONCE):
        step = Step(1 - (len(missing) - first) / len(lams), "checking every candidate")
        yield from (step for _ in model.check_along(missing[first : first + CHECKS_AT_ONCE]))
        yield step
    state.checks = [model.checks[lam] for lam in lams.tolist()]


def _race(state: DesignState) -> Iterator[Step]:
    """Run each first-order method with and without screening. A stopped race goes on later."""
    model, settings = state.model, state.settings
    rules = settings.lam, settings.period, settings.seconds
    lasso = state.is_lasso
    direct = ("homotopy", "newton") if lasso and model.single_target else ("newton",)
    others = FIRST_ORDER if lasso else ON_WEIGHTS
    screenings: list[str | None] = [None]
    if lasso:
        screenings.insert(0, settings.rule)
    elif model.determinant:
        screenings.insert(0, "HP")
    for method, rule in [*product(direct, [None]), *product(others, screenings)]:
        key = method, rule, *rules
        state.solver_runs[method, rule] = run = model.finished_runs.get(key) or SolverRun(
            method, rule
        )
        if key not in model.finished_runs:
            # A toy problem first, so that loading and compiling are not timed.
            optimal_design(np.eye(3) + 1, [1, 2, 3], 0.1, method=method).weights()
            solver = model.solver(
                settings.lam, tol=RACE_GAP, method=method, screening=rule, period=settings.period
            )
            yield from run.follow(solver, settings.seconds)
            model.finished_runs[key] = run
