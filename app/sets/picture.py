"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pathlens.analysis.formatting import count_decimals
from pathlens.analysis.plotting.coefficients import compact, describe_event
from pathlens.analysis.views.sets import sentences
from pathlens.analysis.views.sets.methods.lasso import LassoMethod, PenaltyMethod
from pathlens.analysis.views.sets.plots import scores
from pathlens.analysis.views.sets.plots.plot_data import (
    LassoPlotData,
    PenaltyPlotData,
    SetsPlotData,
)
from pathlens.app.sets.table import study_table
from pathlens.app.shell.drawing import Painter, Picture, Timeline


class SetsPainter(Painter[SetsPlotData[Any]]):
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

    def space(self) -> Hashable:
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

    def picture(self, lead: bool = False, hidden: frozenset[str] = frozenset()) -> Picture | None:
        picture = super().picture(lead, hidden)
        if picture is None or not picture.timeline:
            return picture
        return replace(picture, facts=sentences.facts(self.state, len(picture.timeline.events)))

    def timeline(self, plot_data: SetsPlotData[Any]) -> Timeline:
        state, problem = self.state, self.state.problem
        at, signed = plot_data.scores
        frames: dict[str, Any] = {
            "at": at,
            "residuals": compact(signed).ravel(),
            "ceiling": scores.CEILING * scores.height(plot_data),
            "row_numbers": plot_data.row_numbers.astype(np.int32),
            "rows": state.ranked_count,
            "largest": state.largest_rank,
            "decimals": count_decimals(problem.spread),
        }
        if isinstance(plot_data, PenaltyPlotData):
            frames |= {"truth": problem.truth, "known": problem.has_truth}
        else:
            steps = plot_data.steps
            frames |= {"edges": steps.edges[1:-1], "ranks": steps.ranks.astype(np.int32)}
        events = [(end, "an end of the set") for end in state.near_ends]
        if isinstance(plot_data, LassoPlotData) and plot_data.trace:
            names = problem.data.feature_names
            events = [(e.where, describe_event(e, names)) for e in plot_data.trace.events]
        return Timeline(events, frames)
