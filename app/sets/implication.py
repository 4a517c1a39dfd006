"""The set: from the typicalness of each label, or at each of a row of penalties."""

import math

import numpy as np

from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.findings import Findings
from pathlens.app.sets.path import DECADES
from pathlens.app.shell.drawing import Caption, Layers, captions, plot, style


def typicalness(found: Findings) -> Layers:
    model, (low, high) = found.model, found.window
    steps = found.rank_steps()
    edges, threshold = steps.edges, 1 - found.largest_rank / found.ranks
    seen = (edges[1:] > low) & (edges[:-1] < high)
    x = np.clip(np.column_stack([edges[:-1], edges[1:]])[seen], low, high).ravel()
    pieces = [(a, b) for a, b in found.set_so_far(steps) if a < high and b > low]
    ends = np.clip(np.reshape(pieces, (-1, 2)), max(low, edges[0]), min(high, edges[-1]))
    told = [
        Caption(high, threshold, f"threshold {threshold:.3g}", style.RED, "right", "bottom"),
        *(Caption(x, 1.14, "true value", style.GREEN) for x in model.truths),
    ]
    exact = found.sets.get("exact", [(low, high)])
    if exact[0][0] < low:
        told.append(Caption(low, 0.7, "◂ goes on", style.BLUE))
    if exact[-1][1] > high:
        told.append(Caption(high, 0.7, "goes on ▸", style.BLUE, "right"))
    return {
        "extent": plot.extent(low, high, -0.02, 1.14),
        "curve": {"x": x, "y": np.repeat(steps.typicalness[seen], 2)},
        "threshold": {"y": [threshold]},
        "truth": {"x": model.truths},
        "set": {
            "x0": ends[:, 0],
            "x1": ends[:, 1],
            "words": [sentences.described([piece], model.spread) for piece in pieces],
        },
        "captions": captions.columns(*told),
    }


def sweep(found: Findings) -> Layers:
    """The set at each of a row of penalties, as upright bars."""
    model = found.model
    ends = [end for pieces in found.sweep.values() for piece in pieces for end in piece]
    near = [model.lowest, model.highest, model.truth, *filter(found.is_near, ends)]
    low, high = min(near) - 0.1 * model.spread, max(near) + 0.1 * model.spread
    bars = [
        (
            -math.log10(share),
            max(start, low),
            min(end, high),
            sentences.described(pieces, model.spread),
        )
        for share, pieces in found.sweep.items()
        for start, end in pieces
        if start < high and end > low
    ]
    x, chosen = np.array([bar[0] for bar in bars]), -math.log10(model.share)
    side = "right" if chosen > DECADES / 2 else "left"
    return {
        "extent": plot.extent(0, DECADES, low, high),
        "sweep": {
            "left": x - 0.05,
            "right": x + 0.05,
            "bottom": [bar[1] for bar in bars],
            "top": [bar[2] for bar in bars],
            "words": [bar[3] for bar in bars],
        },
        "captions": captions.columns(
            Caption(chosen, high, "your λ", style.RED, side),
            *(
                Caption(DECADES, y, "true value", style.GREEN, "right", "bottom")
                for y in model.truths
            ),
        ),
    }
