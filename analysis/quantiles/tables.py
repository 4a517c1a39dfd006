"""The findings as tables."""

import pandas as pd

from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.sentences import WAYS


def result(found: Findings) -> pd.DataFrame:
    """The fan's quantiles for each new row or, if there are none, for each row."""
    assert found.predicted is not None
    rows, values = found.predicted
    frame = pd.DataFrame(values, columns=[f"quantile {tau:g}" for tau in found.model.fan])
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
