"""Some rows of a table as the user wrote them, to stand beside a result."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pathlens.datasets.reading import cells, names
from pathlens.datasets.reading.report import Report
from pathlens.datasets.reading.table import Table, read_cells

# As a number, this would lose its zeros or its last digits.
_IDENTIFIER = re.compile(r"[+0]\d+|\d{16,}")


def as_written(table: Table, rows: ArrayLike) -> pd.DataFrame:
    """The rows with these numbers, with all columns. Plain amounts are numbers."""
    origin = table.origin
    cleaned = table.frame.iloc[np.searchsorted(table.rows, rows)].reset_index(drop=True)
    if origin is None or table.rows is not table.numbers:
        return cleaned
    raw = read_cells(origin.content, origin.options, Report(), None)
    body = raw.body.iloc[np.searchsorted(raw.rows, rows)]
    places = {name: each.position for name, each in table.types.items()}
    if origin.index >= 0 and raw.names:
        places = {names.distinct(raw.names[origin.index] or "index", places): origin.index} | places
    columns = {name: body.iloc[:, place].reset_index(drop=True) for name, place in places.items()}
    if not isinstance(origin.content, pd.DataFrame):
        return pd.DataFrame({n: _shown(values, cleaned.get(n)) for n, values in columns.items()})
    labels: dict[str, pd.Series] = {}
    if any(body.index.names) or not origin.content.index.equals(pd.RangeIndex(len(raw.rows))):
        for level, name in enumerate(body.index.names):
            name = names.distinct("index" if name is None else str(name), {*columns, *labels})
            labels[name] = pd.Series(body.index.get_level_values(level))
    return pd.DataFrame(labels | columns)


def _shown(written: pd.Series, cleaned: pd.Series | None) -> pd.Series:
    if written.dtype.kind in "iuf":
        return _whole_if_it_is(written)
    written = written.astype(object)
    if cleaned is None or cleaned.dtype != float:
        return written
    texts = [cells.tidy(str(value)) for value in written.dropna()]
    plain = (
        cells.is_missing(t) or (cells.is_number(t) and not _IDENTIFIER.fullmatch(t)) for t in texts
    )
    gaps = sum(map(cells.is_missing, texts)) + written.isna().sum()
    return _whole_if_it_is(cleaned) if all(plain) and gaps == cleaned.isna().sum() else written


def _whole_if_it_is(numbers: pd.Series) -> pd.Series:
    there = numbers.dropna()
    return numbers.astype("Int64") if ((there % 1 == 0) & (there.abs() < 2**53)).all() else numbers
