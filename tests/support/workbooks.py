"""Writes rows as .xlsx, .xls and .ods, and as the CSV that a spreadsheet would export."""

import csv
import io
from datetime import date
from typing import NamedTuple

import odfdo
import openpyxl
import xlwt


class Shown(NamedTuple):
    """A number in a cell that shows it as per cent or with a currency."""

    number: float
    sign: str

    @property
    def format(self):
        return "0.0%" if self.sign == "%" else f"#,##0.00 [${self.sign}-407]"


LOOKUP = [["a", "b"], [1, 2], [3, 4], [5, 7]]


def _filled(rows):
    for i, row in enumerate(rows):
        yield from ((i, j, value) for j, value in enumerate(row) if value is not None)


def _tabs(rows, hidden_sheet, after):
    tabs = {"lookup": LOOKUP} if hidden_sheet else {}
    return tabs | {"data": rows} | ({"more": after} if after else {})


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx(rows, merged=(), hidden_rows=(), hidden_columns=(), hidden_sheet=False, after=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, tab_rows in _tabs(rows, hidden_sheet, after).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "lookup" else "visible"
        for i, j, value in _filled(tab_rows):
            cell = sheet.cell(i + 1, j + 1, value.number if isinstance(value, Shown) else value)
            if isinstance(value, Shown):
                cell.number_format = value.format
    book.active = sheet = book["data"]
    for top, bottom, left, right in merged:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for i in hidden_rows:
        sheet.row_dimensions[i + 1].hidden = True
    for j in hidden_columns:
        sheet.column_dimensions[openpyxl.utils.get_column_letter(j + 1)].hidden = True
    return _saved(book)


def xls(rows, merged=(), hidden_rows=(), hidden_columns=(), hidden_sheet=False, after=None):
    book = xlwt.Workbook(style_compression=2)
    for name, tab_rows in _tabs(rows, hidden_sheet, after).items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name == "lookup")
        for ends in merged if name == "data" else ():
            sheet.merge(*ends)
        for i, j, value in _filled(tab_rows):
            if isinstance(value, Shown):
                sheet.write(i, j, value.number, xlwt.easyxf(num_format_str=value.format))
            elif isinstance(value, date):
                sheet.write(i, j, value, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
            elif str(value).startswith("#"):
                sheet.row(i).set_cell_error(j, "#DIV/0!")
            else:
                sheet.write(i, j, value)
    sheet = book.get_sheet(int(hidden_sheet))
    for line in (*map(sheet.row, hidden_rows), *map(sheet.col, hidden_columns)):
        line.hidden = True
    return _saved(book)


def ods(rows, merged=(), hidden_rows=(), hidden_columns=(), hidden_sheet=False, after=None):
    book = odfdo.Document("spreadsheet")
    book.body.clear()
    for name, tab_rows in _tabs(rows, hidden_sheet, after).items():
        table = odfdo.Table(name, max([1, *map(len, tab_rows)]), max(len(tab_rows), 1))
        for i, j, value in _filled(tab_rows):
            table.set_cell((j, i), _ods_cell(value))
        book.body.append(table)
    if hidden_sheet:
        book.set_table_displayed("lookup", False)
    table = book.body.get_table(name="data")
    for top, bottom, left, right in merged:
        table.set_span((left, top, right, bottom))
    for i in hidden_rows:
        table.get_elements("table:table-row")[i].set_attribute("table:visibility", "collapse")
    for j in hidden_columns:
        column = odfdo.Column()
        column.set_attribute("table:visibility", "collapse")
        table.set_column(j, column)
    return _saved(book)


def _ods_cell(value):
    if isinstance(value, Shown) and value.sign == "%":
        return odfdo.Cell(value.number, cell_type="percentage")
    if isinstance(value, Shown):
        return odfdo.Cell(value.number, cell_type="currency", currency=value.sign)
    if str(value).startswith("="):
        return odfdo.Cell(formula=f"of:{value}")
    return odfdo.Cell(value)


BOOKS = (xlsx, xls, ods)


def exported(rows, separator=",", decimal=".", encoding="utf-8"):
    def text(value):
        if isinstance(value, Shown):
            return (
                text(round(float(value.number) * (100 if value.sign == "%" else 1), 10))
                + value.sign
            )
        if isinstance(value, bool):
            return str(value).upper()
        return repr(value).replace(".", decimal) if isinstance(value, float) else value

    file = io.StringIO()
    width = max(map(len, rows))
    padded = ([*map(text, row), *[None] * (width - len(row))] for row in rows)
    csv.writer(file, delimiter=separator).writerows(padded)
    return file.getvalue().encode(encoding)
