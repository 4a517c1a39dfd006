"""The path and the curve as far as they are traced, along −log₁₀(λ/λmax)."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathlens.analysis.plotting.axes import Axis
from pathlens.analysis.plotting.coefficients import Coefficients
from pathlens.analysis.plotting.keyframes import interpolate_frames
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.lasso.state import LassoState
from pathlens.solvers import Event
from pathlens.solvers.arrays import Floats

# What is straight in λ is curved on a logarithmic axis, so even points join the kinks.
EVEN_POINTS = 121
MAX_KINKS = 300
MAX_LINES = 120
MAX_LETTERS = 22


class Band(NamedTuple):
    x: Floats
    loss: Floats
    error: Floats


class LassoPlotData(PlotData[LassoState]):
    @cached_property
    def span(self) -> Span | None:
        state = self.state
        segments = state.path.segments
        end = state.model.position_of(segments[-1].at[-1]) if segments else 0.0
        if not end:
            return None
        return Span(0.0, end, state.model.position_of(state.choice.lam) if state.choice else end)

    @cached_property
    def end(self) -> float:
        """The position of the path's end, traced or not."""
        return self.state.model.position_of(self.state.path.lam_min)

    @cached_property
    def chosen(self) -> dict[str, float]:
        """The position of each rule's λ, once the curve is whole."""
        model = self.state.model
        if not model.cv.done:
            return {}
        lams = {"best": model.cv.best_lam(), "one_se": model.cv.one_se_lam()}
        return {rule: model.position_of(lam) for rule, lam in lams.items()}

    @cached_property
    def kinks(self) -> list[Event]:
        position_of = self.state.model.position_of
        return [replace(event, where=position_of(event.where)) for event in self.state.path.events]

    @cached_property
    def names(self) -> list[str]:
        names = self.state.model.data.feature_names
        return [n if len(n) <= MAX_LETTERS else f"{n[:10]}…{n[11 - MAX_LETTERS :]}" for n in names]

    @cached_property
    def coefficients(self) -> Coefficients:
        assert self.span is not None
        model = self.state.model
        line = self.state.path.polyline()
        kinks = [event.where for event in self.kinks]
        even = np.linspace(0, self.span.high, EVEN_POINTS)
        chosen = [at for at in self.chosen.values() if at <= self.span.high]
        x = np.union1d(even, [*kinks[:: len(kinks) // MAX_KINKS + 1], *chosen])
        sizes = np.abs(line.coef).max(axis=0)
        if self.state.choice:  # what is kept must have a line
            sizes = sizes + sizes.max() * (self.state.choice.coef[line.features] != 0)
        drawn = np.sort(np.argsort(-sizes, kind="stable")[:MAX_LINES])
        coef = interpolate_frames(-model.lam_at(x), -line.at, line.coef[:, drawn])
        # The names go to the features that lead at the chosen λ, then at the best, then anywhere.
        rules = self.state.settings.rule, "best"
        rows = np.searchsorted(x, [self.chosen.get(rule, x[-1]) for rule in rules]).clip(
            0, len(x) - 1
        )
        ranks = [1.0, 1e-6, 1e-12] @ np.abs([*coef[rows], np.abs(coef).max(axis=0)])
        return Coefficients(x, model.target.unit * coef, line.features[drawn], self.names, ranks)

    @cached_property
    def axis(self) -> Axis:
        """The path and the curve share it."""
        letters = max(len("held out"), *(len(self.names[j]) for j in self.coefficients.colours))
        right = self.end * (1.03 + 0.0195 * letters)
        label = "penalty λ / λmax, from strong to weak"
        return Axis(label, -0.02 * self.end, right, power=-1, whole=True)

    @cached_property
    def band(self) -> Band | None:
        """The curve of the folds that are traced."""
        model = self.state.model
        curve = model.cv.curve_so_far()
        if curve is None:
            return None
        end = model.position_of(curve.lam_min)
        x = np.union1d(np.linspace(0, end, 2 * EVEN_POINTS), list(self.chosen.values()))
        lam = model.lam_at(x)
        return Band(x, curve.loss(lam), curve.standard_error(lam))
