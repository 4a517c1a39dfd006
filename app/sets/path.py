"""The coefficients, along the candidate label or along the penalty."""

import numpy as np

from pathlens.analysis.sets.findings import Findings, Traced
from pathlens.app.shell.drawing import Caption, Columns, Layers, captions, coefficients, style
from pathlens.solvers.arrays import Floats

DECADES = 3.0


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
