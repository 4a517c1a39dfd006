"""The lasso's coefficients along the label or the penalty, or another model's scores."""

import numpy as np

from pathlens.analysis.sets.findings import Findings, Traced
from pathlens.app.shell.drawing import Caption, Columns, Layers, captions, coefficients, plot, style
from pathlens.solvers.arrays import Floats

DECADES = 3.0
MOST_LINES = 40


def layers(found: Findings, path: Traced, x_range: tuple[float, float], base: Floats) -> Layers:
    """`base` is what is subtracted from each coefficient."""
    names, coef = found.model.data.feature_names, path.coef - base[path.features]
    parts = coefficients.layers(path.x, coef, path.features, path.events, names, x_range)
    if not len(path.features):
        text = "No feature is active here. Lower the penalty to let some in."
        parts["captions"] = captions.columns(Caption(sum(x_range) / 2, 0, text, align="center"))
    return parts


def linearized(path: Traced, dashed: Traced, base: Floats) -> Columns:
    named = coefficients.main_columns(path.coef - base[path.features])
    colours = style.feature_colours(path.features[named].tolist())
    main = np.isin(dashed.features, list(colours))
    return {
        "xs": [dashed.x] * int(main.sum()),
        "ys": list((dashed.coef - base[dashed.features]).T[main]),
        "colour": [colours[feature] for feature in dashed.features[main]],
    }


def scores(found: Findings, labels: Floats, signed: Floats) -> Layers:
    """The candidate's, some of the others', and the one that the candidate must not pass."""
    sizes, others = np.abs(signed.T), signed.shape[1] - 1
    ranked = np.sort(sizes[:-1], axis=0)
    limit = ranked[min(found.largest_rank, others) - 1]
    usual = np.argsort(sizes[:-1, sizes[-1].argmin()])
    shown = usual[np.linspace(0, others - 1, min(others, MOST_LINES)).round().astype(int)]
    top, (low, high) = 2.2 * float(np.median(limit)) or 1.0, found.window
    bounded = found.largest_rank <= others
    end, side = (0, "left") if 2 * found.prediction > low + high else (-1, "right")
    height = min(limit[end], 0.8 * top)
    told = [Caption(labels[end], height, "the limit", style.RED, side, "bottom")] * bounded
    return {
        "extent": plot.extent(low, high, 0, top),
        "others": {"xs": [labels] * len(shown), "ys": list(sizes[shown].astype(np.float32))},
        "own": {"x": labels, "y": sizes[-1]},
        **({"limit": {"x": labels, "y": limit}} if bounded else {}),
        "captions": captions.columns(*told),
    }
