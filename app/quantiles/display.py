"""The builder says when each plot changes, and adds the events, the readout and any tables."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData
from pathlens.analysis.views.quantiles.plots.readout import readout
from pathlens.app.quantiles.table import ways_table
from pathlens.app.shell.drawing import DisplayBuilder, Events


class QuantilesDisplayBuilder(DisplayBuilder[QuantilesPlotData]):
    stages: ClassVar = {"path": None, "evidence": "ways"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        model = state.model  # a shorter surface takes its place if rounding ends it early
        sliced = model, len(state.slices()), state.is_answered
        # The cursor's key frames are large, so they are made only from the stable slices.
        return (model, *state.stable_slices, *state.jumps), {
            "surface": (sliced, state.model.surface.progress),
            "fit": model,
            "fan": (model, state.is_answered),
            "slice": model,
            "distribution": sliced,
            "reliability": (model, state.is_sliced, state.is_answered),
        }

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        taus = self.state.model.tau_range
        return settings.data_key, settings.choose, taus, settings.lam_low, settings.lam_high

    def html(self, plot_data: QuantilesPlotData) -> dict[str, str]:
        return {"ways": ways_table(self.state)}

    def events(self, plot_data: QuantilesPlotData) -> Events:
        return [(jump.after, jump.description) for jump in self.state.jumps]

    def readout(self, plot_data: QuantilesPlotData) -> Readout:
        return readout(plot_data)
