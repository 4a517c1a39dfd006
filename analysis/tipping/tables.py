"""The findings as tables. Estimates and intervals are on the user's scale, and τ on the model's."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis import units
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.model.selection import SelectionModel
from pathlens.solvers import TraceError


def result(found: Findings) -> pd.DataFrame:
    if found.trusted is None:
        raise TraceError(conclusions.UNRELIABLE)
    names, scale = found.model.path.names, found.settings.effect_scale
    every = range(len(names))
    rows, tails = np.array([found.summaries[j] for j in every]), found.at_home.copy()
    tails[:, [not found.has_probability(j) for j in every]] = np.nan
    columns: dict[str, Any] = {"name": names}
    columns |= zip(("median", "lower_95", "upper_95"), scale.from_model(rows[:, 2:]).T, strict=True)
    columns |= {f"{scale.prefix}mean": rows[:, 0], f"{scale.prefix}sd": rows[:, 1]}
    columns = found.model.completed(columns | {"above": tails[0], "below": tails[1]}, found.answer)
    tips = {
        j: " and ".join(f"{t:.8g}" for t in v.tips) or "none" for j, v in found.verdicts.items()
    }
    tips = {j: text for j, text in tips.items() if not found.model.objection(j)}
    columns["verdict"] = [found.in_short(j) for j in every]
    columns["tipping_points"] = [tips.get(j, "not searched") for j in every]
    frame = pd.DataFrame(columns)
    if isinstance(found.model, SelectionModel):
        return units.stated(frame, units.of_each(found.model.data))
    return frame


def path(found: Findings) -> pd.DataFrame:
    """The chosen quantity, as far as the path is reliable."""
    if (trusted := found.trusted) is None:
        raise TraceError(conclusions.UNRELIABLE)
    along = found.readings
    low, median, high = found.settings.effect_scale.from_model(along.band).T
    tails = along.tails if found.has_probability(found.column) else np.nan * along.tails
    columns = {"t": along.t, "quantity": found.model.path.names[found.column], "median": median}
    columns |= {"lower_95": low, "upper_95": high, "above": tails[:, 0], "below": tails[:, 1]}
    if found.model.has_evidence:
        columns["log_evidence"] = along.log_evidence - along.log_evidence.max()
    frame = pd.DataFrame(columns | {"certificate": along.errors})
    frame = frame[frame["t"].between(*trusted)].reset_index(drop=True)
    if isinstance(found.model, SelectionModel):
        return units.stated(frame, units.of_each(found.model.data)[found.column])
    return frame
