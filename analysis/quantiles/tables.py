"""The findings as tables."""

import numpy as np
import pandas as pd

from pathlens.analysis import own
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.sentences import WAYS
from pathlens.solvers import rearrange


def result(found: Findings) -> pd.DataFrame:
    """The fan's quantiles for each new row or, if there are none, for each row."""
    model, sample, data = found.model, found.sample, found.sample.data
    X, rows = (
        (data.X_new, data.new_rows) if own.has_new_rows(data) else (data.X, own.row_numbers(data))
    )
    if found.calibrated:
        values = found.calibrated.quantiles(X, model.fan)
    else:
        places = [(tau, 10 ** model.slices[tau].power) for tau in model.fan]
        fits = [model.surface.predict(sample.standard(X), *place) for place in places]
        values = sample.labelled(np.column_stack(fits))
    names = [f"quantile {tau:g}" for tau in model.fan]
    frame = pd.DataFrame(rearrange(values) if found.settings.rearranged else values, columns=names)
    frame.insert(0, "row", rows)
    return frame


def path(found: Findings) -> pd.DataFrame:
    """The straight pieces of λ*(τ), or each slice's optimum where there is no sweep."""
    if found.model.exact:
        frame = found.model.surface.to_frame()
        frame[["loss_from", "loss_to"]] *= found.sample.unit
        return frame
    lines = [(each.tau, 10**each.power, each.loss) for each in found.slices()]
    return pd.DataFrame(lines, columns=["tau", "lam", "loss"])


def ways(found: Findings) -> pd.DataFrame:
    lines = [
        (tau, way, 10**power, *losses)
        for tau in found.model.fan
        for way, (power, *losses) in zip(WAYS, found.model.rivals[tau].T, strict=True)
    ]
    return pd.DataFrame(lines, columns=["tau", "way", "lam", "validation loss", "held-out loss"])
