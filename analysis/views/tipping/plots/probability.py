"""The conclusion's probability along the path."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis.formatting import format_percent
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, RED
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.plots.plot_data import DOUBTFUL, TippingPlotData
from pathlens.solvers.posterior.path import SIDES


def probability(plot_data: TippingPlotData) -> hv.Overlay:
    state = plot_data.state
    trusted = plot_data.trusted
    across = plot_data.t_axis
    if not state.has_probability(state.column):
        why = "Set a value under “Above or below” to follow one."
        objection = state.model.objection(state.column)
        if objection:
            why = f"None is given for this quantity: {objection.verdict}."
        # It shares its axis with the path's plot.
        captions = [
            Caption((across.low + across.high) / 2, 0.5, why, align="center", baseline="middle")
        ]
        upward = Axis("", 0, 1, ticks={}, grid=False)
        return framed(
            "No probability", replace(across, grid=False), upward, marks.captions(*captions)
        )
    side = state.side(state.column)
    level = 100 * state.settings.certainty
    chance, noise = (100 * rows[:, side] for rows in (plot_data.along.tails, plot_data.along.noise))
    lowest = min(chance[trusted].min(initial=100), level - (100 - level) / 2)
    room = 0.08 * (100 - lowest)
    x = plot_data.x[trusted]
    edges = (chance + 2 * noise)[trusted], (chance - 2 * noise)[trusted][::-1]
    noisy = bool(noise[trusted].any())
    clear = "top" if chance[-1] > level else "bottom"
    captions = [
        Caption(across.high, level, f"sure at {format_percent(level / 100)}", RED, "right", clear)
    ]
    if noisy:
        key_x, align = (across.low, "left") if chance[0] > chance[-1] else (across.high, "right")
        key = "band: 2 Monte Carlo errors"
        captions.append(Caption(key_x, lowest - 2 * room, key, align=align, baseline="bottom"))
    return framed(
        f"The probability that it is {SIDES[side]} {conclusions.threshold(state)}",
        across,
        Axis("probability, %", lowest - 2 * room, 100 + room),
        *plot_data.backdrop(),
        marks.shapes(
            "noise",
            [np.r_[x, x[::-1]]] if noisy else [],
            [np.concatenate(edges)] if noisy else [],
            color=BLUE,
            alpha=0.2,
        ),
        marks.horizontal("level", [level], **marks.LIMIT),
        marks.curve(
            "doubtful", plot_data.x, np.where(plot_data.doubtful, chance, np.nan), **DOUBTFUL
        ),
        marks.curve(
            "curve",
            x,
            chance[trusted],
            color=BLUE,
            line_width=2.5,
            t=plot_data.along.t[trusted],
            hover=(("at", "@t"), ("probability", "@y{0.00}%")),
            role=MAIN,
        ),
        marks.cursor(plot_data.cursor),
        marks.captions(*captions),
    )
