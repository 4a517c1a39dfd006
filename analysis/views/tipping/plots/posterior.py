"""The posterior at the cursor: a forest plot, three densities, the columns' signs, or the draws."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.tipping.frames import Forest, Histogram, Signs, Updating
from pathlens.analysis.views.tipping.plots.forest import forest
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData

MAX_LETTERS = 20
BAR = 0.36


def posterior(plot_data: TippingPlotData) -> hv.Overlay:
    frames = plot_data.state.frames
    if isinstance(frames, Forest):
        return forest(plot_data, frames)
    if isinstance(frames, Signs):
        return _signs(plot_data, frames)
    assert frames is not None
    return _densities(plot_data, frames)


def _shortened(name: str) -> str:
    """Keep what tells a square from its feature, and one product from another."""
    if len(name) <= MAX_LETTERS:
        return name
    first, times, second = name.partition(" × ")
    if times:
        room = MAX_LETTERS - len(times)
        first = _cut(first, max(room // 2, room - len(second)))
        return first + times + _cut(second, room - len(first))
    return _cut(name, MAX_LETTERS)


def _cut(name: str, letters: int) -> str:
    """A level and a square are told by their ends."""
    if len(name) <= letters:
        return name
    kept = int(name.endswith("²"))
    if " = " in name:
        kept = min(len(name.rpartition(" = ")[2]), letters // 2)
    return f"{name[: letters - kept - 1]}…{name[len(name) - kept :]}"


def _listed(names: Sequence[str]) -> dict[float, str]:
    """Return the names as ticks, from the top down to 0."""
    short = map(_shortened, names)
    return {float(len(names) - 1 - row): name for row, name in enumerate(short)}


def _signs(plot_data: TippingPlotData, frames: Signs) -> hv.Overlay:
    names = plot_data.state.model.path.names
    level = 100 * plot_data.state.settings.certainty
    above, below = np.hsplit(100 * plot_data.frames, 2)
    left = plot_data.at_cursor(-below)
    right = plot_data.at_cursor(above)
    rows = np.arange(len(frames.shown))[::-1]
    some = f" ({len(rows)} of {len(names)})" if len(rows) < len(names) else ""
    ticks = {float(x): f"{abs(x)}%" for x in range(-100, 101, 50)}
    sides = rows - BAR, rows + BAR
    return framed(
        f"A whole bar is the chance of inclusion{some}",
        Axis("chance that the effect is  ← negative | positive →", -104, 104, ticks=ticks),
        Axis(
            "", -0.7, len(rows) - 0.3, ticks=_listed([names[j] for j in frames.shown]), grid=False
        ),
        marks.boxes("negative", left, sides[0], 0.0, sides[1], color=ORANGE, role=CURSOR),
        marks.boxes("positive", 0.0, sides[0], right, sides[1], color=BLUE, role=CURSOR),
        marks.vertical("level", [-level, level], **marks.LIMIT),
    )


def _densities(plot_data: TippingPlotData, frames: Updating | Histogram) -> hv.Overlay:
    x = frames.x * plot_data.factor
    count = len(frames.x)
    density = plot_data.at_cursor(plot_data.frames[:, :count])
    if isinstance(frames, Updating):
        title = "What the trial makes of the prior"
        fixed = frames.path.densities(0, frames.x)[1]
        prior = plot_data.at_cursor(plot_data.frames[:, count:])
        moving = [marks.curve("prior", x, prior, color=ORANGE, line_width=2, role=CURSOR)]
        keys = [("posterior", BLUE), ("prior", ORANGE), ("the trial alone", GREY)]
    else:
        title = "The draws, reweighted"
        fixed = plot_data.state.parts[0].frames[0]
        moving = []
        keys = [("at the cursor", BLUE), ("as sampled", GREY)]
    top = 1.08 * float(np.nanmax([fixed.max(), *plot_data.frames[:, :count].max(axis=1)]))
    across = plot_data.effect_axis(
        plot_data.state.model.axis_label(plot_data.state.column), x, room=0.01
    )
    return framed(
        title,
        across,
        Axis("density", -0.02 * top, top, ticks={}, grid=False),
        marks.vertical("threshold", plot_data.thresholds, **marks.LIMIT),
        marks.curve("fixed", x, fixed, color=GREY, line_width=2, line_dash="dotted"),
        *moving,
        marks.curve("density", x, density, color=BLUE, line_width=2.5, role=CURSOR),
        marks.captions(
            *(
                Caption(across.low, top * (1 - row / 12), *key, weight="bold")
                for row, key in enumerate(keys)
            )
        ),
    )
