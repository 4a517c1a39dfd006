"""The frames of the plots at the cursor, and the data from which it draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pathlens.analysis import own, words
from pathlens.analysis.quantiles.findings import Jump
from pathlens.analysis.quantiles.model import LEVELS, Model, Sample, Slice, pixel_powers
from pathlens.app.quantiles.path import LAM_AXIS, Scene
from pathlens.app.shell.drawing import Labels, Timeline, extent

# Fits go to the browser as 16-bit shares of this many times the plot's height.
HEADROOM = 5


def around_the_cursor(sample: Sample) -> Scene:
    """All of the two plots at the cursor that stays still."""
    data = sample.data
    left, right = (sample.grids[0][[0, -1]]) if sample.single else (sample.bottom, sample.top)
    margin = 0.02 * (right - left)
    layers = {"fit.extent": extent(left - margin, right + margin, sample.bottom, sample.top)}
    if sample.single:
        fit = Labels(
            "The fit passes through the orange rows", data.feature_names[0], data.target_name
        )
    else:
        fit = Labels("Orange rows are fitted exactly", "fitted quantile", data.target_name)
    title = "Along λ, with knots (orange), crossings (green)"
    return layers, {
        "fit": fit,
        "slice": Labels(title, LAM_AXIS, "validation loss", x_in_powers=True),
    }


def timeline(model: Model, slices: Sequence[Slice], jumps: Sequence[Jump]) -> Timeline:
    sample, (low, high) = model.sample, model.tau_range
    height = sample.top - sample.bottom
    floor, step = sample.bottom - height * (HEADROOM - 1) / 2, height * HEADROOM / 65535
    fits = np.rint((np.array([each.fits for each in slices]) - floor) / step).clip(0, 65535)
    frames: dict[str, Any] = {
        "at": np.array([each.tau for each in slices]),
        "levels": LEVELS,
        "stops": np.ravel([each.stops for each in slices]),
        "fits": fits.astype(np.uint16).ravel(),
        "floor": floor,
        "step": step,
        "elbows": np.ravel([each.elbows for each in slices]),
        "powers": pixel_powers(model.surface.lam_range),
        "pixels": np.ravel([each.pixels for each in slices]).astype(np.float32),
        "labels": sample.data.y[sample.training],
        "row_numbers": own.row_numbers(sample.data)[sample.training].astype(np.int32),
        "decimals": words.decimals(sample.unit) + 1,
    }
    for name in ("knots", "crossings"):
        marks = [getattr(each, name) for each in slices]
        frames[f"{name}_ends"] = np.cumsum([0, *(m.shape[1] for m in marks)], dtype=np.int32)
        frames[f"{name}_x"], frames[f"{name}_y"] = np.hstack(marks).astype(np.float32)
    if sample.single:
        frames |= {"grid": sample.grids[0], "places": sample.data.X[sample.training, 0]}
    events = [(jump.after, jump.words) for jump in jumps]
    return Timeline(low, high, min(max(0.5, low), high), events, frames)
