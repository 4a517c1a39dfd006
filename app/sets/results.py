"""The view's results as tables, and as a script."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathlens.app.sets.findings import Findings
from pathlens.app.sets.settings import SetsSettings
from pathlens.app.shell import scripts

COLUMNS = ["row", "prediction", "low", "high"]


def result(found: Findings) -> pd.DataFrame:
    """A line for each piece of each row's set."""
    lines = [
        (row, prediction, *piece)
        for row, (prediction, pieces) in found.predictions.items()
        for piece in pieces
    ]
    return pd.DataFrame(lines, columns=COLUMNS)


def path(found: Findings, along_penalty: bool) -> pd.DataFrame:
    """Coefficients are for one unit of the feature."""
    model = found.model
    line = (model.along_penalty if along_penalty else model.exact).polyline()
    coef = np.zeros((len(line.at), model.X.shape[1]))
    coef[:, line.features] = model.unit * line.coef / model.x_unit[line.features]
    intercept = model.label(line.intercept) - coef @ model.x_centre
    if along_penalty:
        first, at = "penalty", line.at / model.lam_max
    else:
        first, at = f"candidate {model.data.target_name}", model.label(line.at)
    names = [first, "intercept", *model.data.feature_names]
    return pd.DataFrame(np.column_stack([at, intercept, coef]), columns=names)


def study(found: Findings) -> pd.DataFrame:
    """A line for each method. Lengths are medians. Times are left out, as they never repeat."""
    assert found.study is not None
    frame = pd.DataFrame(found.study.summary()).drop(columns="seconds")
    return frame.assign(length=found.model.unit * frame["length"])


def script(found: Findings, values: Mapping[str, Any]) -> str:
    model = found.model
    if model.known:
        split = f"""
held = np.arange(len(data.y)) == {model.row}
X, y, X_new, rows = data.X[~held], data.y[~held], data.X[held], [{model.row_number}]"""
    else:
        split = "X, y, X_new, rows = data.X, data.y, data.X_new, data.new_rows"
    scale = "y.mean(), y.std() or 1.0" if values["standardise"] else "0.0, 1.0"
    far = ", exhaustive=True" * values.get("exhaustive", False)
    body = f"""{split}

# The guarantee needs all rows treated alike, so the new ones are standardised with the others.
everything = np.vstack([X, X_new])
spread = np.where(np.ptp(everything, axis=0) > 0, everything.std(axis=0), 1.0)
X, X_new = ((part - everything.mean(axis=0)) / spread for part in (X, X_new))
centre, unit = {scale}
y = (y - centre) / unit

model = dict(loss={model.loss!r}, l2={values["l2"]!r}, fit_intercept={values["intercept"]})
lam = {model.share!r} * (penalty_path(X, y, **model).lam_max or 1.0)
lines = []
for row, x in zip(rows, X_new):
    path = conformal_path(X, y, x, lam, **model{far})
    for piece in path.prediction_set({found.alpha!r}):
        lines.append([row, *(centre + unit * z for z in (path.prediction, *piece))])
result = pd.DataFrame(lines, columns={COLUMNS})
"""
    imports = ["conformal_path", "penalty_path", type(model.loss).__name__]
    loading = scripts.loading(values, SetsSettings.intake)
    return scripts.script("Prediction sets", imports, loading, body)
