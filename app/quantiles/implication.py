"""The fan of quantiles."""

import numpy as np

from pathlens.analysis.quantiles.findings import Findings
from pathlens.app.quantiles.path import Scene
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, extent, style

# From the lowest τ through the middle one to the highest.
COLOURS = (
    *(style.BLUE, "#4a95cf", "#66a7d9", "#86b6dc"),
    style.GREY,
    *("#ecc06a", "#e9ae35", style.ORANGE, "#d98200"),
)
NAMED = (0, 4, 8)


def fan(found: Findings) -> Scene:
    sample, grid = found.sample, found.grid
    width = float(np.ptp(grid)) or 1
    left, rows = grid[0] - 0.02 * width, slice(None) if found.calibrated else sample.training
    layers: Layers = {
        "fan.extent": extent(left, grid[-1] + 0.16 * width, sample.bottom, sample.top),
        "fan.rows": {"x": sample.data.X[rows, found.feature], "y": sample.data.y[rows]},
        "fan.chosen": {"x": [found.x]},
    }
    title = _add_curves(found, layers, left) if found.answered else "The quantiles will follow"
    axis = found.name + ("" if sample.single else ", with the other features at their medians")
    return layers, {"fan": Labels(title, axis, sample.data.target_name)}


def _add_curves(found: Findings, layers: Layers, left: float) -> str:
    """Returns the title."""
    sample, grid, taus = found.sample, found.grid, found.model.fan
    curves, crossed_at, heights, crossed_share = found.fan()
    height = sample.top - sample.bottom
    ends = curves[NAMED, -1].clip(sample.bottom + 0.13 * height, sample.top - 0.13 * height)
    ends[0], ends[2] = min(ends[0], ends[1] - 0.08 * height), max(ends[2], ends[1] + 0.08 * height)
    written = [
        Caption(grid[-1], end, f"τ = {taus[i]:.3g}", COLOURS[i], baseline="middle")
        for i, end in zip(NAMED, ends.tolist(), strict=True)
    ]
    layers["fan.curves"] = {
        "xs": [grid] * len(taus),
        "ys": list(curves),
        "tau": taus,
        "colour": COLOURS,
        "width": [2.5 if i in NAMED else 1.2 for i in range(len(taus))],
    }
    if (truth := found.truth([taus[i] for i in NAMED])) is not None:
        layers["fan.truth"] = {"xs": [grid] * len(NAMED), "ys": list(truth)}
        written.append(Caption(left, sample.top, "dashed: the truth", style.GREEN))
    layers["fan.captions"] = captions.columns(*written)
    if found.calibrated:
        return "The calibrated quantiles, which never cross"
    if not crossed_share:
        return "The quantiles at their best λ do not cross here"
    share = f"{crossed_share:.0%} of the range"
    if found.settings.rearranged:
        return f"The quantiles at their best λ, sorted where they crossed ({share})"
    layers["fan.crossed"] = {"x": crossed_at, "y": heights}
    return f"The quantiles at their best λ cross (red) on {share}"
