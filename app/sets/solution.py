"""The frame of the ranked misses, and the data from which the cursor draws them."""

from typing import Any

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.sets.findings import Findings
from pathlens.app.shell.drawing import Caption, Layers, captions, plot, style
from pathlens.solvers.arrays import Floats


def scores(found: Findings, at: Floats, residuals: Floats) -> tuple[Layers, dict[str, Any]]:
    model, rows, largest = found.model, found.ranks, found.largest_rank
    numbers = np.delete(model.numbers, model.row)
    if found.adaptive:
        numbers = numbers[found.adaptive.sets.scored]
    # A far label's score would flatten all others, so the candidate may leave by the top.
    # On a log scale, labels near zero are very far, and move all scores.
    sizes = np.abs(residuals[:, :-1]).max(axis=1)
    top = 1.3 * float(np.median(sizes) if found.adaptive else sizes.max()) or 1.0
    layers = {"extent": plot.extent(0.5 - 0.02 * rows, 0.5 + 1.02 * rows, -0.04 * top, top)}
    if found.settings.along == "label":
        text = f"ranks up to {largest:,} of {rows:,} are in the set"
        layers["accepted"] = {"x0": [0.5], "x1": [largest + 0.5]}
        layers["limit"] = {"x": [largest + 0.5]}
    elif not model.known:
        text = "The new row has no label,\nso only the fitted rows are ranked."
    else:
        text = "This fit has not seen the row,\nso this rank decides nothing."
    layers["captions"] = captions.columns(Caption(0.5, top, text, style.BLUE))
    return layers, {
        "at": at,
        "residuals": residuals.astype(np.float32).ravel(),
        "ceiling": 0.95 * top,
        "row_numbers": numbers.astype(np.int32),
        "rows": rows,
        "largest": largest,
        "decimals": words.decimals(model.spread),
    }
