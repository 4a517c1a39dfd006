"""The findings as tables."""

import numpy as np
import pandas as pd

from pathlens.analysis import units
from pathlens.analysis.sets.findings import Findings
from pathlens.solvers.conformal.ranks import WHOLE_LINE
from pathlens.solvers.frames import set_apart


def result(found: Findings) -> pd.DataFrame:
    """A line for each piece of each row's set.

    Under a curved loss, it also has the labels outside which the set may have further pieces.
    """
    lines = [
        (row, prediction, *piece)
        for row, (prediction, pieces) in found.predictions.items()
        for piece in pieces
    ]
    frame = pd.DataFrame(lines, columns=["row", "prediction", "low", "high"])
    if found.model.curved:
        searched = [found.searched.get(row, WHOLE_LINE) for row in frame["row"]]
        frame[["searched_low", "searched_high"]] = np.array(searched)
    return frame


def path(found: Findings) -> pd.DataFrame:
    """The lasso's coefficients, for one unit of the feature. Other models give the steps of π."""
    model = found.model
    if found.adaptive:
        return found.adaptive.to_frame()
    line = found.path.polyline()
    coef = np.zeros((len(line.at), model.X.shape[1]))
    coef[:, line.features] = model.unit * line.coef / model.x_unit[line.features]
    intercept = model.label(line.intercept) - coef @ model.x_centre
    if found.path is model.along_penalty:
        first, at = "penalty", line.at / model.lam_max
    else:
        first, at = f"candidate {model.data.target_name}", model.label(line.at)
    names = [first, "intercept", *set_apart(model.data.feature_names, [first, "intercept"])]
    frame = pd.DataFrame(np.column_stack([at, intercept, coef]), columns=names)
    return units.stated(frame, units.of_all(model.data))


def study(found: Findings) -> pd.DataFrame:
    """A line for each method. Lengths are medians. Times are left out, as they never repeat."""
    return pd.DataFrame(list(found.coverage().values())).drop(columns="seconds")


def quarters(found: Findings) -> pd.DataFrame:
    return pd.DataFrame(found.quarters())
