"""Which priors the data favour or, for draws, how far their reweighting can be trusted."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, RED
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData

HIGHEST_SHOWN = 3.0


def evidence(plot_data: TippingPlotData) -> hv.Overlay:
    along, across = plot_data.along, plot_data.t_axis
    if not plot_data.state.model.has_evidence:
        # At the power 1 all weights are equal, and there is no tail to fit.
        shown = ~np.isclose(along.t, 1)
        heights = along.errors.clip(-HIGHEST_SHOWN, HIGHEST_SHOWN)
        title = "Above the line, too few draws carry the weight"
        limits = [plot_data.state.model.path.max_k]
        upward = Axis("Pareto's k", min(heights.min(), 0) - 0.1, max(heights.max(), 1) + 0.1)
    else:
        shown = plot_data.trusted
        logs = along.log_evidence
        heights = np.exp(logs - logs.max())
        limits = []
        title = "Which priors the data favour"
        upward = Axis("relative evidence", -0.03, 1.08)
    return framed(
        title,
        across,
        upward,
        marks.vertical("tips", plot_data.to_axis(plot_data.verdict.tips), color=RED, line_width=1),
        marks.horizontal("limit", limits, **marks.LIMIT),
        marks.curve(
            "curve",
            plot_data.x[shown],
            heights[shown],
            color=BLUE,
            line_width=2,
            t=along.t[shown],
            hover=(("at", "@t"), ("height", "@y")),
            role=MAIN,
        ),
        marks.cursor(plot_data.cursor),
        marks.captions(*(Caption(across.low, k, f"k = {k:.2g}", RED) for k in limits)),
    )
