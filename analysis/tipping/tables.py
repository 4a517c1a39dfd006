"""The findings as tables. Ratios are shown as ratios, and τ is on their logarithm's scale."""

from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.solvers import TraceError
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import SelectionPath
from pathlens.solvers.posterior.pooled import TAU


def _shown(found: Findings, values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(values) if found.settings.of_ratios else values.copy()


def result(found: Findings) -> pd.DataFrame:
    if found.trusted is None:
        raise TraceError(conclusions.UNRELIABLE)
    path, every = found.model.path, range(len(found.model.path.names))
    rows, prefix = np.array([found.summaries[j] for j in every]), "log_" * found.settings.of_ratios
    quantiles, tails = _shown(found, rows[:, 2:]), found.at_home.copy()
    if found.settings.model == "pooled":  # the threshold is not for τ
        quantiles[TAU], tails[:, TAU] = rows[TAU, 2:], (1, 0)
    columns: dict[str, Any] = {"name": path.names}
    columns |= zip(("median", "lower_95", "upper_95"), quantiles.T, strict=True)
    columns |= {f"{prefix}mean": rows[:, 0], f"{prefix}sd": rows[:, 1]}
    columns |= (
        {"inclusion": tails.sum(axis=0).clip(0, 1)} if isinstance(path, SelectionPath) else {}
    )
    columns |= {"above": tails[0], "below": tails[1]}
    tips = {
        j: " and ".join(f"{t:.8g}" for t in v.tips) or "none" for j, v in found.verdicts.items()
    }
    columns["verdict"] = [conclusions.in_short(found, j) for j in every]
    columns["tipping_points"] = [tips.get(j, "not searched") for j in every]
    return pd.DataFrame(columns)


def path(found: Findings) -> pd.DataFrame:
    """The chosen quantity, as far as the path is reliable."""
    if (trusted := found.trusted) is None:
        raise TraceError(conclusions.UNRELIABLE)
    along, certainty = found.readings, found.settings.certainty
    low, median, high = _shown(found, along.band).T
    level = f"{100 * (2 * certainty - 1):.4g}"
    columns = {"t": along.t, "quantity": found.model.path.names[found.column], "median": median}
    columns |= {f"lower_{level}": low, f"upper_{level}": high}
    columns |= {"above": along.tails[:, 0], "below": along.tails[:, 1]}
    if found.settings.model != "power":
        columns["log_evidence"] = along.log_evidence - along.log_evidence.max()
    frame = pd.DataFrame(columns | {"certificate": along.errors})
    return frame[frame["t"].between(*trusted)].reset_index(drop=True)
