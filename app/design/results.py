"""The view's results as tables, and as a script."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathlens.app.design.findings import Findings
from pathlens.app.design.settings import DesignSettings, data_options
from pathlens.app.shell import own, scripts
from pathlens.datasets.design_space import DesignSpace
from pathlens.solvers.arrays import Ints


def _described(space: DesignSpace, candidates: Ints) -> pd.DataFrame:
    frame = space.described(candidates)
    numbers = candidates + 1 if space.rows is None else space.rows[candidates]
    frame.insert(0, "row", numbers, allow_duplicates=True)
    return frame


def result(found: Findings) -> pd.DataFrame:
    """The run sheet, with the candidates that the ideal design uses but rounding left out."""
    plan = found.plan
    assert plan is not None
    used = np.flatnonzero(plan.counts + plan.weights)
    shares = pd.DataFrame({"runs": plan.counts[used], "weight": plan.weights[used]})
    return pd.concat([_described(found.model.space, used), shares], axis=1)


def path(found: Findings) -> pd.DataFrame:
    knots = found.model.path.to_frame()
    described = _described(found.model.space, knots["candidate"].to_numpy())
    return pd.concat([knots["lam"], described, knots["weight"]], axis=1)


def script(found: Findings, values: Mapping[str, Any]) -> str:
    space = found.model.space
    if values["data"] == own.OWN:
        options = ", ".join(f"{name}={value!r}" for name, value in data_options(values).items())
        loading = scripts.loading(values, DesignSettings.intake)
        loading += f"\ndata = datasets.candidate_space(data, {options})"
    else:
        loading = scripts.loading(values, DesignSettings.intake, **data_options(values))
    problem = "candidates, target = data.candidates, data.target"
    if space.degrees is not None:
        problem += f"""
variances = {values.get("decay", 1.0)!r} ** (2.0 * data.degrees)
candidates, target, _ = design_problem(
    candidates, target, noise=1, runs=1, prior_covariance=variances
)"""
    body = f"""
{problem}
runs, noise, prior = {found.runs}, {values["noise"]!r}, {values["prior"]!r}
lam = noise**2 / (runs * prior**2)
path = design_path(candidates, target, lam_min={found.model.path.lam_min!r})
weights, counts = path.weights(lam), path.run_sheet(lam, runs).counts()

used = np.flatnonzero(counts + weights)
row = pd.DataFrame({{"row": {"used + 1" if space.rows is None else "data.rows[used]"}}})
shares = pd.DataFrame({{"runs": counts[used], "weight": weights[used]}})
result = pd.concat([row, data.described(used), shares], axis=1)
"""
    imports = ["design_path", *["design_problem"] * (space.degrees is not None)]
    return scripts.script("Design", imports, loading, body)
