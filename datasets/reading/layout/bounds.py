"""Where the table stands among the first rows of a file."""

import statistics
from collections.abc import Iterable, Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.files import Row
from pathlens.datasets.reading.layout import header
from pathlens.datasets.report import Note, Report, Severity, TableError, format_count, quote

NumericColumns = dict[int, bool]
"""The columns of amounts, and whether each has a unit in its cells."""

MAX_HEADINGS = 12
# So many blank columns are read on either side, since later rows may fill them.
MARGIN = 20


class Layout(NamedTuple):
    names: Row | None
    first: int
    """The first row of data."""
    width: int
    others: Sequence[Row] = ()
    """Further names of the columns."""


def table_columns(rows: list[Row], report: Report) -> list[int]:
    """Leave out what stands beyond a blank column and is much shorter, such as a summary."""
    if not rows:
        raise TableError("The file holds no table. Save it again, with a row for each case.")
    filled = sorted({k for row in rows for k, cell in enumerate(row) if cell})
    runs = ([k for _, k in run] for _, run in groupby(enumerate(filled), lambda p: p[1] - p[0]))
    spans = [range(run[0], run[-1] + 1) for run in runs]
    blocks = [list(filter(any, (row[s.start : s.stop] for row in rows))) for s in spans]
    height = max(map(len, blocks))
    outside = set[int]()
    texts: list[str] = []
    for span, block in zip(spans, blocks, strict=True):
        # Numbers alone may be a target that is known for only some rows.
        if len(block) < 0.75 * height and (len(block) < 4 or any(map(_is_word, chain(*block[1:])))):
            outside.update(span)
            texts += filter(None, chain(*block))
    if texts:
        fact = (
            f"Skipped {format_count(len(texts), 'cell')} beside the table: {quote(texts, limit=3)}."
        )
        report.notes.append(Note(fact, Severity.CHANGE))
    kept = [k for k in filled if k not in outside]
    end = min(kept[-1] + MARGIN + 1, max(map(len, rows)))
    return [k for k in range(max(kept[0] - MARGIN, 0), end) if k not in outside]


def find_layout(rows: list[Row], indexes: list[int], option: str | None, report: Report) -> Layout:
    """Find the header and the first row of data.

    The `rows` are those that are not blank, and `indexes` says where each stands in the file.
    """
    start = _first_table_row(rows)
    start = _after_title(rows, indexes, start)
    has_header = option != "no" if option else _has_header(rows, start, report)
    if not has_header:
        _report_titles(rows[:start], report)
        return Layout(None, start, max(map(len, rows[start:])))
    last = _last_heading(rows, start)
    heading = _read_header(rows, indexes, start, last)
    if option and option.isdecimal():
        top = last + 1 - heading.rows
        last = min(top + int(option), len(rows)) - 1
        heading = header.read(rows[top : last + 1], is_certain=True)
    first = last + 1
    if first == len(rows):
        raise TableError("The file has a header, but no rows below it. Save it with its data.")
    _report_titles(rows[: first - heading.rows], report)
    if heading.rows > 1:
        _report_header(heading, option, report)
    names = heading.names[: max(map(len, rows[first - heading.rows : first]))]
    others = heading.others
    width = max(map(len, rows[first:]))
    if names[0] == "#" and len(names) > width:  # NumPy writes its header as a comment
        names = names[1:]
    names = [names[0].removeprefix("# "), *names[1:]]
    width = max(width, len(names))
    if all(len(row) == len(names) + 1 and row[-1] for row in rows[first:]):
        names = ["", *names]
        others = []  # R writes no name above its row names
    # A few cells beyond the header come from a separator inside a value, which shifts the row.
    named = max(k for k, name in enumerate(names) if name) + 1 if any(names) else 0
    longer = [k for k in range(first, len(rows)) if rows[k][len(names) :] and any(rows[k][named:])]
    if 0 < len(longer) < (len(rows) - first) / 2:
        raise TableError(
            f"Row {indexes[longer[0]] - indexes[last]} of the data has more cells than the header "
            "has names. Put quotes around values that hold the separator, or name that column."
        )
    return Layout(names + [""] * (width - len(names)), first, width, others)


def _read_header(rows: list[Row], indexes: list[int], start: int, last: int) -> header.Header:
    """Read the header that ends in the row `last`. A blank line parts titles from it."""
    top = last
    while top and last - top + 1 < header.MAX_ROWS:
        joins = indexes[top - 1] == indexes[top] - 1
        if not joins and not (top > start and header.are_units(rows[top])):
            break
        top -= 1
    return header.read(rows[top : last + 1], is_certain=False)


def _report_titles(rows: list[Row], report: Report) -> None:
    if rows:
        titles = quote(next(filter(None, row)) for row in rows)
        severity = Severity.WARNING if any(map(cells.is_number, chain(*rows))) else Severity.INFO
        fact = f"Skipped {format_count(len(rows), 'row')} above the table: {titles}."
        report.notes.append(Note(fact, severity))


def _report_header(heading: header.Header, option: str | None, report: Report) -> None:
    if heading.rows == 2 and heading.skipped and header.are_units(heading.skipped[0]):
        message = f"Skipped a row of units: {quote(filter(None, heading.skipped[0]))}."
    else:
        names = quote(filter(None, heading.names), limit=3)
        message = f"The header has {heading.rows} rows, and gives the names {names}."
    if option and option.isdecimal():
        report.notes.append(message)
    else:
        others = [str(count) for count in range(1, heading.rows)]
        report.guess(message, "header", str(heading.rows), others, Severity.INFO)


def _count_filled(row: Row) -> int:
    return sum(map(bool, row))


def _first_table_row(rows: list[Row]) -> int:
    """Titles are narrower than the table, whose header or first row fills nearly every column."""
    typical_width = statistics.median_high(map(_count_filled, rows[len(rows) // 3 :]))
    wide_rows = (
        i for i, row in enumerate(rows) if _count_filled(row) >= typical_width and row[0][:1] != "#"
    )
    start = next(wide_rows, 0)
    numeric = _numeric_columns(rows[start + 1 :])
    # A header may lack the name of an index, and first rows of data may have blanks.
    while start and (not _is_heading(rows[start], numeric) or _is_case(rows, start, numeric)):
        above = rows[start - 1]
        wide = _count_filled(above) > max(1, typical_width / 2) or (
            typical_width == 2 and not above[0]
        )
        wide |= start > 1 and _names_the_index(above, rows[start - 2])
        if not (wide or any(cells.is_number(cell) for cell in _cells_at(above, numeric))):
            break
        start -= 1
    while start + 2 < len(rows) and rows[start][0].endswith(":") and typical_width <= 3:
        start += 1  # a line such as "Exported:,Monday"
    return start


def _after_title(rows: list[Row], indexes: list[int], start: int) -> int:
    """Move the start past a title that is as wide as the header, which only a blank line shows."""
    below = start + 1
    if below + 2 < len(rows) and indexes[below] > indexes[start] + 1:
        row = rows[below]
        numeric = _numeric_columns(rows[below + 1 :])
        are_names = all(map(_is_word, filter(None, row))) and not header.are_units(row)
        if numeric and are_names and _is_heading(row, numeric) and not _recurs(row, rows[below:]):
            return below if _count_filled(row) >= _count_filled(rows[-1]) else start
    return start


def _is_case(rows: list[Row], k: int, numeric: NumericColumns) -> bool:
    """Return whether a row with a word among its numbers is data all the same."""
    mixed = any(map(cells.is_number, _cells_at(rows[k], numeric)))
    return mixed and _is_heading(rows[k - 1], numeric) and _recurs(rows[k], rows[k:])


def _names_the_index(row: Row, above: Row) -> bool:
    """Below a header of several rows, pandas gives that name a row of its own."""
    return (
        bool(row[0] and not above[0])
        and _count_filled(row) == 1 < len(row) == _count_filled(above) + 1
    )


def _cells_at(row: Row, columns: Iterable[int]) -> Row:
    return [row[column] for column in columns if column < len(row)]


def _numeric_columns(rows: list[Row]) -> NumericColumns:
    tail = rows[-40:]
    numeric = {}
    for column in range(min(max(map(len, tail), default=0), 200)):
        values = [
            cell for row in tail for cell in _cells_at(row, [column]) if not cells.is_missing(cell)
        ]
        others = [cell for cell in values if not cells.is_number(cell)]
        measures = sum(map(units.is_measure, others))
        if len(others) - measures - sum(map(cells.is_bound, others)) < len(values) / 2:
            numeric[column] = measures > len(values) / 2
    return numeric


def _is_word(cell: str) -> bool:
    return not (cells.is_missing_number(cell) or cell in cells.PLUSES or cells.is_number(cell))


def _is_heading(row: Row, numeric: NumericColumns) -> bool:
    """Above plain numbers, "400 nm" is a name."""
    words = [(cell, numeric[k]) for k, cell in enumerate(row) if k in numeric and _is_word(cell)]
    amounts = (cells.is_bound(c) or (measured and units.is_measure(c)) for c, measured in words)
    return not numeric or not all(amounts)


def _recurs(row: Row, below: list[Row]) -> bool:
    filled = [(k, cell) for k, cell in enumerate(row[:50]) if cell]
    repeats = (other for other in below[:100] if other != row)
    return any(other[k : k + 1] == [cell] for other in repeats for k, cell in filled)


def _are_periods(row: Row, below: list[Row], numeric: NumericColumns) -> bool:
    """Return whether a row has years, or 1, 2, 3, or 1, 2, 1, 2, above numbers that are neither."""

    def fits(each: Row) -> bool:
        numbers = [cell for cell in _cells_at(each, numeric) if cells.is_number(cell)]
        if len(numbers) < 2 or not all(map(str.isdecimal, numbers)):
            return False
        values = [int(cell[:5]) for cell in numbers]
        steps = values[1] > values[0] and (values[0] < 2 or len(values) > 3)
        steps &= all(b in (a + 1, values[0]) for a, b in pairwise(values))
        return steps or all(1800 <= value <= 2100 for value in values)

    return fits(row) and not any(map(fits, below[:20]))


def _last_heading(rows: list[Row], start: int) -> int:
    """Find the last of several rows of words.

    In a narrow table a title can be as wide as the header.
    """
    numeric = _numeric_columns(rows[start + 1 :])
    last = start
    for k in range(start + 1, min(start + MAX_HEADINGS, len(rows) - 1)):
        row = rows[k]
        below = rows[k + 1 :]
        above = rows[k - 1]
        filled = [cell for cell in row if cell]
        values = _cells_at(row, numeric)
        spans = last == k - 1 and header.has_spans(above + [""] * (len(row) - len(above)))
        words = all(map(_is_word, filled)) and not _recurs(row, below)
        are_questions = (
            words and header.is_survey_text(row) and not header.is_survey_text(below[:4][-1])
        )
        if are_questions or (spans and _are_periods(row, below, numeric)):
            last = k
        elif words and last == k - 1 and _names_the_index(row, above):
            return k
        elif not numeric or not _is_heading(row, numeric):
            break
        elif words and len(below) > 1 and (len(values) > 1 or spans or _is_description(row)):
            last = k
    return last


def _is_description(row: Row) -> bool:
    """Above a single column of numbers, a word may also be a value that is missing."""
    return header.are_units(row) or all(cell.count(" ") > 1 for cell in row if cell)


def _has_header(rows: list[Row], start: int, report: Report) -> bool:
    above = rows[:start][-1:]
    (row, *below) = rows[start:]
    numeric = _numeric_columns(below)
    if _is_heading(row, numeric) and (below or not any(map(cells.is_number, row))):
        return True
    if sum(map(cells.is_bound, row)) > 1 and not any(map(cells.is_bound, chain(*below[:40]))):
        return True  # such as "<18" and "65+"
    has_context = (above and header.has_groups(above[0])) or (
        below and _is_heading(below[0], numeric)
    )
    if has_context and _are_periods(row, below, numeric):
        return True
    top = [cell for cell in _cells_at(row, numeric) if cell]
    are_whole = all(cell.isdecimal() for each in below for cell in _cells_at(each, numeric))
    if _are_periods(row, below, numeric) and len(set(top)) == len(top) > 1 + are_whole:
        message = (
            f"The first row, {quote(top, limit=3)}, counts upward and was taken as the header."
        )
        report.guess(message, "header", "yes", ["no"])
        return True
    message = "The first row holds numbers, so it was read as data and the columns were numbered."
    report.guess(message, "header", "no", ["yes"])
    return False
