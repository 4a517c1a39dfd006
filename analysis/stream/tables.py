"""The findings as tables. Coefficients are for one unit of the feature."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis import units
from pathlens.analysis.stream.findings import Findings
from pathlens.solvers.arrays import Floats
from pathlens.solvers.frames import set_apart


def result(found: Findings) -> pd.DataFrame:
    model = _models(found, {}, np.array([found.path.intercept()]), found.path.coef()[None])
    frame = pd.DataFrame({"name": model.columns, "coefficient": model.to_numpy()[0]})
    return units.stated(frame, [units.OF_THE_INTERCEPT, *units.of_each(found.source.data)])


def path(found: Findings) -> pd.DataFrame:
    history = found.path.history()
    restarts = np.searchsorted(found.path.restarts(), history.t, side="right")
    head = {"rows seen": history.t, "restarts": restarts}
    frame = _models(found, head, history.intercept, history.coef)
    return units.stated(frame, units.of_all(found.source.data))


def shuffles(found: Findings) -> pd.DataFrame:
    rows = np.array(found.shuffles)
    restarts, loss, intercept = rows[:, :3].T
    head = {"seed": range(len(rows)), "restarts": restarts.astype(int), "loss ahead": loss}
    frame = _models(found, head, intercept, rows[:, 3:])
    return units.stated(frame, units.of_all(found.source.data))


def _models(found: Findings, head: dict[str, Any], intercept: Floats, coef: Floats) -> pd.DataFrame:
    source = found.source
    coef = coef / source.x_unit
    ours = pd.DataFrame(head | {"intercept": intercept - coef @ source.x_centre})
    theirs = pd.DataFrame(coef, columns=set_apart(source.data.feature_names, ours.columns))
    return pd.concat([ours, theirs], axis=1)
