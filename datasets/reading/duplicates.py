"""Rows that equal an earlier one in every column: further cases, or only copies."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.reading.options import DUPLICATES
from pathlens.datasets.reading.report import Note, Rank, Remedy, TableError, numbered
from pathlens.datasets.reading.table import Table

# Fewer copies than this share of the rows hardly move an answer.
LEAST_SHARE, LEAST_COUNT = 0.1, 3
# Coarse columns tie by chance. Copies are this many times as common as under a shuffled target.
BEYOND_CHANCE = 5


def refuse_copies(table: Table, target: str) -> None:
    """A copy vouches for its original when that is held out, and counts its evidence twice."""
    y = table.frame[target].to_numpy()
    labelled = ~np.isnan(y)
    y, least = y[labelled], max(LEAST_SHARE * labelled.sum(), LEAST_COUNT)
    if table.duplicates != "ask" or len(y) - len(pd.unique(y)) < least:
        return
    others = table.frame.drop(columns=target)
    keys = np.asarray(pd.util.hash_pandas_object(others, index=False))[labelled]
    repeated = _repeated(keys, y)
    by_chance = _repeated(keys, np.random.default_rng(0).permutation(y)).sum()
    if repeated.sum() >= max(least, BEYOND_CHANCE * by_chance):
        fact = (
            f"{repeated.sum():,} of the {len(y):,} rows equal an earlier row in every column: "
            f"{numbered(table.rows[labelled][repeated], 3)}. If they are copies, and not further "
            "cases, they would make the answer too sure."
        )
        remedy = Remedy("duplicates", DUPLICATES[1:], "To say which", "or")
        raise TableError(Note(fact, Rank.DOUBT, remedy))


def _repeated(keys: NDArray[np.uint64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(pd.DataFrame({"keys": keys, "y": y}).duplicated())
