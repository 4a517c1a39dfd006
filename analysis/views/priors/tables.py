"""The state as tables. Effects are for one unit of their column."""

import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.priors.model import LinearProblem
from pathlens.analysis.views.priors.state import PriorsState
from pathlens.solvers.frames import deduplicate_names

COLUMNS = ["kind", "low", "high", "changes_sign", "by_r", "by_eta", "by_log_scale", "verdict"]
COLUMNS += ["t_statistic"]
IN_UNITS = ["low", "high", "by_r", "by_eta", "by_log_scale"]


def unscaled(problem: LinearProblem) -> str:
    """Return what the coefficients are for a forward matrix, whose columns are not scaled."""
    if problem.inverse_problem:
        return f"as the {problem.coef_label}, unscaled"
    return "per unit of each column of the matrix"


def result(state: PriorsState) -> pd.DataFrame:
    assert state.report is not None
    problem = state.model.problem
    frame = state.report.to_frame()[COLUMNS].reset_index(drop=True)
    frame[IN_UNITS] = frame[IN_UNITS].div(problem.deviations, axis=0)
    frame.insert(0, "name", problem.names)
    scaling = (
        scaling_column.for_each_feature(problem.regression)
        if problem.regression
        else unscaled(problem)
    )
    return scaling_column.add(frame.astype({"t_statistic": float}), scaling)


def path(state: PriorsState) -> pd.DataFrame:
    """Return both ways. The way back counts t as the way there does."""
    problem = state.model.problem
    parts = []
    for way, each in (("there", state.model.there), ("back", state.back)):
        if each:
            frame = each.to_frame()
            count = len(problem.names)
            head = frame.iloc[:, :-count].copy()
            head["t"] = head["t"] if way == "there" else 1 - head["t"]
            head.insert(0, "way", way)
            names = deduplicate_names(problem.names, head.columns)
            coef = (frame.iloc[:, -count:] / problem.deviations).set_axis(names, axis=1)
            parts.append(pd.concat([head, coef], axis=1))
    scaling = (
        scaling_column.for_all_features(problem.regression)
        if problem.regression
        else unscaled(problem)
    )
    return scaling_column.add(pd.concat(parts, ignore_index=True), scaling)
