"""The prior at the cursor: its penalty, and its place on the route."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, ORANGE, RED
from pathlens.analysis.plotting.keyframes import interpolate, power_of_ten, text
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.priors.plots.plot_data import (
    MAX_ETA,
    PENALTY_TIMES,
    ROUTE_TIMES,
    SIZES,
    WIDEST_Z,
    PriorsPlotData,
    eta_height,
    format_briefly,
)

_ETAS = {"100": 100, "1": 1, "0.001": 1e-3, "1e-6": 1e-6, "−2": -2, "−100": -100}
_ETA_TICKS = dict(zip(eta_height(np.array([*_ETAS.values()])).tolist(), _ETAS, strict=True))
TOP = 1.25


def penalty(plot_data: PriorsPlotData) -> hv.Overlay:
    shapes = plot_data.costs / plot_data.costs[:, :1]
    here = interpolate(plot_data.position, PENALTY_TIMES, shapes)
    log_cost = interpolate(plot_data.position, PENALTY_TIMES, np.log10(plot_data.costs[:, 0]))
    reading = text("here ±10 costs {cost}", cost=format_briefly(power_of_ten(log_cost)))
    return framed(
        "What an effect costs: sharper is sparser",
        Axis("effect, in standard errors", -WIDEST_Z, WIDEST_Z),
        Axis("relative cost", -0.04, TOP),
        marks.lines(
            "ends",
            [SIZES] * 2,
            [shapes[0], shapes[-1]],
            color=[GREEN, RED],
            line_dash="dotted",
            line_width=1.5,
            prior=["first", "last"],
            hover=(("prior", "@prior"), ("cost", "$snap_y{0.[000]}")),
            role=MAIN,
        ),
        marks.curve("curve", SIZES, here, color=BLUE, line_width=2.5, role=CURSOR),
        marks.moving_captions("reading", 0.0, TOP, reading, colour=BLUE, align="center"),
        marks.captions(
            Caption(-WIDEST_Z, TOP, "first prior", GREEN),
            Caption(WIDEST_Z, TOP, "last prior", RED, "right"),
        ),
    )


def route(plot_data: PriorsPlotData) -> hv.Overlay:
    (r, _, _, heights) = plot_data.route.T
    waypoints = plot_data.state.model.there.waypoints
    left, right = min(r.min(), -0.5) - 0.3, max(r.max(), 1.7) + 0.3
    top, edge, bottom = eta_height(np.array([MAX_ETA, -1.5, -MAX_ETA])).tolist()
    regions = [1, 0, left], [0, 0, bottom], [right, 1, 0], [top, top, edge]
    # At r = 0 the route leaves by the top, and comes back from the bottom.
    breaks = np.flatnonzero(np.diff(heights > 0)) + 1
    pieces = np.split(r, breaks), np.split(heights, breaks)
    stops = np.linspace(0, len(r) - 1, len(waypoints)).round().astype(int)
    height = interpolate(plot_data.position, ROUTE_TIMES, heights)
    return framed(
        "Outside the green region, the path can jump",
        Axis("r", left, right),
        Axis("η", bottom, top, ticks=_ETA_TICKS, grid=False),
        marks.boxes("regions", *regions, color=[GREEN, ORANGE, ORANGE], alpha=0.16),
        marks.lines("line", *pieces, color=BLUE, line_width=2, role=MAIN),
        marks.dots(
            "waypoints",
            r[stops],
            heights[stops],
            size=8,
            color=BLUE,
            words=[f"r = {w.r:g}, η = {w.eta:g}, scale {w.scale:.3g}" for w in waypoints],
            hover=(("", "@words"),),
        ),
        marks.dots("point", plot_data.r, height, size=12, role=CURSOR, **marks.ring(RED, 2.5)),
        marks.captions(
            Caption(right, 0, "convex", GREEN, "right", "bottom"),
            Caption(right, bottom, "unshaded: no proper prior", align="right", baseline="bottom"),
        ),
    )
