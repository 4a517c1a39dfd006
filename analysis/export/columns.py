"""Columns that join a result's table, so that its doubts and its rows' names travel with it."""

from collections.abc import Sequence

import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.messages import Message, Setting, fact_of
from pathlens.analysis.user_data import Upload
from pathlens.datasets.reading.original import original_rows
from pathlens.solvers import InputError
from pathlens.solvers.frames import deduplicate_names

WARNING = "warning"


def join_user_columns(
    result: pd.DataFrame, upload: Upload, has_new_rows: bool, has_features: bool
) -> pd.DataFrame:
    """Put the user's columns after "row". They replace the features, if it has those."""
    if "row" not in result:
        text = "This table's lines are not rows of yours, so leave "
        raise InputError(Message(text, Setting("with_columns"), " out."))
    table = upload.second.table if has_new_rows and upload.second else upload.file.table
    start = result.columns.get_loc("row") + 1
    replaced = upload.data.frame.shape[1] if has_features else 0
    before = result.iloc[:, :start]
    after = result.iloc[:, start + replaced :]
    cells = original_rows(table, result["row"].to_numpy())
    cells.columns = deduplicate_names(cells.columns, [*before, *after])
    return pd.concat([before, cells.set_axis(result.index), after], axis=1)


def join_without_outliers(
    frame: pd.DataFrame, other: pd.DataFrame, keys: list[str]
) -> pd.DataFrame:
    """Add each of the answer's columns again, as the `other` answer has it."""
    # The scaling stays last if it holds for both answers. Products have other centres in each.
    last = [name for name in frame if name == scaling_column.NAME and name not in keys]
    last = [name for name in last if {*other[name]} <= {*frame[name]}]
    keys = [*keys, *last]
    other = other.rename(columns={n: f"{n} without outliers" for n in other if n not in keys})
    # A set may have several lines, and more or fewer in the other answer.
    left, right = (each.assign(_line=each.groupby(keys[0]).cumcount()) for each in (frame, other))
    both = left.assign(_index=range(len(left))).merge(right, "outer", [*keys, "_line"])
    order = [keys[0], "_line"] if keys[0] == "row" else ["_index"]
    both = both.sort_values(order, ignore_index=True)
    return both[[*both.columns.drop(["_line", "_index", *last]), *last]]


def add_warnings(frame: pd.DataFrame, warnings: Sequence[str]) -> pd.DataFrame:
    """Give every line the warnings, in a last column that is there only if there are any."""
    return _with_column(frame, " ".join(map(fact_of, warnings))) if warnings else frame


def add_row_warnings(
    frame: pd.DataFrame, warnings: Sequence[str], unanswered: pd.Series
) -> pd.DataFrame:
    """Add warnings to a table of predictions, and a line with its reason for each row with none."""
    if not warnings and unanswered.empty:
        return frame
    if not unanswered.empty:
        empty = pd.DataFrame({"row": unanswered.index})
        frame = pd.concat([frame, empty]).sort_values("row", kind="stable", ignore_index=True)
    by_row = {row: f"No answer, since {reason}." for row, reason in unanswered.items()}
    general = []
    for warning in warnings:
        if isinstance(warning, Message) and warning.rows:
            by_row |= {row: f"{by_row.get(row, '')} {text}" for row, text in warning.rows.items()}
        else:
            general.append(fact_of(warning))
    shared = " ".join(general)
    return _with_column(frame, [f"{by_row.get(row, '')} {shared}".strip() for row in frame["row"]])


def _with_column(frame: pd.DataFrame, texts: str | list[str]) -> pd.DataFrame:
    return frame.set_axis(deduplicate_names(frame.columns, [WARNING]), axis=1).assign(
        **{WARNING: texts}
    )
