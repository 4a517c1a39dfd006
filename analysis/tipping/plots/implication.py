"""The conclusion's probability along the path."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis import words
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, RED
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.plots.scene import DOUBTFUL, TippingScene
from pathlens.solvers.posterior.path import SIDES


def probability(scene: TippingScene) -> hv.Overlay:
    found, trusted, across = scene.found, scene.trusted, scene.t_axis
    if not found.has_probability(found.column):
        why = "Set a value under “Above or below” to follow one."
        if objection := found.model.objection(found.column):
            why = f"None is given for this quantity: {objection.verdict}."
        # It shares its axis with the path's plot.
        told = [
            Caption((across.low + across.high) / 2, 0.5, why, align="center", baseline="middle")
        ]
        upward = Axis("", 0, 1, ticks={}, grid=False)
        return framed("No probability", replace(across, grid=False), upward, marks.captions(*told))
    side, level = found.side(found.column), 100 * found.settings.certainty
    chance, noise = (100 * rows[:, side] for rows in (scene.along.tails, scene.along.noise))
    least = min(chance[trusted].min(initial=100), level - (100 - level) / 2)
    room, x = 0.08 * (100 - least), scene.x[trusted]
    edges = (chance + 2 * noise)[trusted], (chance - 2 * noise)[trusted][::-1]
    noisy = bool(noise[trusted].any())
    clear = "top" if chance[-1] > level else "bottom"
    told = [
        Caption(across.high, level, f"sure at {words.percent(level / 100)}", RED, "right", clear)
    ]
    if noisy:
        place, align = (across.low, "left") if chance[0] > chance[-1] else (across.high, "right")
        key = "band: 2 Monte Carlo errors"
        told.append(Caption(place, least - 2 * room, key, align=align, baseline="bottom"))
    return framed(
        f"The probability that it is {SIDES[side]} {conclusions.threshold(found)}",
        across,
        Axis("probability, %", least - 2 * room, 100 + room),
        *scene.backdrop(),
        marks.shapes(
            "noise",
            [np.r_[x, x[::-1]]] * noisy,
            [np.concatenate(edges)] * noisy,
            color=BLUE,
            alpha=0.2,
        ),
        marks.horizontal("level", [level], **marks.LIMIT),
        marks.curve("doubtful", scene.x, np.where(scene.doubtful, chance, np.nan), **DOUBTFUL),
        marks.curve(
            "curve",
            x,
            chance[trusted],
            color=BLUE,
            line_width=2.5,
            t=scene.along.t[trusted],
            hover=(("at", "@t"), ("probability", "@y{0.00}%")),
            role=MAIN,
        ),
        marks.cursor(scene.at),
        marks.captions(*told),
    )
