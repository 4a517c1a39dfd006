"""The builder says when each plot changes, and adds the events, the readout and any tables."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping

from pathlens.analysis.plotting.keyframes import Readout
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData
from pathlens.analysis.views.design.plots.readout import readout
from pathlens.app.design.table import fitted_effects, run_sheet, runs_made, standard_errors
from pathlens.app.shell.drawing import DisplayBuilder, Events


class DesignDisplayBuilder(DisplayBuilder[DesignPlotData]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        planned = state.plan is None, state.shown is None
        traced = sum(len(each.lams) for each in state.model.path.segments), planned
        race_seconds = sum(run.seconds for run in state.solver_runs.values())
        plots = {
            "path": traced,
            "design": traced,
            "theorem": None,
            "race": race_seconds,
            "screening": race_seconds,
            "variance": state.plan is None,
        }
        return (traced, len(state.checks)), plots

    def axes_key(self) -> Hashable:
        settings = self.state.settings
        return settings.data, settings.factors, settings.upload, settings.factor

    def html(self, plot_data: DesignPlotData) -> dict[str, str]:
        state = self.state
        sheet = self.cached(
            "sheet",
            (state.plan is None, state.shown is None),
            lambda: run_sheet(state, plot_data.colours),
        )
        errors = self.cached("errors", state.plan is None, lambda: standard_errors(state))
        effects = self.cached("effects", None, lambda: fitted_effects(state))
        made = self.cached("made", None, lambda: runs_made(state))
        return {"sheet": sheet, "errors": errors, "effects": effects, "made": made}

    def blank(self) -> list[str]:
        names = []
        if not self.state.solver_runs:
            names += ["race", "screening"]
        if not self.state.model.space.terms:
            names += ["errors", "variance"]
        if isinstance(self.state.fit, str):
            names += ["effects", "made"]
        return names

    def events(self, plot_data: DesignPlotData) -> Events:
        """Count the events of one kind at one λ, since their names would not fit the readout."""
        model = self.state.model
        lams = plot_data.weights.lams
        groups = defaultdict(list)
        for event in model.path.events:
            if lams[-1] <= event.where <= lams[0]:
                groups[-math.log10(event.where), event.kind].append(event.index)
        events = []
        for (x, kind), candidates in groups.items():
            if len(candidates) == 1:
                events.append((x, f"{model.name(candidates[0])} {kind}s"))
            else:
                events.append((x, f"{len(candidates)} {model.noun}s {kind}"))
        return events

    def readout(self, plot_data: DesignPlotData) -> Readout:
        return readout(plot_data)
