"""The equivalence theorem, at the check that is nearest to the cursor."""

import math

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, ORANGE, RED
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, Caption
from pathlens.analysis.views.design.plots.layout import line_axis
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData


def theorem(plot_data: DesignPlotData) -> hv.Overlay:
    model = plot_data.state.model
    checks = plot_data.state.all_checks()
    low, high = float(model.curve_positions.min()), float(model.curve_positions.max())
    margin = 0.02 * (high - low) or 1.0
    curve = dots = np.zeros((2, 0))
    names, verdict = [], []
    if checks:
        check = min(
            checks, key=lambda each: abs(math.log10(model.plotted_lam(each.lam)) + plot_data.cursor)
        )
        curve = np.array([model.curve_positions, check.curve])
        dots = np.array([check.positions, check.heights])
        names = [model.name(candidate) for candidate in check.support.tolist()]
        where = f"at λ = {check.lam:.3g}" if check.lam else "flat prior"
        text = f"{where}, δ ≈ {max(check.delta, 1e-16):.0e}"
        verdict = [Caption(high, 1.03, text, align="right", baseline="bottom")]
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
        marks.captions(*verdict, name="verdict", role=CURSOR),
        marks.captions(limit),
    )
