"""The state as tables."""

import pandas as pd

from pathlens.analysis.views.sets.state import SetsState


def result(state: SetsState) -> pd.DataFrame:
    """Return a line for each piece of each row's set."""
    lines = [
        (row, prediction, *piece)
        for row, (prediction, pieces) in state.predictions.items()
        for piece in pieces
    ]
    return state.extend_table(pd.DataFrame(lines, columns=["row", "prediction", "low", "high"]))


def path(state: SetsState) -> pd.DataFrame:
    return state.path_table()


def study(state: SetsState) -> pd.DataFrame:
    """Return a line for each method. Lengths are medians, and times never repeat, so they go."""
    return pd.DataFrame(list(state.coverage().values())).drop(columns="seconds")


def quarters(state: SetsState) -> pd.DataFrame:
    return pd.DataFrame(state.quarters())
