"""Other methods' sets, the linearised one's error, and the models' quarters."""

import holoviews as hv
import numpy as np

from pathlens.analysis import words
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed, message
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, RED
from pathlens.analysis.plotting.marks import LIMIT, TRUTH, Caption
from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.plots.scene import SetsScene

ABOUT = {
    "exact": "every label, on the true path",
    "linearized": "straight lines between refits",
    "approximate": "refits now and then, within the labels' range",
    "grid": "100 refits, within the labels' range",
    "split": "fits half the rows, ranks the other half",
    "oracle": "one refit, knowing the true label",
}
# Errors are drawn no lower than this share of the labels' range: a log axis has no zero.
LEAST_ERROR = 1e-8
_QUARTERS = {1.0: "lowest ¼", 2.0: "second", 3.0: "third", 4.0: "highest ¼"}


def methods(scene: SetsScene) -> hv.Overlay:
    found, model = scene.found, scene.found.model
    ends = [end for pieces in found.sets.values() for piece in pieces for end in piece]
    near = [*model.truths, *filter(found.is_near, ends)]
    low, high = found.window if len(near) < 2 + model.known else (min(near), max(near))
    room = 0.1 * (high - low) or model.spread
    low, high = low - room, high + room
    sides, drawn, told = [], [], [Caption(x, 1.05, "true value", GREEN) for x in model.truths]
    for place, method in enumerate(sentences.METHOD_NAMES):
        colour, pieces = BLUE if method == "exact" else GREY, found.sets.get(method, [])
        for start, end in pieces:
            if start < high and end > low:
                sides.append((max(start, low), -place - 0.22, min(end, high), -place + 0.22))
                drawn.append(method)
        if method in found.sets and not pieces:
            told.append(Caption(low, -place, "nothing within the labels' range", baseline="middle"))
        if method == "oracle" and not model.known:
            told.append(Caption(low, -place, "needs the true label", baseline="middle"))
        if pieces and pieces[0][0] < low:
            told.append(Caption(low, -place, "◂", colour, "right", "middle"))
        if pieces and pieces[-1][1] > high:
            told.append(Caption(high, -place, "▸", colour, "left", "middle"))
    names = {-float(place): name for place, name in enumerate(sentences.METHOD_NAMES.values())}
    colours = [BLUE if method == "exact" else GREY for method in drawn]
    return framed(
        "The set, by six methods",
        Axis(model.data.target_name, low - room / 2, high + room / 2),
        Axis("", -len(ABOUT) + 0.5, 1.05, ticks=names, grid=False),
        marks.boxes(
            "sets",
            *np.reshape(sides, (-1, 4)).T,
            color=colours,
            line_color=colours,
            words=[sentences.described(found.sets[method], model.spread) for method in drawn],
            about=[ABOUT[method] for method in drawn],
            hover=(("set", "@words"), ("method", "@about")),
        ),
        marks.vertical("truth", model.truths, **TRUTH),
        marks.captions(*told),
    )


def errors(scene: SetsScene) -> hv.Overlay:
    found, model, (low, high) = scene.found, scene.found.model, scene.found.usual_range
    title, floor = "How far the linearised coefficients stray", LEAST_ERROR * model.spread
    if not model.curved:
        text = (
            "The quadratic path is straight, so there\nis no error. Choose another loss to see it."
        )
        return message(title, text)
    x, (error, bound) = np.array([*found.errors]), np.reshape([*found.errors.values()], (-1, 2)).T
    error, bound, unbounded = np.maximum(error, floor), np.maximum(bound, floor), np.isinf(bound)
    top = 100 * max(error.max(initial=floor), bound[~unbounded].max(initial=0.0))
    edges = np.r_[x[:1], (x[1:] + x[:-1]) / 2, x[-1:]][
        np.flatnonzero(np.diff(np.r_[0, unbounded, 0]))
    ]
    told = "published bound" + (" (infinite where shaded)" if unbounded.any() else "")
    return framed(
        title,
        Axis("candidate label z", low, high),
        Axis("distance", error.min(initial=top / 100) / 2, top, log=True),
        marks.bands("unbounded", edges[::2], edges[1::2], color=RED, alpha=0.08),
        marks.curve(
            "bound", x, np.where(unbounded, np.nan, bound), hover=(("bound", "@y"),), **LIMIT
        ),
        marks.curve("error", x, error, color=BLUE, line_width=2, hover=(("error", "@y"),)),
        marks.captions(Caption(low, top, "error", BLUE), Caption(high, top, told, RED, "right")),
    )


def quarters(scene: SetsScene) -> hv.Overlay:
    found, rows = scene.found, scene.found.quarters()
    target, aim, spread = found.model.data.target_name, 1 - found.settings.alpha, found.model.spread
    widths = np.array([row.width for row in rows])
    top = float(widths[np.isfinite(widths)].max(initial=0)) or spread
    left = np.array([row.quarter - 0.42 * (row.model == "lasso") for row in rows])
    heights, colours = np.minimum(widths, top), [GREY if r.model == "lasso" else BLUE for r in rows]
    told = [Caption(2.5, 0.75 * top, "Holding out rows…", align="center", baseline="middle")]
    if rows:
        told = [
            Caption(0.5, 1.5 * top, "lasso", GREY),
            Caption(1.2, 1.5 * top, rows[-1].model, BLUE),
            Caption(4.5, 1.5 * top, "red: too few covered", RED, "right"),
        ]
    for row, y, colour in zip(rows, heights, colours, strict=True):
        short = row.coverage < aim - 2 * np.sqrt(aim * (1 - aim) / row.rows)
        side, gap = ("right", 0.03) if row.model == "lasso" else ("left", -0.03)
        text = f"{row.coverage:.0%}"
        told.append(Caption(row.quarter + gap, y, text, RED if short else colour, side, "bottom"))
    about = [
        f"{row.model}, {row.rows} rows near {words.number(row.prediction, spread)}: "
        f"width {words.number(row.width, spread)}"
        for row in rows
    ]
    sides = left, 0 * left, left + 0.42, heights
    return framed(
        f"Width, and the share covered (aim: {words.percent(aim)})",
        Axis(f"held-out rows, by predicted {target}", 0.5, 4.5, ticks=_QUARTERS, grid=False),
        Axis("median width", 0, 1.5 * top),
        marks.boxes(
            "bars", *sides, color=colours, alpha=0.75, words=about, hover=(("", "@words"),)
        ),
        marks.captions(*told),
    )
