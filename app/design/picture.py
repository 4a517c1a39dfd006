"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pathlens.analysis.plotting.colours import GREY
from pathlens.analysis.views.design.plots import design
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData
from pathlens.analysis.views.design.state import DesignState
from pathlens.app.design.table import run_sheet, standard_errors
from pathlens.app.shell.drawing import Painter, Timeline

MAX_SENT = 300_000
"""With more positive weights than this, the cursor gets only some of the knots."""


class DesignPainter(Painter[DesignPlotData]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        planned = state.plan is None, state.shown is None
        traced = sum(len(each.lams) for each in state.model.path.segments), planned
        finished_runs = sum(run.seconds for run in state.solver_runs.values())
        plots = {
            "path": traced,
            "design": traced,
            "theorem": None,
            "race": finished_runs,
            "screening": finished_runs,
            "variance": state.plan is None,
        }
        return (traced, len(state.checks)), plots

    def space(self) -> Hashable:
        settings = self.state.settings
        return settings.data, settings.factors, settings.upload, settings.factor

    def html(self, plot_data: DesignPlotData) -> dict[str, str]:
        state = self.state
        sheet = self.part(
            "sheet",
            (state.plan is None, state.shown is None),
            lambda: run_sheet(state, plot_data.colours),
        )
        errors = self.part("errors", state.plan is None, lambda: standard_errors(state))
        return {"sheet": sheet, "errors": errors}

    def blank(self) -> list[str]:
        unraced = [] if self.state.solver_runs else ["race", "screening"]
        return unraced + ([] if self.state.model.space.terms else ["errors", "variance"])

    def timeline(self, plot_data: DesignPlotData) -> Timeline:
        state = self.state
        lam, model = state.settings.lam, state.model
        frames = {
            "noun": model.noun,
            # Beside runs made, more new runs do not act as a weaker prior does.
            "budget": 0 if model.space.made_count else lam * state.settings.runs,
            "flat_at": None if lam else -math.log10(state.home),
        }
        return Timeline(
            _events(plot_data), frames | _weights(plot_data) | _stage(plot_data) | _checks(state)
        )


def _events(plot_data: DesignPlotData) -> list[tuple[float, str]]:
    """Events of one kind at one λ are counted, since their names would not fit the readout."""
    model, lams, together = plot_data.state.model, plot_data.weights.lams, defaultdict(list)
    for event in model.path.events:
        if lams[-1] <= event.where <= lams[0]:
            together[-math.log10(event.where), event.kind].append(event.index)
    return [
        (at, f"{len(rest) + 1} {model.noun}s {kind}" if rest else f"{model.name(one)} {kind}s")
        for (at, kind), (one, *rest) in together.items()
    ]


def _weights(plot_data: DesignPlotData) -> dict[str, Any]:
    """Only the positive weights of each knot: those of knot k begin at `starts[k]`."""
    along = plot_data.weights
    kept = along.lams == plot_data.state.home
    kept[:: math.ceil(np.count_nonzero(along.table) / MAX_SENT)] = kept[-1] = True
    lams, table = along.lams[kept], along.table[kept]
    rows, columns = np.nonzero(table)
    return {
        "at": -np.log10(lams),
        "starts": np.searchsorted(rows, np.arange(len(lams) + 1)).astype(np.int32),
        "members": columns.astype(np.uint16),
        "weights": table[rows, columns].astype(np.float32),
        "names": "\0".join(along.names),
        "colours": "\0".join(plot_data.colours.get(j, GREY) for j in along.support.tolist()),
    }


def _stage(plot_data: DesignPlotData) -> dict[str, Any]:
    """What each candidate looks like, or where it stands."""
    model, along = plot_data.state.model, plot_data.weights
    if (pictures := model.space.pictures) is None:
        if model.is_one_dimensional:
            x = model.space.settings[:, 0]
            return {"kind": "bars", "x": x[along.support], "half": design.half_width(x)}
        x, y = design.plot_positions(plot_data.state)[along.support].T.copy()
        return {"kind": "points", "x": x, "y": y}
    # An image that is not among the heaviest at any knot is hardly ever shown, and is not sent.
    heaviest = np.argsort(-along.table, axis=1, kind="stable")[:, : 2 * design.MAX_TILES]
    sent = np.unique(heaviest[np.take_along_axis(along.table, heaviest, axis=1) > 0])
    slots = np.full(len(along.support), -1, np.int32)
    slots[sent] = np.arange(len(sent))
    return {
        "kind": "images",
        "atlas": pictures[along.support[sent], ::-1].ravel(),
        "slots": slots,
        "side": pictures.shape[1],
        "area": [design.TILES, design.WIDTH, design.HEIGHT],
        "grids": design.GRIDS,
        "most_tiles": design.MAX_TILES,
    }


def _checks(state: DesignState) -> dict[str, Any]:
    made, model = state.all_checks(), state.model

    def joined(name: str, kind: type) -> Any:
        return np.concatenate([[], *(getattr(check, name) for check in made)]).astype(kind)

    used, members = np.unique(joined("support", np.intp), return_inverse=True)
    return {
        "check_at": -np.log10([model.plotted_lam(check.lam) for check in made]),
        "check_delta": np.array([check.delta for check in made]),
        "check_left": np.array([check.variance_left for check in made]),
        "curve_x": model.curve_positions.copy(),
        "curves": joined("curve", np.float32),
        "dot_starts": np.cumsum([0, *(len(check.support) for check in made)], dtype=np.int32),
        "dot_x": joined("positions", np.float32),
        "dot_y": joined("heights", np.float32),
        "dot_members": members.astype(np.uint16),
        "dot_names": "\0".join(map(model.name, used.tolist())),
    }
