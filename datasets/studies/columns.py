"""A table's columns as numbers or as labels."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Mask
from pathlens.datasets.reading import cells

MAX_STUDIES = 10_000
_NO_VALUE = re.compile(r"(?i)not (estimable|reported|applicable)|n[er]|excluded|\(excluded\)")


def numeric(frame: pd.DataFrame) -> list[str]:
    """List the numeric columns.

    In a short table, one stray word makes a whole column text, so such columns count too.
    """
    return [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind == "f" or _is_number(frame[name].dropna().iloc[:20]).mean() >= 0.5
    ]


def _is_number(column: pd.Series) -> pd.Series:
    return column.map(lambda cell: cells.is_number(str(cell))).astype(bool)


def numbers(frame: pd.DataFrame, columns: list[str]) -> Floats:
    """Return the columns as a matrix, with NaN for words."""
    return np.column_stack(
        [pd.to_numeric(frame[name], errors="coerce") for name in columns]
    ).astype(float)


def has_value(column: pd.Series) -> Mask:
    """Mark the cells that do not say "not reported" or the like."""
    return np.array([not _NO_VALUE.fullmatch(str(cell)) for cell in column], bool)


def non_numbers(column: pd.Series) -> pd.Series:
    """Return the cells that are neither numbers nor say that there is none."""
    unparsed = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
    return unparsed[has_value(unparsed)]


def labels(column: pd.Series) -> pd.Series:
    """Return the column as text, which is empty where a cell is."""

    codes, cells = pd.factorize(column)
    texts = [f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells]
    return pd.Series(np.array([*texts, ""], object)[codes], column.index, object, column.name)
