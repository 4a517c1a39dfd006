"""The builder says when each plot changes, and adds the events and the readout."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.coefficients import describe_event
from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.lasso.plots.plot_data import LassoPlotData
from pathlens.analysis.views.lasso.plots.readout import readout
from pathlens.app.shell.drawing import DisplayBuilder, Events

RULES = {"best": "the best λ", "one_se": "the one-standard-error λ"}
# The curve is drawn anew so many times at most, as its folds come in.
CURVE_VERSIONS = 15


class LassoDisplayBuilder(DisplayBuilder[LassoPlotData]):
    stages: ClassVar = {"survey": None, "stability": "stability"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        cv = state.model.cv
        path = state.path.lam_min, len(state.path.segments), cv.done, state.choice is None
        versions = {
            "path": path,
            "solution": (path, state.contours is None),
            "curve": (path, int(CURVE_VERSIONS * cv.progress), state.training is None),
            "unseen": state.held_out is None,
            "stability": state.stability is None,
        }
        return tuple(versions.values()), versions

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        return settings.data_key, settings.terms, self.state.model.target.loss_name

    def events(self, plot_data: LassoPlotData) -> Events:
        names = self.state.model.data.feature_names
        kinks = [(event.where, describe_event(event, names)) for event in plot_data.kinks]
        return sorted(kinks + [(at, RULES[rule]) for rule, at in plot_data.chosen.items()])

    def readout(self, plot_data: LassoPlotData) -> Readout:
        return readout(plot_data)
