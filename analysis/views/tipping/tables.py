"""The findings as tables. Estimates and intervals are on the user's scale, and τ on the model's."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.models.selection import SelectionModel
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.solvers import TraceError


def result(state: TippingState) -> pd.DataFrame:
    if state.trusted is None:
        raise TraceError(conclusions.UNRELIABLE)
    names, scale = state.model.path.names, state.settings.effect_scale
    every = range(len(names))
    rows, tails = np.array([state.summaries[j] for j in every]), state.at_home.copy()
    tails[:, [not state.has_probability(j) for j in every]] = np.nan
    columns: dict[str, Any] = {"name": names}
    columns |= zip(("median", "lower_95", "upper_95"), scale.from_model(rows[:, 2:]).T, strict=True)
    columns |= {f"{scale.prefix}mean": rows[:, 0], f"{scale.prefix}sd": rows[:, 1]}
    columns = state.model.completed(columns | {"above": tails[0], "below": tails[1]}, state.answer)
    tips = {
        j: " and ".join(f"{t:.8g}" for t in v.tips) or "none" for j, v in state.verdicts.items()
    }
    tips = {j: text for j, text in tips.items() if not state.model.objection(j)}
    columns["verdict"] = [state.in_short(j) for j in every]
    columns["tipping_points"] = [tips.get(j, "not searched") for j in every]
    frame = pd.DataFrame(columns)
    if isinstance(state.model, SelectionModel):
        return scaling_column.add(frame, scaling_column.for_each_feature(state.model.data))
    return frame


def path(state: TippingState) -> pd.DataFrame:
    """The chosen quantity, as far as the path is reliable."""
    if (trusted := state.trusted) is None:
        raise TraceError(conclusions.UNRELIABLE)
    along = state.readings
    low, median, high = state.settings.effect_scale.from_model(along.band).T
    tails = along.tails if state.has_probability(state.column) else np.nan * along.tails
    columns = {"t": along.t, "quantity": state.model.path.names[state.column], "median": median}
    columns |= {"lower_95": low, "upper_95": high, "above": tails[:, 0], "below": tails[:, 1]}
    if state.model.has_evidence:
        columns["log_evidence"] = along.log_evidence - along.log_evidence.max()
    frame = pd.DataFrame(columns | {"certificate": along.errors})
    frame = frame[frame["t"].between(*trusted)].reset_index(drop=True)
    if isinstance(state.model, SelectionModel):
        return scaling_column.add(
            frame, scaling_column.for_each_feature(state.model.data)[state.column]
        )
    return frame
