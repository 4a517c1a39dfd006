"""Doubts in a table itself, so that they go wherever it is sent."""

from collections.abc import Sequence

import pandas as pd

from pathlens.analysis import units
from pathlens.analysis.cautions import Caution, fact_of
from pathlens.solvers.frames import set_apart

COLUMN = "warning"


def beside_the_other(frame: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each of the answer's columns again, as it is without the outliers."""
    # The scaling holds for both answers, and stays last.
    last = [units.COLUMN] if units.COLUMN in frame and units.COLUMN not in keys else []
    keys = [*keys, *last]
    other = other.rename(columns={n: f"{n} without outliers" for n in other if n not in keys})
    # A set may have several lines, and more or fewer in the other answer.
    ours, theirs = (each.assign(_line=each.groupby(keys[0]).cumcount()) for each in (frame, other))
    ours = ours.assign(_place=range(len(ours)))
    both = ours.merge(theirs, "outer", [*keys, "_line"])
    order = [keys[0], "_line"] if keys[0] == "row" else ["_place"]
    both = both.sort_values(order, ignore_index=True)
    return both[[*both.columns.drop(["_line", "_place", *last]), *last]]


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
