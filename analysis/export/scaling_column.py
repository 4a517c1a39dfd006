"""A table's own word on what its coefficients are for, since plots may have them per s.d."""

from collections.abc import Sequence

import pandas as pd

from pathlens.analysis import levels
from pathlens.analysis.formatting import format_list
from pathlens.analysis.terms import formulas, terms_of
from pathlens.datasets import Dataset

NAME = "scaling"
OF_THE_INTERCEPT = "with every feature at 0"


def for_each_feature(data: Dataset) -> list[str]:
    """Return the scaling for a table with a line for each feature."""
    baselines = levels.baseline_of_each(data)
    further = data.expansion.further if data.expansion else ()
    multiplied = {j for term in further for j in term}
    scalings = []
    for term, formula, baseline in zip(terms_of(data), formulas(data), baselines, strict=True):
        text = f"against {baseline}" if baseline and len(term) == 1 else f"per unit of {formula}"
        if len(term) == 1 and term[0] in multiplied:
            text += ", at the features' means"
        scalings.append(text)
    return scalings


def for_all_features(data: Dataset) -> str:
    """Return the scaling for a table with a column for each feature."""
    text = "per unit of each feature"
    baselines = levels.baselines(data, range(len(data.feature_names)))
    if baselines:
        text += f", with levels against {format_list(baselines, 5)}"
    if data.expansion and data.expansion.further:
        text += ", and features are centred at their means in products and squares"
    return text


def add(frame: pd.DataFrame, scaling: str | Sequence[str]) -> pd.DataFrame:
    """Add the scaling as a last column. A feature that is called the same keeps its name."""
    name = NAME
    while name in frame:
        name += "_"
    return pd.concat([frame, pd.Series(scaling, frame.index, name=name)], axis=1)
