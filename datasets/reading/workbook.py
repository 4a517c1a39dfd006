"""Excel workbooks. Rows are streamed and counted, so a small file cannot unpack without bound."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Report, TableError, check_shape, counted, quoted
from pathlens.datasets.reading.text import SAMPLE_CELLS, SAMPLE_ROWS

ZIPPED, LEGACY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_UNPACKED = 600 * 10**6
# Real workbooks unpack to 5 to 30 times their size.
MOST_RATIO, ALWAYS_ALLOWED = 60, 20 * 10**6

_MERGED = re.compile(rb"""mergeCell\s[^>]{0,80}?ref=["']([$\w]{2,14}:[$\w]{2,14})["']""")

Range = tuple[int, int, int, int]
"""The first row, the one after the last, and the same for columns, from 0."""


class Sheet(NamedTuple):
    rows: Callable[[], Iterable[Sequence[Any]]]
    merged: Callable[[], Iterable[Range]]
    hidden: bool


class Workbook:
    separator, noun = None, "row {} of the sheet"

    def __init__(self, content: bytes, sheet: str | None, report: Report) -> None:
        try:
            sheets = _zipped(content) if content.startswith(ZIPPED) else _legacy(content)
            name, found = _chosen(sheets, sheet, report)
            self._places, self._rows = list(found), list(found.values())
            if count := self._fill(sheets[name].merged() if found else ()):
                report.notes.append(f"Filled {counted(count, 'range')} of merged cells.")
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
        self.places = self.lines = self._places[: len(head)]

    def _fill(self, ranges: Iterable[Range]) -> int:
        """A merged value goes into all its cells, unless it is a title with a row to itself."""
        rows, width = self._rows, max(map(len, self._rows), default=0)
        margin = min((_first_filled(row) for row in rows[:SAMPLE_ROWS]), default=0)
        count, room = 0, len(rows) * width
        for top, bottom, left, right in ranges:
            first, end = bisect_left(self._places, top), bisect_left(self._places, bottom)
            if first == end or self._places[first] != top or left >= len(rows[first]):
                continue
            value, right = rows[first][left], min(right, width)
            if left == margin == _first_filled(rows[first]) == len(rows[first]) - 1:
                right = left + 1
            if (room := room - (end - first) * (right - left)) < 0:
                raise ValueError("merged ranges overlap")
            if value not in (None, "") and (end - first) * (right - left) > 1:
                count += 1
                for place in range(first, end):
                    row = [*rows[place], *[None] * (right - len(rows[place]))]
                    row[left:right] = [value] * (right - left)
                    rows[place] = row
        return count

    def texts(self, first: int) -> list[str]:
        """The sample's cells from that row on. True numbers say nothing about a decimal mark."""
        rows = self._rows[first : len(self.sample)]
        return [cells.tidy(value) for row in rows for value in row if isinstance(value, str)]

    def body(self, first: int, width: int, decimal: str, as_text: Collection[int]) -> pd.DataFrame:
        """From that row on, by their place below it. Cells have their own types."""
        places = np.array(self._places[first:]) - self._places[first]
        width = max(width, max(map(len, self._rows[first:])))
        rows = [[*row, *[None] * (width - len(row))] for row in self._rows[first:]]
        return pd.DataFrame(rows, places, dtype=object).infer_objects()


def _first_filled(row: Sequence[Any]) -> int:
    return next(place for place, value in enumerate(row) if value not in (None, ""))


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else cells.tidy(str(value))


def _chosen(
    sheets: dict[str, Sheet], name: str | None, report: Report
) -> tuple[str, dict[int, Sequence[Any]]]:
    """A sheet's name, and its rows that are not blank, by their place."""
    if name is not None:
        if name not in sheets:
            raise TableError(f"There is no sheet {name!r}. Choose {quoted(sheets, 'or')}.")
        return name, dict(_filled(sheets[name].rows()))
    shown = [name for name, sheet in sheets.items() if not sheet.hidden]
    if hidden := [name for name in sheets if name not in shown]:
        report.notes.append(
            f"Passed over {counted(len(hidden), 'hidden sheet')}: {quoted(hidden)}."
        )
    name, rows = "", dict[int, Sequence[Any]]()
    for name in shown:
        rows = dict(_filled(sheets[name].rows()))
        # A cover sheet has a few lines of text.
        if len(rows) > 20 or sum(len(row) > 1 for row in rows.values()) > 2:
            break
    if len(shown) > 1:
        why = f"The workbook has {len(shown)} sheets, and {quoted([name])} was read."
        report.guess(why, "sheet", name, shown)
    return name, rows


def _filled(rows: Iterable[Sequence[Any]]) -> Iterator[tuple[int, Sequence[Any]]]:
    kept = width = seen = 0
    for place, row in enumerate(rows):
        seen += len(row)
        end = len(row) if row.count(None) < len(row) else 0
        while end and (row[end - 1] is None or row[end - 1] == ""):
            end -= 1
        kept, width = kept + bool(end), max(width, end)
        check_shape(kept, width)
        check_shape(seen // 100, 100)
        if end:
            yield place, row[:end]


def _zipped(content: bytes) -> dict[str, Sheet]:
    from openpyxl.reader.excel import ExcelReader

    # zipfile never gives out more than these declared sizes.
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if unpacked > min(MOST_UNPACKED, max(ALWAYS_ALLOWED, MOST_RATIO * len(content))):
        raise TableError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is {MOST_RATIO} "
            f"times its size and {MOST_UNPACKED // 10**6} MB in all. Save the table as CSV."
        )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        reader.read()
        files = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}

    def described(sheet: Any) -> Sheet:
        sheet.reset_dimensions()  # programs often declare wrong ones
        return Sheet(
            lambda: _bounded(sheet.iter_rows(values_only=True)),
            lambda: _merged(reader.archive.open(files[sheet.title])),
            sheet.sheet_state != "visible",
        )

    return {sheet.title: described(sheet) for sheet in reader.wb.worksheets}


def _merged(file: IO[bytes]) -> Iterator[Range]:
    """They stand after the rows, and openpyxl does not tell of them while it streams."""
    from openpyxl.utils import range_boundaries

    rest = b""
    while block := file.read(2**20):
        whole, _, rest = (rest[-200:] + block).rpartition(b">")
        for match in _MERGED.finditer(whole):
            left, top, right, bottom = range_boundaries(match[1].decode())
            yield top - 1, bottom, left - 1, right


def _bounded(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    """Gaps between row numbers come as empty rows, however many."""
    for count, row in enumerate(rows):
        check_shape(count, 1)
        yield row


def _legacy(content: bytes) -> dict[str, Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        formatting_info=True,  # for the merged cells
    )

    def value(kind: int, stored: Any) -> object:
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(stored, "#N/A")
        return None if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK) else stored

    def rows(name: str) -> Iterator[list[object]]:
        sheet = book.sheet_by_name(name)
        for row in range(sheet.nrows):
            yield list(map(value, sheet.row_types(row), sheet.row_values(row)))

    def described(name: str, hidden: int) -> Sheet:
        return Sheet(lambda: rows(name), lambda: book.sheet_by_name(name).merged_cells, hidden > 0)

    # A sheet's public `visibility` would load it.
    sheets = zip(book.sheet_names(), book._sheet_visibility, strict=True)
    return {name: described(name, hidden) for name, hidden in sheets}
