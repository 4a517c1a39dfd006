"""The builder says when each plot changes, and adds the events, the readout and any tables."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.keyframes import Readout, Track
from pathlens.analysis.views.priors.plots.plot_data import (
    PriorsPlotData,
    named,
)
from pathlens.analysis.views.priors.plots.readout import derivatives, readout
from pathlens.app.priors.table import listed_effects, verdicts
from pathlens.app.shell.drawing import DisplayBuilder, Events


class PriorsDisplayBuilder(DisplayBuilder[PriorsPlotData]):
    stages: ClassVar = {"survey": None, "evidence": "energy"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        steps = len(state.model.there.segments)
        back = len(state.back.segments) if state.back else 0
        surveyed = bool(state.frames)
        return (steps, back, state.report is None, surveyed), {
            "path": (steps, back),
            "estimate": (steps, surveyed),
            "penalty": None,
            "route": None,
            "stability": surveyed,
            "energy": (surveyed, len(state.checks)),
        }

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        return settings.data_key, settings.forward, settings.terms

    def html(self, plot_data: PriorsPlotData) -> dict[str, str]:
        state = self.state
        table = self.cached(
            "table", state.report is None, lambda: verdicts(state, named(plot_data.there))
        )
        return {"verdicts": table}

    def events(self, plot_data: PriorsPlotData) -> Events:
        jumps = [(t, text) for t, _, text in plot_data.jumps]
        return sorted(jumps + _crossings(plot_data))

    def readout(self, plot_data: PriorsPlotData) -> Readout:
        return readout(plot_data)

    def cells(self, plot_data: PriorsPlotData) -> Mapping[str, Mapping[str, Track]]:
        effects = listed_effects(self.state.report) if self.state.report else []
        return {"verdicts": derivatives(plot_data, effects)}


def _crossings(plot_data: PriorsPlotData) -> list[tuple[float, str]]:
    """Return where the named coefficients become active or cease to be, other than by a jump."""
    report = plot_data.state.report
    names = plot_data.state.model.problem.names
    taken = {0.0, 1.0, *(t for t, _, _ in plot_data.jumps)}
    return [
        (t, f"{names[j]} {verb}")
        for j in named(plot_data.there)
        for interval in (report.effects[j].active if report else ())
        for t, verb in zip(interval, ("enters", "fades out"), strict=True)
        if t not in taken
    ]
