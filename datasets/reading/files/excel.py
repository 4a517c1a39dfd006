"""Excel's two formats: .xlsx through openpyxl, and .xls through xlrd.

Both are used through private names. Only openpyxl's parser tells of hidden and merged cells while
it streams, and xlrd would load a sheet to say whether it is hidden.
"""

import io
from functools import partial
from typing import Any

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.files.sheet import PLAIN, Sheet, Tab, excel_format
from pathlens.datasets.report import TableError


def xlsx_tabs(content: bytes) -> dict[str, Tab]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    if not book.worksheets:
        raise TableError(
            "The file has no sheet that can be read, as happens with Strict Open XML. Save it as "
            "an ordinary Excel workbook (.xlsx) or as CSV."
        )
    # Some programs store 0 for every formula, and ask the spreadsheet to work them out.
    parts = (name for name in book._archive.namelist() if name.endswith("workbook.xml"))
    is_stale = any(b'fullCalcOnLoad="1"' in book._archive.read(name) for name in parts)
    return {
        tab.title: Tab(tab.sheet_state != "visible", partial(_xlsx_sheet, book, tab, is_stale))
        for tab in book.worksheets
    }


def _xlsx_sheet(book: Any, tab: Any, is_stale: bool) -> Sheet:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            lacks_value = cell["value"] is None or (is_stale and cell["value"] == 0)
            # A formula of type "str" that has no value gave "".
            if lacks_value and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
                cell["value"] = cells.UNCALCULATED
            return cell

    dates = book._date_formats, book._timedelta_formats
    parser = Parser(tab._get_source(), tab._shared_strings, True, book.epoch, *dates)
    sheet = Sheet()
    formats = {0: PLAIN}
    for row, filled in parser.parse():
        for cell in filled:
            if cell["style_id"] not in formats:
                formats[cell["style_id"]] = excel_format(ReadOnlyCell(tab, **cell).number_format)
            sheet.add(row - 1, cell["column"] - 1, cell["value"], formats[cell["style_id"]])
        if parser.row_dimensions.pop(str(row), {}).get("hidden") in ("1", "true"):
            sheet.hidden_rows.append(range(row - 1, row))
    for column in parser.column_dimensions.values():
        if column.get("hidden") in ("1", "true"):
            sheet.hidden_columns.append(range(int(column["min"]) - 1, int(column["max"])))
    for each in parser.merged_cells.mergeCell if parser.merged_cells else ():
        sheet.merged.append((each.min_row - 1, each.max_row, each.min_col - 1, each.max_col))
    return sheet


def xls_tabs(content: bytes) -> dict[str, Tab]:
    import xlrd

    options = dict.fromkeys(("on_demand", "ragged_rows", "formatting_info"), True)
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    tabs = zip(book.sheet_names(), book._sheet_visibility, strict=True)
    return {name: Tab(state > 0, partial(_xls_sheet, book, name)) for name, state in tabs}


def _xls_sheet(book: Any, name: str) -> Sheet:
    import xlrd

    tab = book.sheet_by_name(name)
    formats = [
        excel_format(book.format_map[style.format_key].format_str or "") for style in book.xf_list
    ]
    sheet = Sheet(merged=tab.merged_cells)
    for row, filled in enumerate(tab.get_rows()):
        for column, cell in enumerate(filled):
            value = cell.value
            if cell.ctype == xlrd.XL_CELL_DATE:
                timestamp = xlrd.xldate_as_datetime(value, book.datemode)
                value = timestamp.time() if value < 1 else timestamp
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#N/A")
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            sheet.add(row, column, value, formats[cell.xf_index])
    sheet.hidden_rows = [range(k, k + 1) for k, row in tab.rowinfo_map.items() if row.hidden]
    sheet.hidden_columns = [range(k, k + 1) for k, each in tab.colinfo_map.items() if each.hidden]
    return sheet
