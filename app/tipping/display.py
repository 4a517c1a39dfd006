"""The builder says when each plot changes, and adds the events, the readout and any tables."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.tipping.plots import PLOTS
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData
from pathlens.analysis.views.tipping.plots.readout import readout
from pathlens.app.shell.drawing import DisplayBuilder, Events
from pathlens.app.tipping.table import verdicts


class TippingDisplayBuilder(DisplayBuilder[TippingPlotData]):
    stages: ClassVar = {}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        version = len(self.state.parts), bool(self.state.verdicts)
        return version, dict.fromkeys(PLOTS.functions, version)

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        terms = settings.active_values().get("terms")
        return settings.data_key, settings.along, settings.noun, settings.quantity, terms

    def html(self, plot_data: TippingPlotData) -> dict[str, str]:
        state = self.state
        return {"verdicts": self.cached("table", bool(state.verdicts), lambda: verdicts(state))}

    def events(self, plot_data: TippingPlotData) -> Events:
        tips = [(x, "it tips") for x in plot_data.to_axis(plot_data.verdict.tips).tolist()]
        return sorted([*tips, (float(plot_data.to_axis(self.state.home)), "chosen prior")])

    def readout(self, plot_data: TippingPlotData) -> Readout:
        return readout(plot_data)
