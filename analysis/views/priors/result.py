"""The order of the work: the path, the way back, the verdicts, then the evidence."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from pathlens.analysis.checks import outliers
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps, trace_steps
from pathlens.analysis.terms import load_with_terms
from pathlens.analysis.views.priors import sentences, tables
from pathlens.analysis.views.priors.model import Model, make_problem
from pathlens.analysis.views.priors.settings import PriorsSettings
from pathlens.analysis.views.priors.state import Check, PriorsState
from pathlens.datasets import UserData
from pathlens.solvers import Hyperprior, InputError, TraceError, sensitivity_report
from pathlens.solvers.hierarchical import MapPath, SensitivityReport, discrepancy_scale
from pathlens.solvers.hierarchical.priors import Prior

MAX_FRAMES = 200
EVEN_FRAMES = 41
JUST_BEFORE = 1e-12
CHECKED_TIMES = (0.2, 0.4, 0.6, 0.8, 1.0)
MAX_COLD_ITERATIONS = 5000


class PriorsResult(Result[PriorsSettings, PriorsState]):
    """The result of `analysis.priors`."""

    _sentences = sentences
    _tables: ClassVar = {"result": tables.result, "path": tables.path}

    @property
    def path(self) -> MapPath:
        return self._chosen().model.there

    @property
    def back(self) -> MapPath | None:
        return self._chosen().back

    def _chosen(self) -> PriorsState:
        """Return the state. If the scale is to be chosen, there is none until that is done."""
        return (self if self.has_state else self._trace()).state

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "estimate", "penalty", "route", "stability", "energy"

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.priors.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        self._waypoints = [Hyperprior(*point) for point in settings.waypoints()]
        self._spacing = "linear" if settings.linear_eta else "geometric"
        data_key = settings.data_key, settings.forward, settings.terms
        self._problem = yield from self._cache.get_readonly(
            (data_key, settings.estimate, settings.sigma),
            lambda: make_problem(load_with_terms(settings, settings.terms), settings),
        )
        self._sigma = self._problem.sigma * settings.doubt
        self._key = data_key, self._problem.sigma_origin, self._sigma, self._spacing
        # Even if the scale is yet to be chosen, since making it finds a bad route.
        model = yield from self._model(self._waypoints)
        if not settings.discrepancy:
            self.state = PriorsState(model, settings)

    def _model(self, priors: Sequence[Prior]) -> Computation[Model]:
        make = partial(Model, self._problem, self._sigma, priors, self._spacing)
        return self._cache.get_mutable((self._key, *priors), make)

    def _find_outliers(self) -> outliers.Outliers | None:
        """A forward matrix is not searched, since it has its peaks by design."""
        data = self._problem.regression
        return outliers.find(data) if isinstance(data, UserData) else None

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "survey": lambda: _certify(self.state),
            "evidence": self._evidence,
        }

    def _answer(self) -> Iterator[Step]:
        if self.settings.discrepancy:
            priors, note = yield from self._choose_scale()
            self.state = PriorsState((yield from self._model(priors)), self.settings, note)
        there = self.state.model.there
        back = self.state.back
        ways = [
            trace_steps(there, "the path"),
            *([trace_steps(back, "the way back")] if back else []),
        ]
        yield from chain_steps(*ways)
        problem = self._problem
        threshold = self.settings.threshold
        report = sensitivity_report(
            there, back=back, threshold=threshold, known_sigma=problem.known_sigma
        )
        if problem.misfit.terms:
            report = _with_none_absent(report, f"the {problem.misfit.model} does not fit")
        elif problem.has_few_rows:
            report = _with_none_absent(report, "the rows are too few to rule it out")
        elif problem.aliased:
            why = "the rows cannot separate it from other terms"
            report = _with_none_absent(report, why, problem.aliased)
        self.state.report = report
        yield Step(answered=True)

    def _choose_scale(self) -> Computation[tuple[Sequence[Prior], str]]:
        problem = self._problem.A, self._problem.b, self._sigma, self._waypoints
        make = partial(discrepancy_scale, *problem, eta_spacing=self._spacing)
        try:
            search = yield from self._cache.get_mutable(
                ("scale", self._key, *self._waypoints), make
            )
            for _ in search:
                yield Step(activity="the search for the scale")
        except InputError:
            return self._waypoints, "No scale leaves a misfit equal to the noise, so yours is kept."
        scale = search.factor() * self.settings.scale
        text = f"The scale {scale:.3g} ends with misfit {search.misfit():.2f}."
        return search.path().waypoints, text

    def _evidence(self) -> Iterator[Step]:
        times = dict.fromkeys([self.settings.check_at, *CHECKED_TIMES])
        return chain_steps(_certify(self.state), *(_cross_check(self.state, t) for t in times))


def _with_none_absent(
    report: SensitivityReport, why: str, among: Sequence[str] | None = None
) -> SensitivityReport:
    verdict = f"Unclear: no prior here keeps it, but {why}."
    effects = [
        replace(effect, kind="unclear", verdict=verdict)
        if effect.kind == "absent" and (among is None or effect.name in among)
        else effect
        for effect in report.effects
    ]
    return replace(report, effects=tuple(effects))


def _frame_times(there: MapPath, back: MapPath | None) -> list[float]:
    """Return times that crowd where the tracer's steps do, with both sides of each jump."""
    steps = np.array([node.t for segment in there.segments for node in segment.nodes])
    jumps = np.array([*there.jumps(), *(1 - t for t in (back.jumps() if back else []))])
    times = [
        steps[:: len(steps) // MAX_FRAMES + 1],
        np.linspace(0, 1, EVEN_FRAMES),
        jumps - JUST_BEFORE,
        jumps + JUST_BEFORE,
    ]
    return [float(t) for t in np.unique(np.concatenate(times).clip(0, 1))]


def _certify(state: PriorsState) -> Iterator[Step]:
    model = state.model
    times = _frame_times(state.model.there, state.back)
    for t in times:
        model.frame(t)
        if state.back:
            model.certify_back(t)
        yield Step(t, "the local bands and the certificate")
    state.returns = [model.certify_back(t) for t in times if state.back]
    state.frames = [model.frame(t) for t in times]


def _cross_check(state: PriorsState, t: float) -> Iterator[Step]:
    model = state.model
    cold = model.cold.setdefault(t, model.there.cold_start(t, MAX_COLD_ITERATIONS))
    # IAS can need far longer. Its last iterate is then shown, and marked as unfinished.
    with suppress(TraceError):
        yield from trace_steps(cold, f"a cold start at t = {t:g}", with_share=False)
    if cold.segments:
        state.checks[t] = Check(t, model.there.solution(t).energy, cold.latest().energy, cold.done)
