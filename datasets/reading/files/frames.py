"""Formats that name and type their own columns: SPSS, Stata and Parquet."""

import io
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import MAX_CELLS, MAX_ROWS, TableError, check_shape

# Before version 13, Stata's files begin with their version and their byte order.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")


def read(content: bytes) -> pd.DataFrame | None:
    """Return None if the file has none of these formats."""
    try:
        if content.startswith((b"$FL2", b"$FL3")) or _STATA.match(content):
            return _read_labelled(content)
        if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
            return _read_parquet(content)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds for a damaged file
        raise TableError("The file is damaged. Save it again, or as CSV.") from error
    return None


def _read_labelled(content: bytes) -> pd.DataFrame:
    import pyreadstat

    read: Callable[..., Any] = pyreadstat.read_dta if _STATA.match(content) else pyreadstat.read_sav
    about = read(io.BytesIO(content), metadataonly=True)[1]
    check_shape(about.number_rows or 0, about.number_columns)
    # An SPSS file need not declare its length.
    limit = min(MAX_ROWS, MAX_CELLS // about.number_columns) + 1
    frame = read(io.BytesIO(content), row_limit=limit)[0]
    check_shape(*frame.shape)
    for name, kind in about.readstat_variable_types.items():
        if kind == "float" and frame[name].dtype == float:
            frame[name] = _as_typed(frame[name])
    for name, labels in about.variable_value_labels.items():
        frame[name] = _with_labels(frame[name], labels)
    return frame


def _with_labels(values: pd.Series, labels: Mapping[object, str]) -> pd.Series:
    """Make levels of the labels. If most values have none, the column holds amounts."""
    distinct = values.dropna().unique()
    others = [value for value in distinct if value not in labels]
    if values.dtype.kind not in "iuf" or 2 * len(others) < len(distinct):
        levels = {value: labels.get(value) or cells.to_text(value, ".") for value in distinct}
        return values.map(levels).astype("category")
    # The ends of a rating scale stay numbers, and 98 for "Refused" becomes text, and so a gap.
    low, high = min(others, default=0), max(others, default=0)
    low = max(low - 1, 0) if low >= 0 else low - 1
    codes = {k: labels[k] for k in distinct if k in labels and not low <= k <= high + 1}
    return values.map(lambda value: codes.get(value, value)) if codes else values


def _read_parquet(content: bytes) -> pd.DataFrame:
    # Once pyarrow is installed, pandas loads it at every start. arro3 is loaded only here.
    from arro3.io import read_parquet

    reader = read_parquet(io.BytesIO(content))
    schema, batches, rows = reader.schema, [], 0
    for batch in reader:
        batches.append(batch)
        rows += batch.num_rows
        check_shape(rows, batch.num_columns)
    frame = pd.DataFrame(
        {
            name: pd.Series([v for b in batches for v in b[name].to_pylist()])
            for name in schema.names
        }
    )
    of_pandas = json.loads(schema.metadata.get(b"pandas", "{}"))
    kinds = {each["field_name"]: each["pandas_type"] for each in of_pandas.get("columns", ())}
    for name, kind in zip(schema.names, schema.types, strict=True):
        if kinds.get(name) == "categorical" or kind.is_dictionary(kind):
            frame[name] = frame[name].astype("category")
        elif kind == kind.float32():
            frame[name] = _as_typed(frame[name])
    return (
        frame.set_index("__index_level_0__").rename_axis(None)
        if "__index_level_0__" in frame
        else frame
    )


def _as_typed(values: pd.Series) -> pd.Series:
    """Give back the 1.1 that single precision stores as 1.10000002."""
    return pd.Series(values.to_numpy(np.float32).astype(str).astype(float))
