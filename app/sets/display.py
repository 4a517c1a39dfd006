"""The builder says when each plot changes, and adds the events, the readout and any tables."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from pathlens.analysis.plotting.coefficients import describe_event
from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.sets import sentences
from pathlens.analysis.views.sets.methods.lasso import LassoMethod, PenaltyMethod
from pathlens.analysis.views.sets.plots.plot_data import (
    LassoPlotData,
    SetsPlotData,
)
from pathlens.analysis.views.sets.plots.readout import readout
from pathlens.app.sets.table import study_table
from pathlens.app.shell.drawing import Display, DisplayBuilder, Events


class SetsDisplayBuilder(DisplayBuilder[SetsPlotData[Any]]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        if not isinstance(state, LassoMethod):
            linked = dict.fromkeys(["path", "scores", "set"])
            return state.gap, linked | {"quarters": len(state.compared)}
        version = len(state.plotted_path.segments), "exact" in state.sets
        return version, {
            "path": (version, state.settings.linearized and "linearized" in state.sets),
            "scores": version,
            "set": (version, isinstance(state, PenaltyMethod) and len(state.sweep)),
            "methods": len(state.sets),
            "error": len(state.errors),
        }

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        return settings.data_key, settings.along, settings.changes, self._is_lasso

    @property
    def _is_lasso(self) -> bool:
        return isinstance(self.state, LassoMethod)

    def html(self, plot_data: SetsPlotData[Any]) -> dict[str, str]:
        return {"study": study_table(self.state) if self._is_lasso else ""}

    def blank(self) -> list[str]:
        names = [] if "error" in self.state.evidence_plots else ["error"]
        return names if self._is_lasso and self.state.study else [*names, "study"]

    def build(self, preview: bool = False, hidden: frozenset[str] = frozenset()) -> Display | None:
        display = super().build(preview, hidden)
        if display is None or not display.timeline:
            return display
        return replace(display, facts=sentences.facts(self.state, len(display.timeline.events)))

    def events(self, plot_data: SetsPlotData[Any]) -> Events:
        if isinstance(plot_data, LassoPlotData) and plot_data.trace:
            names = self.state.problem.data.feature_names
            return [(each.where, describe_event(each, names)) for each in plot_data.trace.events]
        return [(end, "an end of the set") for end in self.state.near_ends]

    def readout(self, plot_data: SetsPlotData[Any]) -> Readout:
        return readout(plot_data)
