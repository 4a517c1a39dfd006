"""Step 2: find the table among a file's cells.

`bounds` finds its rows and columns in the file's head, and `header` the columns' names.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Ints
from pathlens.datasets.reading import cells, names, units
from pathlens.datasets.reading.files import Grid, Row
from pathlens.datasets.reading.layout import bounds
from pathlens.datasets.reading.options import Options
from pathlens.datasets.report import Report, check_shape, quote

NUMBERING_NOTE = "Rows are numbered within the table"


@dataclass(frozen=True, eq=False)
class RawTable:
    """The table's cells as the file has them."""

    body: pd.DataFrame
    rows: Ints
    """The rows' numbers, from 1 below the header. Blank ones may be absent."""
    names: Sequence[str] | None
    """They are None if there is no header. A name may be empty."""
    other_names: Sequence[Row] = ()
    mark: str = "."
    """The decimal mark that is used."""
    decimal: str | None = None
    """The decimal mark, if it was given or the file proves it."""
    head: Sequence[Row] = ()
    """The first rows, as they are written."""
    index: pd.Series | None = None
    """A DataFrame's index, if that holds words."""
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    """Both are given by their position in `body`."""
    categories: Collection[int] = ()
    """The columns that a DataFrame declares as such."""
    is_sampler_output: bool = False


def find_table(
    grid: Grid, options: Options, report: Report, as_text: Collection[str] | None
) -> RawTable:
    """Find the table in a grid.

    The columns that are named `as_text`, or with None all, keep their cells as written.
    """
    columns = bounds.table_columns(list(grid.head.values()), report)
    head = {index: [row[k] for k in columns if k < len(row)] for index, row in grid.head.items()}
    indexes = [index for index, row in head.items() if any(row)]
    rows = [head[index] for index in indexes]
    layout = bounds.find_layout(rows, indexes, options.header, report)
    first = indexes[layout.first]
    columns = columns[: layout.width]
    rows = rows[layout.first :]
    mark, decimal = _decimal_mark(rows, grid.separator, options, report)
    body = grid.body(first, columns, mark, _text_columns(columns, layout, as_text))
    number = first - indexes[layout.first - 1] if layout.names else 1
    if first + 1 - number != bool(layout.names):
        report.notes.append(f"{NUMBERING_NOTE}, so row {number} is {grid.locate(first)}.")
    offsets = body.index.to_numpy(np.intp)
    return RawTable(
        body,
        offsets + number,
        layout.names,
        layout.others,
        mark,
        decimal,
        rows,
        hidden_rows=offsets.searchsorted([k - first for k in grid.hidden_rows if k >= first]),
        hidden_columns=set(np.flatnonzero(np.isin(columns, list(grid.hidden_columns))).tolist()),
    )


def from_dataframe(frame: pd.DataFrame) -> RawTable:
    check_shape(*frame.shape)
    plain = [cells.normalise(str(name)) for name in frame.columns]
    joined = plain
    others: list[Row] = []
    if isinstance(frame.columns, pd.MultiIndex):
        joined = [
            cells.normalise(" ".join(dict.fromkeys(map(str, parts)))) for parts in frame.columns
        ]
        others = [plain, [cells.normalise(str(parts[-1])) for parts in frame.columns]]
    index = frame.index.get_level_values(0)
    labels = index.to_series() if index.dtype.kind == "O" else None
    categories = {k for k, dtype in enumerate(frame.dtypes) if dtype == "category"}
    rows = np.arange(1, len(frame) + 1)
    return RawTable(frame, rows, joined, others, index=labels, categories=categories)


def _text_columns(
    columns: list[int], layout: bounds.Layout, as_text: Collection[str] | None
) -> set[int]:
    if as_text is None:
        return set(columns)
    wanted = {names.key(name) for name in as_text if name}
    headers = [layout.names or [f"column {k + 1}" for k in range(len(columns))], *layout.others]
    named = (pair for row in headers for pair in zip(columns, row, strict=False))
    return {column for column, name in named if name.casefold() in wanted}


def _decimal_mark(
    rows: list[Row], separator: str | None, options: Options, report: Report
) -> tuple[str, str | None]:
    """Return the mark to use, and the same again if it is no guess."""
    strings = dict.fromkeys(c for row in rows for c in row if not isinstance(c, cells.StoredNumber))
    texts = [units.digits(text) for text in strings]
    proven, example = cells.decimal_evidence(texts)
    if proven == "," and not options.decimal:
        report.notes.append("Numbers have decimal commas.")
    decimal = options.decimal or proven or options.first.decimal
    if decimal or not example or (separator == "," and "," not in example):
        return decimal or ".", decimal
    # Semicolons go with decimal commas, and 325.000 is more likely a round number than a long 325.
    rounded = any(re.search(r"\.\d\d0$", text) for text in texts)
    mark = "," if separator == ";" and ("," in example or rounded) else "."
    ambiguity = f"The mark in {quote([example])} could separate decimals or thousands"
    message = f"{ambiguity}; the number was read as {cells.parse_number(example, mark):g}."
    # Commas between cells go with decimal points. Any other separator is used with both marks.
    report.guess(
        message, "decimal", mark, ".,", question="" if separator == "," else f"{ambiguity}."
    )
    return mark, None
