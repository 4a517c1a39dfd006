"""Where the table begins among the first rows of a file, and what its columns are called."""

import re
import statistics
from dataclasses import dataclass

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Report, TableError, counted, quoted

Row = list[str]

MOST_HEADINGS = 12
_UNITS = re.compile(
    r"[(\[].*[)\]]|[kmcµ]?(g|m|l|s|Hz|W|Pa)([²³23]|/\w+)?|%|°[CF]?|min|years?|days?|USD|EUR|[$€£]"
)


@dataclass(frozen=True)
class Layout:
    names: Row | None
    """None if there is no header. A name may be empty."""
    first: int
    """The first row of data."""
    width: int


def find_layout(rows: list[Row], header: str | None, report: Report) -> Layout:
    if not rows:
        raise TableError("The file holds no table. Save it again, with a row for each case.")
    start, units = _start(rows), False
    titled = header == "yes" if header else _has_header(rows[start:], report)
    if titled:
        start, units = _last_heading(rows, start)
    if start:
        titles = quoted(next(filter(None, row)) for row in rows[:start])
        report.notes.append(f"Skipped {counted(start, 'row')} above the table: {titles}.")
    first = start + titled + units
    if first == len(rows):
        raise TableError("The file has a header, but no rows below it. Save it with its data.")
    if units:
        report.notes.append(f"Skipped a row of units: {quoted(filter(None, rows[first - 1]))}.")
    width = max(map(len, rows[first:]))
    if not titled:
        return Layout(None, first, width)
    names = rows[start]
    if names[0] == "#" and len(names) > width:  # NumPy writes its header as a comment
        names = names[1:]
    names, width = [names[0].removeprefix("# "), *names[1:]], max(width, len(names))
    if all(len(row) == len(names) + 1 and row[-1] for row in rows[first:]):
        names = ["", *names]  # R writes no name above its row names
    return Layout(names + [""] * (width - len(names)), first, width)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _start(rows: list[Row]) -> int:
    """Titles are narrower than the table, whose header or first row fills nearly every column."""
    usual = statistics.median_high(map(_filled, rows[len(rows) // 3 :]))
    wide_rows = (i for i, row in enumerate(rows) if _filled(row) >= usual and row[0][:1] != "#")
    start = next(wide_rows, 0)
    numeric = _numeric_columns(rows[start + 1 :])
    # A header may lack the name of an index, and first rows of data may have gaps.
    while start and not _is_heading(rows[start], numeric):
        above = rows[start - 1]
        wide = _filled(above) > max(1, usual / 2) or (usual == 2 and not above[0])
        if not (wide or any(cells.is_number(cell) for cell in _at(above, numeric))):
            break
        start -= 1
    while start + 2 < len(rows) and rows[start][0].endswith(":") and usual <= 3:
        start += 1  # a line such as "Exported:,Monday"
    return start


def _at(row: Row, columns: list[int]) -> Row:
    return [row[column] for column in columns if column < len(row)]


def _numeric_columns(rows: list[Row]) -> list[int]:
    tail, numeric = rows[-40:], []
    for column in range(min(max(map(len, tail), default=0), 200)):
        values = [cell for row in tail for cell in _at(row, [column]) if not cells.is_missing(cell)]
        if sum(map(cells.is_number, values)) > len(values) / 2:
            numeric.append(column)
    return numeric


def _is_word(cell: str) -> bool:
    return cell.lower() not in cells.NO_NUMBER and not cells.is_number(cell)


def _is_heading(row: Row, numeric: list[int]) -> bool:
    return not numeric or any(map(_is_word, _at(row, numeric)))


def _last_heading(rows: list[Row], start: int) -> tuple[int, bool]:
    """The header among several rows of words, and whether units follow it.

    In a narrow table a title can be as wide as the header below it.
    """
    numeric, header = _numeric_columns(rows[start + 1 :]), start
    for place in range(start + 1, min(start + MOST_HEADINGS, len(rows) - 2) if numeric else 0):
        row, values = rows[place], _at(rows[place], numeric)
        if not _is_heading(row, numeric):
            break
        filled = [cell for cell in row if cell]
        if not all(map(_is_word, filled)):
            continue
        gaps = len(filled) < _filled(rows[header]) and len(values) > 1
        if gaps or sum(bool(_UNITS.fullmatch(cell)) for cell in filled) > len(filled) / 2:
            return header, place == header + 1
        header = place if len(values) > 1 else header
    return header, False


def _has_header(rows: list[Row], report: Report) -> bool:
    numeric = _numeric_columns(rows[1:])
    if _is_heading(rows[0], numeric) and not (
        len(rows) == 1 and any(map(cells.is_number, rows[0]))
    ):
        return True
    top = [cell for cell in _at(rows[0], numeric) if cell]
    counting = len(top) > 1 and all(map(str.isdecimal, top))
    if counting:
        values = [int(cell) for cell in top]
        years = values == sorted(set(values)) and values[0] >= 1800 and values[-1] <= 2100
        counting = years or values == list(range(values[0], values[0] + len(top)))
    if counting and (
        len(top) > 2 or not all(c.isdecimal() for row in rows for c in _at(row, numeric))
    ):
        why = f"The first row, {quoted(top, most=3)}, counts upward and was taken as the header."
        report.guess(why, "header", "yes", ["no"])
        return True
    why = "The first row holds numbers, so it was read as data and the columns were numbered."
    report.guess(why, "header", "no", ["yes"])
    return False
