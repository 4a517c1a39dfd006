"""A table's columns as numbers or as labels."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Mask
from pathlens.datasets.reading import cells

MAX_STUDIES = 10_000
_NO_VALUE = re.compile(r"(?i)not (estimable|reported|applicable)|n[er]|excluded|\(excluded\)")


def numeric(frame: pd.DataFrame) -> list[str]:
    """In a short table, one stray word makes a whole column text, so such columns count too."""
    return [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind == "f" or _is_number(frame[name].dropna().iloc[:20]).mean() >= 0.5
    ]


def _is_number(column: pd.Series) -> pd.Series:
    return column.map(lambda cell: cells.is_number(str(cell))).astype(bool)


def numbers(frame: pd.DataFrame, columns: list[str]) -> Floats:
    """Words are NaN."""
    return np.column_stack(
        [pd.to_numeric(frame[name], errors="coerce") for name in columns]
    ).astype(float)


def has_value(column: pd.Series) -> Mask:
    """False for words that say that there is none."""
    return np.array([not _NO_VALUE.fullmatch(str(cell)) for cell in column], bool)


def strays(column: pd.Series) -> pd.Series:
    """The cells that are neither numbers nor say that there is none."""
    unread = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
    return unread[has_value(unread)]


def labels(column: pd.Series) -> pd.Series:
    """As text, which is empty where a cell is."""

    codes, cells = pd.factorize(column)
    texts = [f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells]
    return pd.Series(np.array([*texts, ""], object)[codes], column.index, object, column.name)
