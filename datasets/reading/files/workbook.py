"""A workbook as its author sees it: the sheet with the table, merged cells and hidden ones."""

import io
import warnings
import zipfile
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Ints, Mask
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.files import HEAD_CELLS, HEAD_ROWS, MIN_HEAD_ROWS
from pathlens.datasets.reading.files.excel import xls_tabs, xlsx_tabs
from pathlens.datasets.reading.files.opendocument import ods_tabs
from pathlens.datasets.reading.files.sheet import Sheet, Tab
from pathlens.datasets.report import (
    MAX_UNPACKED,
    Report,
    TableError,
    check_shape,
    format_count,
    quote,
)

ZIPPED = b"PK\x03\x04"
LEGACY = b"\xd0\xcf\x11\xe0"
# An .xlsx is streamed, but all of an .ods is held in memory.
MAX_UNPACKED_ODS = 100 * 10**6
# Real workbooks unpack to 5 to 30 times their size.
MAX_RATIO = 60
ALWAYS_ALLOWED = 20 * 10**6
# A table of more cells than this must fill that share of them.
MAX_SPARSE_CELLS = 10**6
MIN_FILLED = 0.01


class Workbook:
    separator: str | None = None

    def __init__(self, content: bytes, name: str | None, report: Report) -> None:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
                sheet = _choose_sheet(_tabs(content), name, report)
        except (TableError, MemoryError):
            raise
        except Exception as error:  # the libraries raise all kinds for a damaged file
            raise TableError(
                "The file is damaged, has a password, or is not an .xlsx, .xls or .ods workbook. "
                "Save it again as .xlsx or as CSV."
            ) from error
        rows, columns, values = _as_array(sheet)
        _fill_merged(values, rows, columns, sheet, report)
        self._values = values
        self._rows = rows
        self.hidden_rows: Collection[int] = rows[_within(rows, sheet.hidden_rows)]
        self.hidden_columns: Collection[int] = np.flatnonzero(
            _within(columns, sheet.hidden_columns)
        )
        count = np.clip(HEAD_CELLS // (len(columns) + 1), MIN_HEAD_ROWS, HEAD_ROWS)
        head = {int(k): [*map(_text, row)] for k, row in zip(rows, values[:count], strict=False)}
        self.head = {index: row for index, row in head.items() if any(row)}

    def locate(self, index: int) -> str:
        return f"row {index + 1} of the sheet"

    def body(
        self, first: int, columns: list[int], decimal: str, as_text: Collection[int]
    ) -> pd.DataFrame:
        start = np.searchsorted(self._rows, first)
        body = pd.DataFrame(self._values[start:, columns], self._rows[start:] - first, dtype=object)
        kinds = body.apply(pd.api.types.infer_dtype)
        numeric = kinds.index[kinds.isin(["integer", "floating", "mixed-integer-float", "empty"])]
        return body.astype(dict.fromkeys(numeric, float))


def _tabs(content: bytes) -> dict[str, Tab]:
    if content.startswith(LEGACY):
        return xls_tabs(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    is_ods = "content.xml" in archive.namelist()
    limit = MAX_UNPACKED_ODS if is_ods else MAX_UNPACKED
    # zipfile never gives out more than these declared sizes.
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(limit, max(ALWAYS_ALLOWED, MAX_RATIO * len(content))):
        raise TableError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is {MAX_RATIO} "
            f"times its size and {limit // 10**6} MB in all. Save the table as CSV."
        )
    return ods_tabs(content) if is_ods else xlsx_tabs(content)


def _choose_sheet(tabs: dict[str, Tab], name: str | None, report: Report) -> Sheet:
    if name is not None:
        if name not in tabs:
            raise TableError(f"There is no sheet {name!r}. Choose {quote(tabs, 'or')}.")
        return tabs[name].read()
    visible = [name for name, tab in tabs.items() if not tab.is_hidden]
    hidden = [name for name in tabs if name not in visible]
    if hidden:
        report.notes.append(
            f"Passed over {format_count(len(hidden), 'hidden sheet')}: {quote(hidden)}."
        )
    name = ""
    sheet = Sheet()
    for name in visible:
        sheet = tabs[name].read()
        widths = np.unique(sheet.rows, return_counts=True)[1]
        if len(widths) > 20 or (widths > 1).sum() > 2:  # a cover sheet has a few lines of text
            break
    if len(visible) > 1:
        message = f"The workbook has {len(visible)} sheets, and {quote([name])} was read."
        report.guess(message, "sheet", name, visible)
    return sheet


def _as_array(sheet: Sheet) -> tuple[Ints, Ints, NDArray[np.object_]]:
    """Leave out the empty rows, and all but the first of several empty columns."""
    rows, filled = (np.unique(np.array(each, np.intp)) for each in (sheet.rows, sheet.columns))
    columns = np.union1d(filled, filled[:-1] + 1)
    check_shape(len(rows), len(columns))
    if len(rows) * len(columns) > max(MAX_SPARSE_CELLS, len(sheet.values) / MIN_FILLED):
        raise TableError("The sheet's cells lie scattered. Put the table on a sheet of its own.")
    values = np.full((len(rows), len(columns)), None, object)
    positions = rows.searchsorted(sheet.rows), columns.searchsorted(sheet.columns)
    values[positions] = np.array(sheet.values, object)
    return rows, columns, values


def _fill_merged(
    values: NDArray[np.object_], rows: Ints, columns: Ints, sheet: Sheet, report: Report
) -> None:
    """Copy a merged value into all its cells, unless it is a title with a row to itself."""
    count = 0
    budget = values.size
    for top, bottom, left, right in sheet.merged:
        band = values[slice(*rows.searchsorted([top, bottom]))]
        start, end = columns.searchsorted([left, right])
        if len(band) and start == 0 and pd.isna(band[0, 1:]).all():
            end = min(end, 1)
        block = band[:, start:end]
        budget = budget - block.size
        if budget < 0:
            raise TableError("The sheet's merged cells overlap. Unmerge them, or save it as CSV.")
        if block.size > 1 and block[0, 0] is not None:
            block[:] = block[0, 0]
            count += 1
    if count:
        report.notes.append(f"Filled {format_count(count, 'range')} of merged cells.")


def _within(indexes: Ints, spans: list[range]) -> Mask:
    starts, stops = sorted(span.start for span in spans), sorted(span.stop for span in spans)
    return np.searchsorted(starts, indexes, "right") > np.searchsorted(stops, indexes, "right")


def _text(value: object) -> str:
    if value is None:
        return ""
    text = cells.normalise(cells.to_text(value, "."))
    return text if type(value) is str else cells.StoredNumber(text)
