"""Where the table begins among the first rows of a file, and what its columns are called."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from pathlens.datasets.reading import cells, gaps, headings, units
from pathlens.datasets.reading.headings import Row
from pathlens.datasets.reading.report import Rank, Report, TableError, counted, quoted

Numeric = dict[int, bool]
"""The columns of amounts, and whether each has a unit in its cells."""

MOST_HEADINGS = 12
HEADERS = ("yes", "no", *map(str, range(1, headings.MOST_ROWS + 1)))


@dataclass(frozen=True)
class Layout:
    names: Row | None
    """None if there is no header. A name may be empty."""
    first: int
    """The first row of data."""
    width: int
    other_names: Sequence[Row] = ()


def find_layout(rows: list[Row], places: list[int], header: str | None, report: Report) -> Layout:
    """The `rows` are those that are not blank, and `places` says where each stands in the file."""
    if not rows:
        raise TableError("The file holds no table. Save it again, with a row for each case.")
    start = _start(rows)
    if not (header != "no" if header else _has_header(rows, start, report)):
        _tell_titles(rows[:start], report)
        return Layout(None, start, max(map(len, rows[start:])))
    last = _last_heading(rows, start)
    found = _header(rows, places, start, last)
    if header and header.isdecimal():
        top = last + 1 - found.rows
        last = min(top + int(header), len(rows)) - 1
        found = headings.read(rows[top : last + 1], sure=True)
    if (first := last + 1) == len(rows):
        raise TableError("The file has a header, but no rows below it. Save it with its data.")
    _tell_titles(rows[: first - found.rows], report)
    if found.rows > 1:
        _tell_header(found, header, report)
    names, others = found.names[: max(map(len, rows[first - found.rows : first]))], found.others
    width = max(map(len, rows[first:]))
    if names[0] == "#" and len(names) > width:  # NumPy writes its header as a comment
        names = names[1:]
    names, width = [names[0].removeprefix("# "), *names[1:]], max(width, len(names))
    if all(len(row) == len(names) + 1 and row[-1] for row in rows[first:]):
        names, others = ["", *names], []  # R writes no name above its row names
    return Layout(names + [""] * (width - len(names)), first, width, others)


def _header(rows: list[Row], places: list[int], start: int, last: int) -> headings.Header:
    """A blank line parts titles from the header."""
    top = last
    while top and last - top + 1 < headings.MOST_ROWS:
        joins = places[top - 1] == places[top] - 1
        if not joins and not (top > start and headings.are_units(rows[top])):
            break
        top -= 1
    return headings.read(rows[top : last + 1], sure=False)


def _tell_titles(rows: list[Row], report: Report) -> None:
    if rows:
        titles = quoted(next(filter(None, row)) for row in rows)
        report.notes.append(f"Skipped {counted(len(rows), 'row')} above the table: {titles}.")


def _tell_header(found: headings.Header, header: str | None, report: Report) -> None:
    if found.rows == 2 and found.skipped and headings.are_units(found.skipped[0]):
        why = f"Skipped a row of units: {quoted(filter(None, found.skipped[0]))}."
    else:
        names = quoted(filter(None, found.names), most=3)
        why = f"The header has {found.rows} rows, and gives the names {names}."
    if header and header.isdecimal():
        report.notes.append(why)
    else:
        others = [str(count) for count in range(1, found.rows)]
        report.guess(why, "header", str(found.rows), others, Rank.FORM)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _start(rows: list[Row]) -> int:
    """Titles are narrower than the table, whose header or first row fills nearly every column."""
    usual = statistics.median_high(map(_filled, rows[len(rows) // 3 :]))
    wide_rows = (i for i, row in enumerate(rows) if _filled(row) >= usual and row[0][:1] != "#")
    start = next(wide_rows, 0)
    numeric = _numeric_columns(rows[start + 1 :])
    # A header may lack the name of an index, and first rows of data may have gaps.
    while start and (not _is_heading(rows[start], numeric) or _is_case(rows, start, numeric)):
        above = rows[start - 1]
        wide = _filled(above) > max(1, usual / 2) or (usual == 2 and not above[0])
        wide |= start > 1 and _names_the_index(above, rows[start - 2])
        if not (wide or any(cells.is_number(cell) for cell in _at(above, numeric))):
            break
        start -= 1
    while start + 2 < len(rows) and rows[start][0].endswith(":") and usual <= 3:
        start += 1  # a line such as "Exported:,Monday"
    return start


def _is_case(rows: list[Row], place: int, numeric: Numeric) -> bool:
    """Whether a row with a word among its numbers is data all the same."""
    mixed = any(map(cells.is_number, _at(rows[place], numeric)))
    return mixed and _is_heading(rows[place - 1], numeric) and _recurs(rows[place], rows[place:])


def _names_the_index(row: Row, above: Row) -> bool:
    """Below a header of several rows, pandas gives that name a row of its own."""
    return bool(row[0] and not above[0]) and _filled(row) == 1 < len(row) == _filled(above) + 1


def _at(row: Row, columns: Iterable[int]) -> Row:
    return [row[column] for column in columns if column < len(row)]


def _numeric_columns(rows: list[Row]) -> Numeric:
    tail, numeric = rows[-40:], {}
    for column in range(min(max(map(len, tail), default=0), 200)):
        values = [cell for row in tail for cell in _at(row, [column]) if not cells.is_missing(cell)]
        others = [cell for cell in values if not cells.is_number(cell)]
        measures = sum(map(units.is_measure, others))
        if len(others) - measures - sum(map(cells.is_bound, others)) < len(values) / 2:
            numeric[column] = measures > len(values) / 2
    return numeric


def _is_word(cell: str) -> bool:
    return not (cells.is_no_number(cell) or cell in gaps.PLUSES or cells.is_number(cell))


def _is_heading(row: Row, numeric: Numeric) -> bool:
    """Above plain numbers, "400 nm" is a name."""
    words = [(cell, numeric[k]) for k, cell in enumerate(row) if k in numeric and _is_word(cell)]
    amounts = (cells.is_bound(c) or (measured and units.is_measure(c)) for c, measured in words)
    return not numeric or not all(amounts)


def _recurs(row: Row, below: list[Row]) -> bool:
    found = [(place, cell) for place, cell in enumerate(row[:50]) if cell]
    repeats = (other for other in below[:100] if other != row)
    return any(other[place : place + 1] == [cell] for other in repeats for place, cell in found)


def _are_periods(row: Row, below: list[Row], numeric: Numeric) -> bool:
    """Years, or 1, 2, 1, 2, above numbers that are neither."""

    def fits(found: Row) -> bool:
        if len(found) < 2 or not all(map(str.isdecimal, found)):
            return False
        values = [int(cell[:5]) for cell in found]
        steps = all(b in (a + 1, values[0]) for a, b in pairwise(values)) and values[:2] == [1, 2]
        return steps or all(1800 <= value <= 2100 for value in values)

    def amounts(each: Row) -> Row:
        return [cell for cell in _at(each, numeric) if cells.is_number(cell)]

    return fits(amounts(row)) and not any(fits(amounts(other)) for other in below[:20])


def _last_heading(rows: list[Row], start: int) -> int:
    """The last of several rows of words. In a narrow table a title can be as wide as the header."""
    numeric, last = _numeric_columns(rows[start + 1 :]), start
    for place in range(start + 1, min(start + MOST_HEADINGS, len(rows) - 1)):
        row, below, above = rows[place], rows[place + 1 :], rows[place - 1]
        filled, values = [cell for cell in row if cell], _at(row, numeric)
        spans = last == place - 1 and headings.has_spans(above + [""] * (len(row) - len(above)))
        words = all(map(_is_word, filled)) and not _recurs(row, below)
        asks = words and headings.explains(row) and not headings.explains(below[:4][-1])
        if asks or (spans and _are_periods(row, below, numeric)):
            last = place
        elif words and last == place - 1 and _names_the_index(row, above):
            return place
        elif not numeric or not _is_heading(row, numeric):
            break
        elif words and len(below) > 1 and (len(values) > 1 or spans or _describes(row)):
            last = place
    return last


def _describes(row: Row) -> bool:
    """Above a single column of numbers, a word may also be a value that is missing."""
    return headings.are_units(row) or all(cell.count(" ") > 1 for cell in row if cell)


def _has_header(rows: list[Row], start: int, report: Report) -> bool:
    above, (row, *below) = rows[:start][-1:], rows[start:]
    numeric = _numeric_columns(below)
    if _is_heading(row, numeric) and (below or not any(map(cells.is_number, row))):
        return True
    if sum(map(cells.is_bound, row)) > 1 and not any(map(cells.is_bound, chain(*below[:40]))):
        return True  # such as "<18" and "65+"
    company = (above and headings.has_groups(above[0])) or (
        below and _is_heading(below[0], numeric)
    )
    if company and _are_periods(row, below, numeric):
        return True
    top = [cell for cell in _at(row, numeric) if cell]
    counting = len(top) > 1 and all(map(str.isdecimal, top))
    if counting:
        values = [int(cell) for cell in top]
        years = values == sorted(set(values)) and values[0] >= 1800 and values[-1] <= 2100
        counting = years or values == list(range(values[0], values[0] + len(top)))
    if counting and (
        len(top) > 2 or not all(c.isdecimal() for each in rows[start:] for c in _at(each, numeric))
    ):
        why = f"The first row, {quoted(top, most=3)}, counts upward and was taken as the header."
        report.guess(why, "header", "yes", ["no"])
        return True
    why = "The first row holds numbers, so it was read as data and the columns were numbered."
    report.guess(why, "header", "no", ["yes"])
    return False
