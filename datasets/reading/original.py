"""Some rows of a table as the user wrote them, for joining to a result."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pathlens.datasets.reading import cells, names
from pathlens.datasets.reading.table import Table, read_cells
from pathlens.datasets.report import Report

# As a number, this would lose its zeros or its last digits.
_IDENTIFIER = re.compile(r"[+0]\d+|\d{16,}")


def original_rows(table: Table, rows: ArrayLike) -> pd.DataFrame:
    """Return the rows with these numbers, with all their columns. Plain amounts are numbers."""
    origin = table.origin
    cleaned = table.frame.iloc[np.searchsorted(table.rows, rows)].reset_index(drop=True)
    if origin is None or table.rows is not table.numbers:
        return cleaned
    raw = read_cells(origin.content, origin.options, Report(), None)
    body = raw.body.iloc[np.searchsorted(raw.rows, rows)]
    positions = {name: each.position for name, each in table.types.items()}
    if origin.index >= 0 and raw.names:
        positions = {
            names.distinct(raw.names[origin.index] or "index", positions): origin.index
        } | positions
    columns = {
        name: body.iloc[:, position].reset_index(drop=True) for name, position in positions.items()
    }
    if not isinstance(origin.content, pd.DataFrame):
        return pd.DataFrame(
            {n: _display_column(values, cleaned.get(n)) for n, values in columns.items()}
        )
    labels: dict[str, pd.Series] = {}
    if any(body.index.names) or not origin.content.index.equals(pd.RangeIndex(len(raw.rows))):
        for level, name in enumerate(body.index.names):
            name = names.distinct("index" if name is None else str(name), {*columns, *labels})
            labels[name] = pd.Series(body.index.get_level_values(level))
    return pd.DataFrame(labels | columns)


def _display_column(original: pd.Series, cleaned: pd.Series | None) -> pd.Series:
    if original.dtype.kind in "iuf":
        return _as_integers_if_whole(original)
    original = original.astype(object)
    if cleaned is None or cleaned.dtype != float:
        return original
    texts = [cells.normalise(str(value)) for value in original.dropna()]
    plain = (
        cells.is_missing(t) or (cells.is_number(t) and not _IDENTIFIER.fullmatch(t)) for t in texts
    )
    missing_count = sum(map(cells.is_missing, texts)) + original.isna().sum()
    return (
        _as_integers_if_whole(cleaned)
        if all(plain) and missing_count == cleaned.isna().sum()
        else original
    )


def _as_integers_if_whole(numbers: pd.Series) -> pd.Series:
    present = numbers.dropna()
    return (
        numbers.astype("Int64") if ((present % 1 == 0) & (present.abs() < 2**53)).all() else numbers
    )
