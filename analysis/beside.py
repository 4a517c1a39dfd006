"""A result beside the user's own columns."""

import pandas as pd

from pathlens.analysis import own
from pathlens.datasets.reading.written import as_written
from pathlens.solvers import InputError
from pathlens.solvers.frames import set_apart


def beside(result: pd.DataFrame, upload: own.Upload, predicts: bool, asked: str) -> pd.DataFrame:
    """The user's columns follow "row". Unless it `predicts`, they replace the features there."""
    if "row" not in result:
        raise InputError(f"This table's lines are not rows of yours, so leave {asked} out.")
    table = upload.second.table if predicts and upload.second else upload.file.table
    place = result.columns.get_loc("row") + 1
    shown = 0 if predicts else upload.data.frame.shape[1]
    before, after = result.iloc[:, :place], result.iloc[:, place + shown :]
    theirs = as_written(table, result["row"].to_numpy())
    theirs.columns = set_apart(theirs.columns, [*before, *after])
    return pd.concat([before, theirs.set_axis(result.index), after], axis=1)
