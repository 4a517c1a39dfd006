"""The findings as tables. Effects are for one unit of their column."""

import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.priors.model import Subject
from pathlens.analysis.views.priors.state import PriorsState
from pathlens.solvers.frames import set_apart

COLUMNS = ["kind", "low", "high", "changes_sign", "by_r", "by_eta", "by_log_scale", "verdict"]
COLUMNS += ["t_statistic"]
IN_UNITS = ["low", "high", "by_r", "by_eta", "by_log_scale"]


def unscaled(subject: Subject) -> str:
    """What the coefficients of a forward matrix are, whose columns are taken as they come."""
    if subject.inverse_problem:
        return f"as the {subject.coef_label}, unscaled"
    return "per unit of each column of the matrix"


def result(state: PriorsState) -> pd.DataFrame:
    assert state.report is not None
    subject = state.model.subject
    frame = state.report.to_frame()[COLUMNS].reset_index(drop=True)
    frame[IN_UNITS] = frame[IN_UNITS].div(subject.deviations, axis=0)
    frame.insert(0, "name", subject.names)
    scaling = (
        scaling_column.for_each_feature(subject.regression)
        if subject.regression
        else unscaled(subject)
    )
    return scaling_column.add(frame.astype({"t_statistic": float}), scaling)


def path(state: PriorsState) -> pd.DataFrame:
    """The way back counts t as the way there does."""
    subject, parts = state.model.subject, []
    for way, each in (("there", state.model.there), ("back", state.back)):
        if each:
            frame, count = each.to_frame(), len(subject.names)
            head = frame.iloc[:, :-count].copy()
            head["t"] = head["t"] if way == "there" else 1 - head["t"]
            head.insert(0, "way", way)
            names = set_apart(subject.names, head.columns)
            coef = (frame.iloc[:, -count:] / subject.deviations).set_axis(names, axis=1)
            parts.append(pd.concat([head, coef], axis=1))
    scaling = (
        scaling_column.for_all_features(subject.regression)
        if subject.regression
        else unscaled(subject)
    )
    return scaling_column.add(pd.concat(parts, ignore_index=True), scaling)
