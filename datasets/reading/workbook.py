"""Excel workbooks. Rows are streamed and counted, so a small file cannot unpack without bound."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Report, TableError, check_shape, quoted
from pathlens.datasets.reading.text import SAMPLE_CELLS, SAMPLE_ROWS

ZIPPED, LEGACY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_UNPACKED = 600 * 10**6
# Real workbooks unpack to 5 to 30 times their size.
MOST_RATIO, ALWAYS_ALLOWED = 60, 20 * 10**6

Rows = Callable[[], Iterable[Sequence[Any]]]


class Workbook:
    separator = None

    def __init__(self, content: bytes, sheet: str | None, report: Report) -> None:
        try:
            sheets = _zipped(content) if content.startswith(ZIPPED) else _legacy(content)
            self._rows = _chosen(sheets, sheet, report)
        except TableError:
            raise
        except Exception as error:  # the two libraries raise all kinds for a damaged file
            raise TableError(
                "The file is damaged, has a password, or is not an Excel workbook. Save it again "
                "as .xlsx or as CSV."
            ) from error
        width = max(map(len, self._rows), default=1)
        head = self._rows[: min(SAMPLE_ROWS, max(12, SAMPLE_CELLS // width))]
        self.sample = [[_text(value) for value in row] for row in head]

    def texts(self, first: int) -> list[str]:
        """The sample's cells from that row on. True numbers say nothing about a decimal mark."""
        rows = self._rows[first : len(self.sample)]
        return [cells.tidy(value) for row in rows for value in row if isinstance(value, str)]

    def body(self, first: int, width: int, decimal: str) -> pd.DataFrame:
        frame = pd.DataFrame(self._rows[first:], dtype=object)
        return frame.reindex(columns=range(max(width, frame.shape[1]))).infer_objects()


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else cells.tidy(str(value))


def _chosen(sheets: dict[str, Rows], sheet: str | None, report: Report) -> list[Sequence[Any]]:
    if sheet is not None:
        if sheet not in sheets:
            raise TableError(f"There is no sheet {sheet!r}. Choose {quoted(sheets, 'or')}.")
        return list(_filled(sheets[sheet]()))
    rows: list[Sequence[Any]] = []
    for name, read in sheets.items():
        rows = list(_filled(read()))
        # A cover sheet has a few lines of text.
        if sum(len(row) > 1 for row in rows) > 2 or len(rows) > 20:
            if len(sheets) > 1:
                why = f"The workbook has {len(sheets)} sheets, and {quoted([name])} was read."
                report.guess(why, "sheet", name, sheets)
            break
    return rows


def _filled(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    kept = width = seen = 0
    for row in rows:
        seen += len(row)
        end = len(row) if row.count(None) < len(row) else 0
        while end and (row[end - 1] is None or row[end - 1] == ""):
            end -= 1
        kept, width = kept + bool(end), max(width, end)
        check_shape(kept, width)
        check_shape(seen // 100, 100)
        if end:
            yield row[:end]


def _zipped(content: bytes) -> dict[str, Rows]:
    import openpyxl

    # zipfile never gives out more than these declared sizes.
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if unpacked > min(MOST_UNPACKED, max(ALWAYS_ALLOWED, MOST_RATIO * len(content))):
        raise TableError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is {MOST_RATIO} "
            f"times its size and {MOST_UNPACKED // 10**6} MB in all. Save the table as CSV."
        )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def reader(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # programs often declare wrong ones
        return lambda: _bounded(sheet.iter_rows(values_only=True))

    return {
        sheet.title: reader(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"
    }


def _bounded(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    """Gaps between row numbers come as empty rows, however many."""
    for count, row in enumerate(rows):
        check_shape(count, 1)
        yield row


def _legacy(content: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return None if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_ERROR) else cell.value

    def reader(name: str) -> Rows:
        return lambda: (
            [value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows()
        )

    return {name: reader(name) for name in book.sheet_names()}
