"""The equivalence theorem, at the check that is nearest to the cursor."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, ORANGE, RED
from pathlens.analysis.plotting.keyframes import nearest, pick
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, Caption
from pathlens.analysis.views.design.model import Check
from pathlens.analysis.views.design.plots.layout import line_axis
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData


def _verdict(check: Check) -> str:
    where = f"at λ = {check.lam:.3g}" if check.lam else "flat prior"
    return f"{where}, δ ≈ {max(check.delta, 1e-16):.0e}"


def theorem(plot_data: DesignPlotData) -> hv.Overlay:
    model = plot_data.state.model
    checks = plot_data.checks
    low, high = float(model.curve_positions.min()), float(model.curve_positions.max())
    margin = 0.02 * (high - low) or 1.0
    curve: Any = ([], [])
    dots: Any = ([], [])
    names: Any = []
    verdict: Any = []
    if checks:
        index = nearest(plot_data.position, plot_data.check_positions)
        curve = model.curve_positions, pick(np.array([each.curve for each in checks]), index)
        dots = (
            pick([each.positions for each in checks], index),
            pick([each.heights for each in checks], index),
        )
        candidates = np.unique(np.concatenate([each.support for each in checks]))
        supports = [np.searchsorted(candidates, each.support) for each in checks]
        names = pick([model.name(each) for each in candidates.tolist()], pick(supports, index))
        verdict = pick([_verdict(each) for each in checks], index)
    ranked = f"all {model.count:,} candidates, the most useful first"
    across = model.space.setting_names[0] if model.is_one_dimensional else ranked
    useful = (("usefulness", "@y{0.000}"),)
    used = (("in the design", "@candidate"),)
    limit = Caption(low, 1.03, "optimal if nothing is above this line", RED, baseline="bottom")
    axis = Axis(
        across, low - margin, high + margin, power=int(not model.is_one_dimensional), whole=True
    )
    if model.is_one_dimensional and model.space.factors:
        axis = line_axis(model.space.factors[0], low - margin, high + margin)
    return framed(
        f"No {model.noun} is more useful than those in the design (dots)",
        axis,
        Axis("usefulness of a run", -0.03, 1.2),
        marks.horizontal("limit", [1.0], **LIMIT),
        marks.curve("curve", *curve, color=BLUE, line_width=2, hover=useful, role=CURSOR),
        marks.dots("dots", *dots, size=8, color=ORANGE, candidate=names, hover=used, role=CURSOR),
        marks.moving_captions("verdict", high, 1.03, verdict, align="right", baseline="bottom"),
        marks.captions(limit),
    )
