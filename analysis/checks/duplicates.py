"""Rows that equal an earlier one in every column: further cases, or only copies."""

import numpy as np
import pandas as pd

from pathlens.datasets.reading.options import DUPLICATES
from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import Note, Remedy, Severity, TableError, format_rows

# Fewer copies than this share of the rows hardly move an answer.
MIN_SHARE, MIN_COUNT = 0.1, 3
# Coarse columns tie by chance. Copies are this many times as common as with a column shuffled.
BEYOND_CHANCE = 5


def refuse_copies(table: Table, target: str) -> None:
    """Refuse a table with many copied rows. A copy vouches for its original, and counts twice."""
    y = table.frame[target].to_numpy()
    labelled = pd.notna(y)
    y = y[labelled]
    threshold = max(MIN_SHARE * labelled.sum(), MIN_COUNT)
    if table.duplicates != "ask" or len(y) - len(pd.unique(y)) < threshold:
        return
    frame = table.frame[labelled]
    repeated = frame.duplicated().to_numpy()
    if repeated.sum() < threshold:
        return
    # A target with few values ties by chance among copies, so try the most varied column too.
    by_chance = min(_by_chance(frame, name) for name in {target, frame.nunique().idxmax()})
    if repeated.sum() >= BEYOND_CHANCE * by_chance:
        fact = (
            f"{repeated.sum():,} of the {len(y):,} rows equal an earlier row in every column: "
            f"{format_rows(table.rows[labelled][repeated], 3)}. If they are copies, and not "
            "further cases, they would make the answer too sure."
        )
        remedy = Remedy("duplicates", DUPLICATES[1:], "To say which", "or")
        raise TableError(Note(fact, Severity.WARNING, remedy))


def _by_chance(frame: pd.DataFrame, name: str) -> int:
    shuffled = frame.copy()
    shuffled[name] = np.random.default_rng(0).permutation(frame[name].to_numpy())
    return int(shuffled.duplicated().sum())
