"""The view's results as tables, and as a script."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathlens.app.quantiles.model import Model
from pathlens.app.quantiles.sample import HELD_OUT
from pathlens.app.quantiles.sentences import WAYS
from pathlens.app.quantiles.settings import QuantilesSettings
from pathlens.app.shell import own, scripts
from pathlens.solvers import rearrange


def _names(model: Model) -> list[str]:
    return [f"quantile {tau:g}" for tau in model.fan]


def result(model: Model, rearranged: bool) -> pd.DataFrame:
    """The fan's quantiles for each new row or, if there are none, for each row."""
    sample, data = model.sample, model.sample.data
    X, rows = (
        (data.X_new, data.new_rows) if own.has_new_rows(data) else (data.X, own.row_numbers(data))
    )
    lams = [10 ** model.slices[tau].power for tau in model.fan]
    fits = [
        model.surface.predict(sample.standard(X), *at) for at in zip(model.fan, lams, strict=True)
    ]
    values = sample.labelled(np.column_stack(fits))
    frame = pd.DataFrame(rearrange(values) if rearranged else values, columns=_names(model))
    frame.insert(0, "row", rows)
    return frame


def path(model: Model) -> pd.DataFrame:
    """The straight pieces of λ*(τ), or each slice's optimum where there is no sweep."""
    if model.exact:
        frame = model.surface.to_frame()
        frame[["loss_from", "loss_to"]] *= model.sample.unit
        return frame
    slices = [model.slices[tau] for tau in sorted(model.slices)]
    lines = [(each.tau, 10**each.power, each.loss) for each in slices]
    return pd.DataFrame(lines, columns=["tau", "lam", "loss"])


def ways(model: Model) -> pd.DataFrame:
    lines = [
        (tau, way, 10**power, *losses)
        for tau in model.fan
        for way, (power, *losses) in zip(WAYS, model.rivals[tau].T, strict=True)
    ]
    return pd.DataFrame(lines, columns=["tau", "way", "lam", "validation loss", "held-out loss"])


def script(model: Model, values: Mapping[str, Any]) -> str:
    data = model.sample.data
    wanted = (
        "data.X_new, data.new_rows"
        if own.has_new_rows(data)
        else f"data.X, {scripts.row_numbers(data)}"
    )
    body = f"""
X_new, rows = {wanted}
count = len(data.y)
order = np.random.default_rng([{values["seed"]}, 1]).permutation(count)
ends = [round({values["training"]!r} * count), count - round({HELD_OUT} * count)]
training, validation, _ = np.split(order, ends)

X, y = data.X[training], data.y[training]
spread = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
centre, unit = y.mean(), y.std() or 1.0
middle = X.mean(axis=0)
X, X_new, y = (data.X - middle) / spread, (X_new - middle) / spread, (data.y - centre) / unit

parts = X[training], y[training], X[validation], y[validation]
model = dict(kernel={model.kernel!r}, lam_range={model.surface.lam_range!r})
fits = []
for tau in {model.fan}:
    path = quantile_path(*parts, tau, **model)
    fits.append(centre + unit * path.predict(X_new, path.best_lam()))
fits = {"rearrange(np.column_stack(fits))" if values["rearranged"] else "np.column_stack(fits)"}
result = pd.DataFrame(fits, columns={_names(model)})
result.insert(0, "row", rows)
"""
    imports = ["quantile_path", type(model.kernel).__name__, *["rearrange"] * values["rearranged"]]
    loading = scripts.loading(values, QuantilesSettings.intake)
    return scripts.script("Quantiles", imports, loading, body)
