"""The weights against λ."""

import math

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import FAINT, RED
from pathlens.analysis.plotting.keyframes import interpolate_frames
from pathlens.analysis.plotting.line_names import NAME_HEIGHT, name, spread_labels
from pathlens.analysis.plotting.marks import LIMIT, MAIN, Caption
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData, Weights
from pathlens.datasets.report import format_count
from pathlens.solvers.arrays import Floats

MAX_GREY, MAX_VERTICES = 150, 260
# Lines are straight in λ, and so need points between the knots on a logarithmic axis.
FILLING = 90
_SHARES = {share**0.5: f"{share:.0%}" for share in (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1)}


def weights(plot_data: DesignPlotData) -> hv.Overlay:
    """Heights are square roots, so that a weight of 1% shows beside one of 100%."""
    along = plot_data.weights
    colours = plot_data.colours
    settings = plot_data.state.settings
    main = np.searchsorted(along.support, list(colours)).tolist()
    largest = np.argsort(-along.table.max(axis=0), kind="stable")[:MAX_GREY].tolist()
    grey = [column for column in largest if column not in main]
    top = 1.1 * math.sqrt(along.table.max())
    counts = [len(grey), len(main)]
    names = _group_names(plot_data, top)
    low, high, home = -np.log10(
        [along.lams[0], plot_data.state.model.path.lam_min, plot_data.state.home]
    )
    high = max(high, home)
    made = plot_data.state.model.space.made_count
    yours = Caption(home, top, f"your {format_count(settings.runs, 'run')}", RED)
    if not settings.lam:
        yours = Caption(home, top, "flat prior ", RED, "right")
    longest = max((len(each.text) for each in names), default=0)
    right = high + (high - low) * min(0.45, 0.03 + 0.016 * longest)
    label = f"λ ({'' if made else 'more runs, '}less noise or a weaker prior →)"
    axis = Axis(label, low, right, power=-1)
    if not settings.lam:
        decades = range(round(home) - 1, math.ceil(low) - 1, -1 - int(home - low) // 8)
        axis = Axis(label, low, right, ticks={home: "0"} | {d: f"{10.0**-d:g}" for d in decades})
    return framed(
        f"How the best design changes with {'' if made else 'more runs or '}a weaker prior",
        axis,
        Axis("share of the runs", -0.03 * top, top, ticks=_SHARES),
        marks.lines(
            "lines",
            *_lines(along, grey + main),
            color=[FAINT] * len(grey) + list(colours.values()),
            line_width=np.repeat([1.0, 2.0], counts),
            alpha=np.repeat([0.55 if len(grey) < 60 else 0.35, 1.0], counts),
            candidate=[along.names[column] for column in grey + main],
            hover=(("candidate", "@candidate"), ("share", "$snap_y{squared}")),
            role=MAIN,
        ),
        marks.vertical("chosen", [home], role=MAIN, **LIMIT),
        marks.cursor(plot_data.cursor),
        marks.captions(*names, yours),
    )


def _group_names(plot_data: DesignPlotData, top: float) -> list[Caption]:
    along = plot_data.weights
    model = plot_data.state.model
    firsts = np.searchsorted(along.support, [group[0] for group in plot_data.groups])
    x = -math.log10(along.lams[-1])
    heights = np.sqrt(along.table[-1, firsts])
    return [
        name(
            x,
            y,
            model.name(first) + (f" +{len(rest)} alike" if rest else ""),
            plot_data.colours[first],
        )
        for y, (first, *rest) in zip(
            spread_labels(heights, NAME_HEIGHT * top, 0, top), plot_data.groups, strict=True
        )
    ]


def _lines(along: Weights, columns: list[int]) -> tuple[list[Floats], list[Floats]]:
    kept = np.linspace(0, len(along.lams) - 1, MAX_VERTICES).astype(np.intp)
    filling = np.geomspace(along.lams[0], along.lams[-1], FILLING)
    lams = np.union1d(along.lams[kept], filling)[::-1]
    x = -np.log10(lams).astype(np.float32)
    heights = np.sqrt(interpolate_frames(-lams, -along.lams, along.table[:, columns])).T
    # Without its stretches at zero, a line is far quicker to send and to draw.
    firsts = (heights > 0).argmax(axis=1)
    lasts = len(x) - (heights[:, ::-1] > 0).argmax(axis=1)
    spans = [slice(max(a - 1, 0), b + 1) for a, b in zip(firsts, lasts, strict=True)]
    ys = [line[span].astype(np.float32) for line, span in zip(heights, spans, strict=True)]
    return [x[span] for span in spans], ys
