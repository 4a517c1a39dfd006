"""The coefficients along t, their jumps, and the way back."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.coefficients import Coefficients
from pathlens.analysis.plotting.colours import FAINT, GREY, RED
from pathlens.analysis.plotting.marks import Caption
from pathlens.analysis.views.priors.plots.plot_data import PriorsPlotData, drawn, named
from pathlens.analysis.views.priors.state import Outline

# A way back that differs by less than this share of the plot's height is not drawn.
VISIBLE = 0.004
MAX_CAPTIONED_JUMPS = 2


def coefficients(plot_data: PriorsPlotData) -> hv.Overlay:
    state = plot_data.state
    there = plot_data.there
    back = plot_data.back
    problem = plot_data.state.model.problem
    lines = Coefficients(there.t, there.coef[:, drawn(there)], drawn(there), problem.names)
    (bottom, top) = lines.heights
    differing = _differing(there, back) if back else {}
    if back:
        bottom, top = min(bottom, 1.05 * back.coef.min()), max(top, 1.05 * back.coef.max())
    if plot_data.jumps:
        top += 0.07 * (top - bottom)
    captions = [
        Caption(t, top, "jumps back  ", align="right")
        if way == "back"
        else Caption(t, top, "  jumps", RED)
        for t, way, _ in plot_data.jumps
        if 0.16 < t < 0.95 and len(plot_data.jumps) <= MAX_CAPTIONED_JUMPS
    ]
    title = "How the estimate moves with the prior"
    if differing:
        title += "; dashed is the way back"
    elif state.back and state.back.done and not plot_data.jumps:
        title += "; the way back is the same"
    folds = [t for t, way, _ in plot_data.jumps if way == "there"]
    height = top - 0.04 * (top - bottom)
    ways = ["there", "back"] if state.back else ["there"]
    return framed(
        title,
        Axis("t, from the first prior to the last", *lines.widened(0, 1)),
        Axis(problem.coef_label, bottom, top),
        marks.curve("zero", [0, 1], [0, 0], color=FAINT, line_width=1),
        marks.vertical("folds", folds, color=RED, alpha=0.35, line_width=1, line_dash="dotted"),
        *(_way_back(there, back or there, differing) if state.back else []),
        lines.lines(),
        *(_jumps(plot_data, way, height) for way in ways),
        marks.cursor(plot_data.cursor),
        marks.captions(*lines.labels(), *captions),
    )


def _jumps(plot_data: PriorsPlotData, way: str, height: float) -> hv.Points:
    jumps = [jump for jump in plot_data.jumps if jump[1] == way]
    name, angle, colour = ("jumps", -90, RED) if way == "there" else ("returns", 90, GREY)
    return marks.dots(
        name,
        [t for t, _, _ in jumps],
        [height] * len(jumps),
        marker="triangle",
        angle=angle,
        size=10,
        color=colour,
        words=[text for _, _, text in jumps],
        hover=(("", "@words"),),
    )


def _differing(there: Outline, back: Outline) -> dict[int, str]:
    """Return the named columns that come back another way, with their colours."""
    grid = np.linspace(1 - back.t[-1], 1, 500)
    threshold = VISIBLE * np.ptp(there.coef)

    def gap(j: int) -> float:
        out = np.interp(grid, there.t, there.coef[:, j])
        return float(np.abs(out - np.interp(1 - grid, back.t, back.coef[:, j])).max())

    colours = dict.fromkeys(named(back), GREY) | named(there)
    return {j: colour for j, colour in colours.items() if gap(j) > threshold}


def _way_back(there: Outline, back: Outline, colours: dict[int, str]) -> list[hv.Element]:
    t = 1 - back.t
    shades = list(colours.values())
    passed = there.t >= t[-1]
    ys = [back.coef[:, j] for j in colours]
    loops = [np.r_[there.coef[passed, j], back.coef[:, j]] for j in colours]
    return [
        marks.shapes(
            "loops", [np.r_[there.t[passed], t]] * len(ys), loops, color=shades, alpha=0.13
        ),
        marks.lines("back", [t] * len(ys), ys, color=shades, line_dash="dashed", line_width=2),
    ]
