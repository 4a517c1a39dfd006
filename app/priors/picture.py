"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.views.priors.plots import estimate
from pathlens.analysis.views.priors.plots.plot_data import (
    PENALTY_TIMES,
    ROUTE_TIMES,
    SIZES,
    PriorsPlotData,
    named,
)
from pathlens.app.priors.table import listed, verdicts
from pathlens.app.shell.drawing import Painter, Timeline

# A derivative below this share of the largest coefficient is written as 0.
NEGLIGIBLE = 1e-6


class PriorsPainter(Painter[PriorsPlotData]):
    stages: ClassVar = {"survey": None, "evidence": "energy"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        steps = len(state.model.there.segments)
        back, surveyed = len(state.back.segments) if state.back else 0, bool(state.frames)
        return (steps, back, state.report is None, surveyed), {
            "path": (steps, back),
            "estimate": (steps, surveyed),
            "penalty": None,
            "route": None,
            "stability": surveyed,
            "energy": (surveyed, len(state.checks)),
        }

    def space(self) -> Hashable:
        return self.state.settings.data_key, self.state.settings.forward

    def html(self, plot_data: PriorsPlotData) -> dict[str, str]:
        state = self.state
        table = self.part(
            "table", state.report is None, lambda: verdicts(state, named(plot_data.there))
        )
        return {"verdicts": table}

    def timeline(self, plot_data: PriorsPlotData) -> Timeline:
        state, there = self.state, plot_data.there
        rows = listed(state.report) if state.report else []
        frames = self.part("prior", None, lambda: _prior(plot_data)) | _estimate(plot_data)
        frames |= {
            "at": there.t,
            "negligible": NEGLIGIBLE * float(np.abs(there.coef).max()),
            "local_at": np.array([frame.t for frame in state.frames]),
            "misfit": np.array([frame.misfit for frame in state.frames]),
            "slopes": compact(np.ravel([frame.derivatives[rows] for frame in state.frames])),
        }
        events = [(t, text) for t, _, text in plot_data.jumps]
        return Timeline(sorted(events + _crossings(plot_data)), frames)


def _prior(plot_data: PriorsPlotData) -> dict[str, Any]:
    return {
        "route_at": ROUTE_TIMES,
        "route": plot_data.route.ravel(),
        "penalty_at": PENALTY_TIMES,
        "penalty": (plot_data.costs / plot_data.costs[:, :1]).astype(np.float32).ravel(),
        "log_cost": np.log(plot_data.costs[:, 0]),
        "sizes": SIZES,
    }


def _estimate(plot_data: PriorsPlotData) -> dict[str, Any]:
    data, (values, deviations) = (
        plot_data.state.model.problem.inverse_problem,
        estimate.shown(plot_data),
    )
    frames = {"estimate": compact(values.ravel()), "deviation": compact(deviations.ravel())}
    if data is None:
        names, colours = map("\0".join, estimate.listed(plot_data))
        return {**frames, "kind": "effects", "names": names, "colours": colours}
    if not data.image_shape:
        return {**frames, "kind": "signal", "positions": data.positions}
    sides = zip(
        ("left", "bottom", "right", "top"), estimate.pixels(data, "estimate", "band"), strict=True
    )
    more = {"white": estimate.white(data.true_coef), "names": "\0".join(data.feature_names)}
    return {**frames, "kind": "images", **dict(sides), **more}


def _crossings(plot_data: PriorsPlotData) -> list[tuple[float, str]]:
    """Where the named coefficients become active or cease to be, other than by a jump."""
    report, names = plot_data.state.report, plot_data.state.model.problem.names
    taken = {0.0, 1.0, *(t for t, _, _ in plot_data.jumps)}
    return [
        (t, f"{names[j]} {verb}")
        for j in named(plot_data.there)
        for interval in (report.effects[j].active if report else ())
        for t, verb in zip(interval, ("enters", "fades out"), strict=True)
        if t not in taken
    ]
