"""The set: from the typicalness of each label, or at each of a row of penalties."""

import math
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, ORANGE, RED
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, MAIN, TRUTH, Caption
from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.plots.scene import DECADES, SetsScene

_CURVE: dict[str, Any] = {"color": BLUE, "line_width": 2, "role": MAIN}
_CURVE |= {"hover": (("value", "@y{0.[000]}"),)}
TOP = 1.14


def plot(scene: SetsScene) -> hv.Overlay:
    return _typicalness(scene) if scene.by_label else _sweep(scene)


def _here(scene: SetsScene, y: float) -> list[hv.Element]:
    point = marks.dots("point", [scene.at], [y], size=10, color=ORANGE, role=CURSOR)
    return [marks.cursor(scene.at), point]


def _typicalness(scene: SetsScene) -> hv.Overlay:
    found, model, (low, high) = scene.found, scene.found.model, scene.found.window
    edges, threshold = scene.steps.edges, 1 - found.largest_rank / found.ranks
    seen = (edges[1:] > low) & (edges[:-1] < high)
    x = np.clip(np.column_stack([edges[:-1], edges[1:]])[seen], low, high).ravel()
    told = [
        Caption(high, threshold, f"threshold {threshold:.3g}", RED, "right", "bottom"),
        *(Caption(x, TOP, "true value", GREEN) for x in model.truths),
    ]
    exact = found.sets.get("exact", [(low, high)])
    if exact[0][0] < low:
        told.append(Caption(low, 0.7, "◂ goes on", BLUE))
    if exact[-1][1] > high:
        told.append(Caption(high, 0.7, "goes on ▸", BLUE, "right"))
    return framed(
        "The set holds the labels that look typical enough",
        scene.axis,
        Axis("π(z)", -0.02, TOP),
        marks.bands(
            "set",
            *scene.shaded,
            color=BLUE,
            alpha=0.16,
            words=[sentences.described([piece], model.spread) for piece in scene.pieces],
            hover=(("in the set", "@words"),),
            role=MAIN,
        ),
        marks.horizontal("threshold", [threshold], **LIMIT),
        marks.vertical("truth", model.truths, **TRUTH),
        marks.curve("curve", x, np.repeat(scene.steps.typicalness[seen], 2), **_CURVE),
        *_here(scene, 1 - scene.rank / found.ranks),
        marks.captions(*told),
    )


def _sweep(scene: SetsScene) -> hv.Overlay:
    """The set at each of a row of penalties, as upright bars."""
    found, model = scene.found, scene.found.model
    assert scene.traced is not None
    ends = [end for pieces in found.sweep.values() for piece in pieces for end in piece]
    near = [model.lowest, model.highest, model.truth, *filter(found.is_near, ends)]
    low, high = min(near) - 0.1 * model.spread, max(near) + 0.1 * model.spread
    bars = [
        (share, max(start, low), min(end, high))
        for share, pieces in found.sweep.items()
        for start, end in pieces
        if start < high and end > low
    ]
    shares, bottom, top = np.reshape(bars, (-1, 3)).T
    x, chosen = -np.log10(shares), -math.log10(model.share)
    return framed(
        "How the prediction and its set depend on the penalty",
        scene.axis,
        Axis(model.data.target_name, low, high),
        marks.boxes(
            "sweep",
            *(x - 0.05, bottom, x + 0.05, top),
            color=BLUE,
            alpha=0.3,
            words=[sentences.described(found.sweep[share], model.spread) for share in shares],
            hover=(("set", "@words"),),
            role=MAIN,
        ),
        marks.vertical("chosen", [chosen], **LIMIT),
        marks.horizontal("truth", model.truths, **TRUTH),
        marks.curve("curve", scene.traced.x, scene.traced.predictions(model), **_CURVE),
        *_here(scene, model.truth - scene.misses_here[-1]),
        marks.captions(
            Caption(chosen, high, "your λ", RED, "right" if chosen > DECADES / 2 else "left"),
            *(Caption(DECADES, y, "true value", GREEN, "right", "bottom") for y in model.truths),
        ),
    )
