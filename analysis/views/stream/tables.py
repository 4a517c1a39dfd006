"""The state as tables. Coefficients are for one unit of the feature."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.stream.state import StreamState
from pathlens.solvers.arrays import Floats
from pathlens.solvers.frames import deduplicate_names


def result(state: StreamState) -> pd.DataFrame:
    model = _models(state, {}, np.array([state.path.intercept()]), state.path.coef()[None])
    frame = pd.DataFrame({"name": model.columns, "coefficient": model.to_numpy()[0]})
    return scaling_column.add(
        frame,
        [scaling_column.OF_THE_INTERCEPT, *scaling_column.for_each_feature(state.source.data)],
    )


def path(state: StreamState) -> pd.DataFrame:
    history = state.path.history()
    restarts = np.searchsorted(state.path.restarts(), history.t, side="right")
    head = {"rows seen": history.t, "restarts": restarts}
    frame = _models(state, head, history.intercept, history.coef)
    return scaling_column.add(frame, scaling_column.for_all_features(state.source.data))


def shuffles(state: StreamState) -> pd.DataFrame:
    rows = np.array(state.shuffles)
    restarts, loss, intercept = rows[:, :3].T
    head = {"seed": range(len(rows)), "restarts": restarts.astype(int), "loss ahead": loss}
    frame = _models(state, head, intercept, rows[:, 3:])
    return scaling_column.add(frame, scaling_column.for_all_features(state.source.data))


def _models(
    state: StreamState, head: dict[str, Any], intercept: Floats, coef: Floats
) -> pd.DataFrame:
    source = state.source
    coef = coef / source.x_unit
    ours = pd.DataFrame(head | {"intercept": intercept - coef @ source.x_centre})
    theirs = pd.DataFrame(coef, columns=deduplicate_names(source.data.feature_names, ours.columns))
    return pd.concat([ours, theirs], axis=1)
