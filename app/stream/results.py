"""The view's results as tables, and as a script. Coefficients are for one unit of the feature."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathlens.app.shell import scripts
from pathlens.app.stream.findings import Findings
from pathlens.app.stream.presets import solver_options
from pathlens.app.stream.settings import StreamSettings
from pathlens.solvers.arrays import Floats


def result(found: Findings) -> pd.DataFrame:
    model = _models(found, np.array([found.path.intercept()]), found.path.coef()[None])
    return pd.DataFrame({"name": model.columns, "coefficient": model.to_numpy()[0]})


def path(found: Findings) -> pd.DataFrame:
    history = found.path.history()
    restarts = np.searchsorted(found.path.restarts(), history.t, side="right")
    head = pd.DataFrame({"rows seen": history.t, "restarts": restarts})
    return pd.concat([head, _models(found, history.intercept, history.coef)], axis=1)


def shuffles(found: Findings, outcomes: list[Floats]) -> pd.DataFrame:
    rows = np.array(outcomes)
    restarts, loss, intercept = rows[:, :3].T
    head = {"seed": range(len(rows)), "restarts": restarts.astype(int), "loss ahead": loss}
    return pd.concat([pd.DataFrame(head), _models(found, intercept, rows[:, 3:])], axis=1)


def _models(found: Findings, intercept: Floats, coef: Floats) -> pd.DataFrame:
    source = found.source
    coef = coef / source.x_unit
    values = np.column_stack([intercept - coef @ source.x_centre, coef])
    return pd.DataFrame(values, columns=["intercept", *source.data.feature_names])


def script(found: Findings, values: Mapping[str, Any]) -> str:
    source = found.source
    options = solver_options(values, source.rows)
    rules = [f"online.{type(rule).__name__}" for rule in options.values() if is_dataclass(rule)]
    written = "".join(f"    {name}={value!r},\n" for name, value in options.items())
    written += "    start=data.start,\n" * (source.start is not None)
    scaling = "centre, spread = np.zeros(data.X.shape[1]), 1.0"
    if source.regimes is None:
        scaling = "centre = data.X.mean(axis=0)\n"
        scaling += "spread = np.where(np.ptp(data.X, axis=0) > 0, data.X.std(axis=0), 1.0)"
    shift = source.shift(found.path.recipe)
    body = f"""
{scaling}
path = online_path(
    (data.X - centre) / spread,
    data.y{f" - {shift!r}" if shift else ""},
{written})
coef = path.coef() / spread
values = [path.intercept() - coef @ centre, *coef]
result = pd.DataFrame({{"name": ["intercept", *data.feature_names], "coefficient": values}})
"""
    loading = scripts.loading(values, StreamSettings.intake)
    return scripts.script("Streams", ["online_path", *rules], loading, body)
