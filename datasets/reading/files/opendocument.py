"""OpenDocument spreadsheets (.ods), through odfdo."""

import io
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import product
from typing import Any

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.files.sheet import PER_CENT, PLAIN, Format, Sheet, Tab
from pathlens.datasets.report import TableError

# Equal neighbours are stored once with their count, so a small file could fill any memory.
MAX_CELLS = 2_000_000


def ods_tabs(content: bytes) -> dict[str, Tab]:
    import odfdo

    book: Any = odfdo.Document(io.BytesIO(content))
    return {
        table.name: Tab(not book.get_table_displayed(table), partial(_sheet, table))
        for table in book.body.tables
    }


def _sheet(table: Any) -> Sheet:
    sheet = Sheet()
    for columns, column in _spans(table, ".//table:table-column", "columns"):
        if column.get_attribute("table:visibility") in ("collapse", "filter"):
            sheet.hidden_columns.append(columns)
    for rows, row in _spans(table, ".//table:table-row", "rows"):
        if row.get_attribute("table:visibility") in ("collapse", "filter"):
            sheet.hidden_rows.append(rows)
        for columns, cell in _spans(row, "table:table-cell|table:covered-table-cell", "columns"):
            value, cell_format = _value(cell)
            if value is None:
                continue
            if len(sheet.values) + len(rows) * len(columns) > MAX_CELLS:
                raise TableError(f"The sheet has more than {MAX_CELLS:,} cells. Save it as CSV.")
            for position in product(rows, columns):
                sheet.add(*position, value, cell_format)
            width, height = cell.span_area()
            if width or height:
                sheet.merged.append((rows[0], rows[0] + height, columns[0], columns[0] + width))
    return sheet


def _spans(parent: Any, path: str, axis: str) -> Iterator[tuple[range, Any]]:
    """Yield each element with the rows or columns that it stands for."""
    end = 0
    for element in parent.get_elements(path):
        start, end = end, end + int(element.get_attribute(f"table:number-{axis}-repeated") or 1)
        yield range(start, end), element


def _value(cell: Any) -> tuple[object, Format]:
    value, kind = cell.get_value(get_type=True)
    if kind is None and cell.formula and not cell.children:
        return cells.UNCALCULATED, PLAIN
    # An error such as #DIV/0! is only in the text, and TRUE may be stored as 1.
    is_boolean = value in (0, 1) and cell.inner_text.strip() in ("TRUE", "FALSE")
    if kind in (None, "time") or value == "" or is_boolean:
        return "\n".join(part.inner_text for part in cell.get_elements("text:p")) or None, PLAIN
    cell_format = PER_CENT if kind == "percentage" else Format(cell.currency or "")
    return float(value) if isinstance(value, Decimal) else value, cell_format
