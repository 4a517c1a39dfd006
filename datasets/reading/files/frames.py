"""Formats that name and type their own columns: SPSS, Stata and Parquet."""

import io
import json
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.report import MAX_CELLS, MAX_ROWS, MAX_UNPACKED, TableError, check_shape

# Before version 13, Stata's files begin with their version and their byte order.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_SPSS = (b"$FL2", b"$FL3")
_PARQUET = b"PAR1"
_INDEX = "__index_level_0__"


def read(content: bytes) -> pd.DataFrame | None:
    """Read a file of SPSS, Stata or Parquet, or return None if it is none of these."""
    is_parquet = content.startswith(_PARQUET) and content.endswith(_PARQUET)
    if not (is_parquet or content.startswith(_SPSS) or _STATA.match(content)):
        return None
    # A damaged file can crash these compiled libraries, which must not end everyone's session.
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode:
        raise TableError("The file is damaged, or too large to unpack. Save it again, or as CSV.")
    result = pickle.loads(child.stdout)
    if isinstance(result, TableError):
        raise result
    return result


def main() -> None:
    """Read a file from standard input, and pickle its table or its refusal to standard output."""
    content = sys.stdin.buffer.read()
    try:
        result = _read_parquet(content) if content.startswith(_PARQUET) else _read_labelled(content)
    except TableError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)


def _read_labelled(content: bytes) -> pd.DataFrame:
    import pyreadstat

    read: Callable[..., Any] = pyreadstat.read_dta if _STATA.match(content) else pyreadstat.read_sav
    metadata = read(io.BytesIO(content), metadataonly=True)[1]
    check_shape(metadata.number_rows or 0, metadata.number_columns)
    # An SPSS file need not declare its length.
    limit = min(MAX_ROWS, MAX_CELLS // metadata.number_columns) + 1
    frame = read(io.BytesIO(content), row_limit=limit)[0]
    check_shape(*frame.shape)
    for name, kind in metadata.readstat_variable_types.items():
        if kind == "float" and frame[name].dtype == float:
            frame[name] = _widen_float32(frame[name])
    for name, labels in metadata.variable_value_labels.items():
        frame[name] = _with_labels(frame[name], labels)
    return frame


def _with_labels(values: pd.Series, labels: Mapping[object, str]) -> pd.Series:
    """Make levels of the labels. If most values have none, the column holds amounts."""
    distinct = values.dropna().unique()
    others = [value for value in distinct if value not in labels]
    if values.dtype.kind not in "iuf" or 2 * len(others) < len(distinct):
        levels = {value: labels.get(value) or cells.to_text(value, ".") for value in distinct}
        return values.map(levels).astype("category")
    # The ends of a rating scale stay numbers, and 98 for "Refused" becomes text, and so missing.
    low, high = min(others, default=0), max(others, default=0)
    low = max(low - 1, 0) if low >= 0 else low - 1
    codes = {k: labels[k] for k in distinct if k in labels and not low <= k <= high + 1}
    return values.map(lambda value: codes.get(value, value)) if codes else values


def _read_parquet(content: bytes) -> pd.DataFrame:
    # Once pyarrow is installed, pandas loads it at every start. arro3 is loaded only here.
    from arro3.core import DataType
    from arro3.io import read_parquet

    rows = size = 0
    for batch in read_parquet(io.BytesIO(content)):  # a small file may unpack without bound
        rows += batch.num_rows
        check_shape(rows, batch.num_columns)
        for column in batch.columns:
            is_coded = DataType.is_dictionary(column.type)
            size += (column.cast(DataType.string()) if is_coded else column).nbytes
        if size > MAX_UNPACKED:
            raise TableError(f"The file unpacks to over {MAX_UNPACKED // 10**6} MB. Save a part.")
    table = read_parquet(io.BytesIO(content)).read_all()
    frame = pd.DataFrame({name: pd.Series(table[name].to_pylist()) for name in table.column_names})
    pandas_columns = json.loads(table.schema.metadata.get(b"pandas", "{}")).get("columns", ())
    kinds = {each["field_name"]: each["pandas_type"] for each in pandas_columns}
    for name, kind in zip(table.column_names, table.schema.types, strict=True):
        if kinds.get(name) == "categorical" or DataType.is_dictionary(kind):
            frame[name] = frame[name].astype("category")
        elif kind == DataType.float32():
            frame[name] = _widen_float32(frame[name])
    return frame.set_index(_INDEX).rename_axis(None) if _INDEX in frame else frame


def _widen_float32(values: pd.Series) -> pd.Series:
    """Give back the 1.1 that single precision stores as 1.10000002."""
    return pd.Series(values.to_numpy(np.float32).astype(str).astype(float))
