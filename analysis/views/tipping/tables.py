"""The state as tables. Estimates and intervals are on the user's scale, and τ on the model's."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.solvers import TraceError


def result(state: TippingState) -> pd.DataFrame:
    if state.trusted is None:
        raise TraceError(conclusions.UNRELIABLE)
    names = state.model.path.names
    scale = state.settings.effect_scale
    every = range(len(names))
    rows = np.array([state.summaries[j] for j in every])
    tails = state.home_tails.copy()
    tails[:, [not state.has_probability(j) for j in every]] = np.nan
    columns: dict[str, Any] = {"name": names}
    columns |= zip(("median", "lower_95", "upper_95"), scale.from_model(rows[:, 2:]).T, strict=True)
    columns |= {f"{scale.prefix}mean": rows[:, 0], f"{scale.prefix}sd": rows[:, 1]}
    columns = state.model.extend_table(
        columns | {"above": tails[0], "below": tails[1]}, state.answer
    )
    tips = {
        j: " and ".join(f"{t:.8g}" for t in v.tips) or "none" for j, v in state.verdicts.items()
    }
    tips = {j: text for j, text in tips.items() if not state.model.objection(j)}
    columns["verdict"] = [state.short_verdict(j) for j in every]
    columns["tipping_points"] = [tips.get(j, "not searched") for j in every]
    frame = pd.DataFrame(columns)
    scaling = state.model.scaling()
    return scaling_column.add(frame, scaling) if scaling else frame


def path(state: TippingState) -> pd.DataFrame:
    """Return the chosen quantity, as far as the path is reliable."""
    trusted = state.trusted
    if trusted is None:
        raise TraceError(conclusions.UNRELIABLE)
    along = state.curve
    low, median, high = state.settings.effect_scale.from_model(along.band).T
    tails = along.tails if state.has_probability(state.column) else np.nan * along.tails
    columns = {"t": along.t, "quantity": state.model.path.names[state.column], "median": median}
    columns |= {"lower_95": low, "upper_95": high, "above": tails[:, 0], "below": tails[:, 1]}
    if state.model.has_evidence:
        columns["log_evidence"] = along.log_evidence - along.log_evidence.max()
    frame = pd.DataFrame(columns | {"certificate": along.errors})
    frame = frame[frame["t"].between(*trusted)].reset_index(drop=True)
    scaling = state.model.scaling()
    return scaling_column.add(frame, scaling[state.column]) if scaling else frame
