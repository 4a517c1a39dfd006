"""How firm the minimum is, and how it compares with others."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.priors.plots.plot_data import PriorsPlotData
from pathlens.analysis.views.priors.state import Check

# The eigenvalue is 0 at a fold, which a log axis cannot show.
MIN_EIGENVALUE = 1e-8
_WAITING = Caption(0.5, 0, "Not worked out yet.", align="center")
_AT = "t", "@x{0.[000]}"


def stability(plot_data: PriorsPlotData) -> hv.Overlay:
    frames = plot_data.state.frames
    values = np.array([frame.least_eigenvalue for frame in frames])
    heights = np.log10(np.maximum(values, MIN_EIGENVALUE))
    low, high = (heights.min() - 0.3, heights.max() + 0.3) if frames else (-1, 1)
    return framed(
        "Before a jump, the minimum flattens out",
        Axis("t", 0, 1),
        Axis("least eigenvalue", low, high, power=1),
        marks.curve(
            "curve",
            [frame.t for frame in frames],
            heights,
            color=BLUE,
            line_width=2,
            value=values,
            hover=(_AT, ("eigenvalue", "@value")),
            role=MAIN,
        ),
        marks.cursor(plot_data.cursor),
        marks.captions() if frames else marks.captions(_WAITING),
    )


def energies(plot_data: PriorsPlotData) -> hv.Overlay:
    state = plot_data.state
    pairs = list(zip(state.frames, state.returns, strict=False))
    checks = [*state.checks.values()]
    back = [other.energy - frame.certificate.energy for frame, other in pairs]
    cold = [check.cold_energy - check.path_energy for check in checks]
    low, high = min([-0.5, *back, *cold]), max([0.5, *back, *cold])
    bottom, top = low - 0.25 * (high - low), high + 0.3 * (high - low)
    captions = [Caption(0, top, f"● {_describe(check)}", ORANGE) for check in checks[:1]]
    if back:
        captions.append(Caption(0, bottom, "dashed: the way back", baseline="bottom"))
    if not state.frames:
        captions.append(_WAITING)
    dashed: dict[str, Any] = {"color": GREY, "line_width": 2, "line_dash": "dashed"}
    return framed(
        "Below 0, another route found lower energy",
        Axis("t", -0.01, 1.03),
        Axis("energy − path's", bottom, top),
        marks.horizontal("path", [0.0], color=BLUE, line_width=2),
        marks.curve("back", [f.t for f, _ in pairs], back, hover=(_AT, ("excess", "@y")), **dashed),
        _cold("cold", [check for check in checks if check.converged], color=ORANGE),
        _cold("unfinished", [c for c in checks if not c.converged], **marks.ring(ORANGE, 1)),
        marks.cursor(plot_data.cursor),
        marks.captions(*captions),
    )


def _cold(name: str, checks: list[Check], **style: Any) -> hv.Points:
    return marks.dots(
        name,
        [check.t for check in checks],
        [check.cold_energy - check.path_energy for check in checks],
        size=9,
        words=[_describe(check) for check in checks],
        hover=(("energy at", "@words"),),
        **style,
    )


def _describe(check: Check) -> str:
    ending = "" if check.converged else " (unfinished)"
    return (
        f"t = {check.t:g}: path {check.path_energy:,.2f}, cold IAS {check.cold_energy:,.2f}{ending}"
    )
