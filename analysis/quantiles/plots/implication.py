"""The fan of quantiles."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.plots.scene import QuantilesScene
from pathlens.solvers.arrays import Floats

# From the lowest τ through the middle one to the highest.
COLOURS = BLUE, "#4a95cf", "#66a7d9", "#86b6dc", GREY, "#ecc06a", "#e9ae35", ORANGE, "#d98200"
NAMED = (0, 4, 8)
TRUTH: dict[str, Any] = {"color": GREEN, "line_width": 1.5, "line_dash": "dashed"}


def fan(scene: QuantilesScene) -> hv.Overlay:
    found, sample, grid = scene.found, scene.found.sample, scene.found.grid
    width, taus = float(np.ptp(grid)) or 1, list(found.model.fan)
    left, rows = grid[0] - 0.02 * width, slice(None) if found.calibrated else sample.training
    title, curves, told = "The quantiles will follow", list[Floats](), list[Caption]()
    crossings: list[Any] = [[], []]
    if found.answered:
        fitted, *crossed, share = found.fan()
        title, curves, told = _title(found, share), list(fitted), _names(found, fitted)
        crossings = crossings if found.settings.rearranged else crossed
    behind = []
    if (truth := found.truth([taus[i] for i in NAMED])) is not None:
        behind.append(marks.lines("truth", [grid] * len(NAMED), list(truth), **TRUTH))
        told.append(Caption(left, sample.top, "dashed: the truth", GREEN))
    axis = found.name + ("" if sample.single else ", with all else as in the headline")
    points = sample.data.X[rows, found.feature], sample.data.y[rows]
    return framed(
        title,
        Axis(axis, left, grid[-1] + 0.16 * width),
        Axis(sample.data.target_name, sample.bottom, sample.top),
        marks.dots("rows", *points, size=3, color=GREY, alpha=0.4),
        marks.vertical("chosen", [found.x], color=GREY, line_width=1, line_dash="dotted"),
        *behind,
        marks.lines(
            "curves",
            [grid] * len(curves),
            curves,
            color=list(COLOURS),
            line_width=[2.5 if i in NAMED else 1.2 for i in range(len(taus))],
            tau=taus,
            hover=(("τ", "@tau{0.[000]}"), ("quantile", "$snap_y{0.[000]}")),
            role=MAIN,
        ),
        *(
            []
            if found.calibrated
            else [marks.dots("crossed", *crossings, size=3.5, color="#e0302d")]
        ),
        marks.captions(*told),
    )


def _names(found: Findings, curves: Floats) -> list[Caption]:
    sample, taus = found.sample, found.model.fan
    height = sample.top - sample.bottom
    ends = curves[NAMED, -1].clip(sample.bottom + 0.13 * height, sample.top - 0.13 * height)
    ends[0], ends[2] = min(ends[0], ends[1] - 0.08 * height), max(ends[2], ends[1] + 0.08 * height)
    return [
        Caption(found.grid[-1], end, f"τ = {taus[i]:.3g}", COLOURS[i], baseline="middle")
        for i, end in zip(NAMED, ends.tolist(), strict=True)
    ]


def _title(found: Findings, crossed_share: float) -> str:
    if found.calibrated:
        return "The calibrated quantiles, which never cross"
    if not crossed_share:
        return "The quantiles at their best λ do not cross here"
    share = f"{crossed_share:.0%} of the range"
    if found.settings.rearranged:
        return f"The quantiles at their best λ, sorted where they crossed ({share})"
    return f"The quantiles at their best λ cross (red) on {share}"
