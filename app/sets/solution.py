"""The frame of the ranked misses, and the data from which the cursor draws them."""

from typing import Any

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.sets.findings import Findings, Traced
from pathlens.app.shell.drawing import Caption, Layers, captions, plot, style


def scores(found: Findings, path: Traced, along_label: bool) -> tuple[Layers, dict[str, Any]]:
    model, rows, largest = found.model, len(found.model.y), found.largest_rank
    at, residuals = path.residuals(model, along_label)
    # A far label's score would flatten all others, so the candidate may leave by the top.
    top = 1.3 * np.abs(residuals[:, :-1]).max() or 1.0
    layers = {"extent": plot.extent(0.5 - 0.02 * rows, 0.5 + 1.02 * rows, -0.04 * top, top)}
    if along_label:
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
        "row_numbers": np.delete(model.numbers, model.row).astype(np.int32),
        "largest": largest,
        "decimals": words.decimals(model.spread),
    }
