"""The layers that are drawn from slices, and the frames from which the cursor draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pathlens.app.quantiles.model import Model
from pathlens.app.quantiles.optimum import Jump
from pathlens.app.quantiles.sample import Sample
from pathlens.app.quantiles.slices import LEVELS, Slice, pixel_powers
from pathlens.app.shell import own, words
from pathlens.app.shell.plot import Columns, Labels, extent
from pathlens.app.shell.view import Timeline

Scene = tuple[dict[str, Columns], dict[str, Labels]]

LAM_AXIS = "penalty λ"
# Fits go to the browser as 16-bit shares of this many times the plot's height.
HEADROOM = 5


def surface(model: Model, slices: Sequence[Slice], knots: bool) -> Scene:
    (low, high), columns = model.tau_range, np.array(model.columns)
    bottom, top = np.log10(model.surface.lam_range)
    half = (columns[1] - columns[0]) / 2
    nearest = np.abs(columns[:, None] - [each.tau for each in slices]).argmin(axis=1)
    excess = [100 * (slices[i].pixels / max(slices[i].loss, 1e-300) - 1) for i in nearest]
    layers = {
        "surface.extent": extent(low - half, high + half, bottom, top),
        "surface.loss": {
            "image": [np.clip(excess, 1e-3, 1e6).T.astype(np.float32)],
            "x": [low - half],
            "y": [bottom],
            "dw": [high - low + 2 * half],
            "dh": [top - bottom],
        },
    }
    if knots:
        taus = np.repeat([each.tau for each in slices], [each.knots.shape[1] for each in slices])
        powers = np.concatenate([each.knots[0] for each in slices])
        layers["surface.knots"] = {"x": taus.astype(np.float32), "y": powers.astype(np.float32)}
    title = "Each quantile wants its own λ: dark is good, orange is best"
    return layers, {"surface": Labels(title, "quantile τ", LAM_AXIS, y_in_powers=True)}


def slice_optima(slices: Sequence[Slice]) -> Columns:
    return {"x": [each.tau for each in slices], "y": [each.power for each in slices]}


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
