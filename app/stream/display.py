"""The builder says when each plot changes, and adds the events, the readout and any tables."""

from collections.abc import Hashable, Mapping

from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.stream import sentences
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.analysis.views.stream.plots.readout import readout
from pathlens.app.shell.drawing import DisplayBuilder, Events


class StreamDisplayBuilder(DisplayBuilder[StreamPlotData]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        traced = len(self.state.path.segments)
        raced = traced, len(state.rivals), len(state.study.results) if state.study else -1
        alone = dict.fromkeys(["solution", "support", "detector", "schedule"], traced)
        return traced, {"error": raced, **alone, "regret": raced, "study": raced}

    def axes_key(self) -> Hashable:
        state = self.state
        return state.settings.data, state.settings.upload, state.source.data.X.shape

    def blank(self) -> list[str]:
        state = self.state
        names = []
        if not len(state.path.checks()):
            names.append("detector")
        if not state.study:
            names.append("study")
        return names

    def events(self, plot_data: StreamPlotData) -> Events:
        return sentences.events(self.state)

    def readout(self, plot_data: StreamPlotData) -> Readout:
        return readout(plot_data)
