"""Warnings in a table, so that they go wherever it is sent."""

from collections.abc import Sequence

import pandas as pd

from pathlens.analysis.cautions import Caution, fact_of
from pathlens.solvers.frames import set_apart

COLUMN = "warning"


def marked(frame: pd.DataFrame, warnings: Sequence[str]) -> pd.DataFrame:
    """Every line gets them, in a last column that is there only if there are any."""
    return _with_column(frame, " ".join(map(fact_of, warnings))) if warnings else frame


def marked_by_row(frame: pd.DataFrame, warnings: Sequence[str], reasons: pd.Series) -> pd.DataFrame:
    """For a table of predictions. A row that has a reason for its lack of one gets a line too."""
    if not warnings and reasons.empty:
        return frame
    if not reasons.empty:
        empty = pd.DataFrame({"row": reasons.index})
        frame = pd.concat([frame, empty]).sort_values("row", kind="stable", ignore_index=True)
    own = {row: f"No answer, since {reason}." for row, reason in reasons.items()}
    general = []
    for warning in warnings:
        if isinstance(warning, Caution) and warning.rows:
            own |= {row: f"{own.get(row, '')} {text}" for row, text in warning.rows.items()}
        else:
            general.append(fact_of(warning))
    shared = " ".join(general)
    texts = [f"{own[row]} {shared}".strip() if row in own else shared for row in frame["row"]]
    return _with_column(frame, texts)


def _with_column(frame: pd.DataFrame, texts: str | list[str]) -> pd.DataFrame:
    return frame.set_axis(set_apart(frame.columns, [COLUMN]), axis=1).assign(**{COLUMN: texts})
