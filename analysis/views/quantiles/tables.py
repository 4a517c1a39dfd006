"""The state as tables."""

import pandas as pd

from pathlens.analysis.views.quantiles.sentences import WAYS
from pathlens.analysis.views.quantiles.state import QuantilesState


def result(state: QuantilesState) -> pd.DataFrame:
    """Return the fan's quantiles for each new row or, if there are none, for each row."""
    assert state.predicted is not None
    rows, values = state.predicted
    frame = pd.DataFrame(values, columns=[f"quantile {tau:g}" for tau in state.model.fan])
    frame.insert(0, "row", rows)
    return frame


def path(state: QuantilesState) -> pd.DataFrame:
    """Return the straight pieces of λ*(τ), or each slice's optimum where there is no sweep."""
    if state.model.is_exact:
        frame = state.model.surface.to_frame()
        frame[["loss_from", "loss_to"]] *= state.sample.unit
        return frame
    lines = [(each.tau, 10**each.power, each.loss) for each in state.slices()]
    return pd.DataFrame(lines, columns=["tau", "lam", "loss"])


def ways(state: QuantilesState) -> pd.DataFrame:
    lines = [
        (tau, way, 10**power, *losses)
        for tau in state.model.fan
        for way, (power, *losses) in zip(WAYS, state.model.choices[tau].T, strict=True)
    ]
    return pd.DataFrame(lines, columns=["tau", "way", "lam", "validation loss", "held-out loss"])
