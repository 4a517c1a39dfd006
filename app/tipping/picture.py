"""What the page adds to the plots: when each changes, the cursor's frames, and the table."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.colours import BLUE
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.frames import Forest
from pathlens.analysis.views.tipping.plots import PLOTS
from pathlens.analysis.views.tipping.plots.forest import (
    POOLED_ROWS,
    numbers_position,
    pooled_numbers,
)
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData
from pathlens.analysis.views.tipping.plots.posterior import BAR
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.app.shell.drawing import Painter, Timeline
from pathlens.app.tipping.table import verdicts
from pathlens.solvers.posterior.path import SIDES


class TippingPainter(Painter[TippingPlotData]):
    stages: ClassVar = {}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        version = len(self.state.parts), bool(self.state.verdicts)
        return version, dict.fromkeys(PLOTS.functions, version)

    def space(self) -> Hashable:
        settings = self.state.settings
        return settings.data_key, settings.along, settings.noun, settings.quantity

    def html(self, plot_data: TippingPlotData) -> dict[str, str]:
        state = self.state
        return {"verdicts": self.part("table", bool(state.verdicts), lambda: verdicts(state))}

    def timeline(self, plot_data: TippingPlotData) -> Timeline:
        state, settings, along = self.state, self.state.settings, plot_data.along
        priors = [
            f"{format_figure(t)} ({settings.describe_value(settings.along, t)})"
            for t in along.t.tolist()
        ]
        frames = {
            "at": plot_data.x,
            "rows": plot_data.frames.ravel(),
            "kind": type(state.frames).__name__,
            "factor": plot_data.factor,
            "places": getattr(state.frames, "x", []),
            "bar": BAR,
            "priors": "\0".join(priors).replace(" of their mean", ""),  # it has one line
            "chances": "\0".join(self._readouts(plot_data)),
        }
        if isinstance(state.frames, Forest):
            numbers = (pooled_numbers(settings.effect_scale, frame) for frame in plot_data.frames)
            frames["numbers"] = "\0".join(text for pair in numbers for text in pair)
            frames["heights"] = state.frames.heights
            frames["pooled_rows"] = list(POOLED_ROWS)
            frames["place"], frames["edge"] = numbers_position(plot_data, state.frames)
            frames["colour"] = BLUE
        events = [(x, "it tips") for x in plot_data.to_axis(plot_data.verdict.tips).tolist()]
        return Timeline(
            sorted([*events, (float(plot_data.to_axis(state.home)), "chosen prior")]), frames
        )

    def _readouts(self, plot_data: TippingPlotData) -> list[str]:
        state, settings, along = self.state, self.state.settings, plot_data.along
        if objection := state.model.objection(state.column):
            return [objection.verdict] * len(along.t)
        if state.has_probability(state.column):
            side = state.side(state.column)
            claim = f"that it is {SIDES[side]} {conclusions.threshold(state)}"
            told = [
                f"{chance(p, settings.certainty)} {claim}" for p in along.tails[:, side].tolist()
            ]
        else:
            told = [settings.effect_scale.interval(*band) for band in along.band]
        return [
            text if sure else "unreliable"
            for text, sure in zip(told, plot_data.trusted, strict=True)
        ]
