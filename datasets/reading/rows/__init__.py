"""Step 4: drop the rows that hold no case.

These are empty rows, repeated headers, notes below the table, hidden rows and `summaries`. To drop
one that holds numbers is always a warning.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pathlens.datasets.dataset import Ints, Mask
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.columns import Columns
from pathlens.datasets.reading.columns.parsing import Column, Rows
from pathlens.datasets.reading.layout import RawTable
from pathlens.datasets.reading.options import KEEP_HIDDEN, SUMMARIES, Options
from pathlens.datasets.reading.rows.summaries import as_slice, find_summaries
from pathlens.datasets.report import (
    Note,
    Remedy,
    Report,
    Severity,
    TableError,
    format_count,
    format_rows,
    quote,
)

MAX_FOOTNOTES = 20
MAX_NAMED = 4


def find_cases(raw: RawTable, parsed: Columns, options: Options, report: Report) -> Rows:
    """Return the positions of the rows that are left."""
    columns = parsed.visible
    numbers = raw.rows
    is_filled = np.zeros(len(numbers), bool)
    for column in columns:
        if not is_filled.all():
            is_filled |= ~column.is_blank()
    if not is_filled.any():
        _check_calculated(columns, ~is_filled, numbers)
        raise TableError("The table holds no values. Save it again, with a row for each case.")
    is_case = is_filled.copy()
    is_case[_repeated_headers(columns, numbers, report)] = False
    is_case[_footnotes(columns, is_case, report)] = False
    is_hidden = np.zeros(len(numbers), bool)
    if options.hidden == "skip":
        is_hidden[list(raw.hidden_rows)] = True
    if not raw.is_sampler_output:  # its blank lines were comments, and a sampler sums nothing up
        _report_empty(numbers, is_filled, len(numbers) - 1 - int(is_case[::-1].argmax()), report)
        mode = options.summaries or options.first.summaries or "skip"
        is_case &= ~_summaries(parsed, is_case, is_hidden, numbers, mode, report)
    if (is_case & is_hidden).any():
        hidden = numbers[is_case & is_hidden]
        fact = f"Skipped {format_count(len(hidden), 'hidden row')}: {format_rows(hidden)}."
        report.notes.append(Note(fact, Severity.WARNING, KEEP_HIDDEN))
    _check_calculated(columns, (is_case | ~is_filled) & ~is_hidden, numbers)
    rows = np.flatnonzero(is_case & ~is_hidden)
    if not len(rows):
        raise TableError("No row of the table is a case, or all are hidden. Check the file.")
    return as_slice(rows)


def _report_empty(numbers: Ints, is_filled: Mask, last: int, report: Report) -> None:
    """Report empty rows up to the position `last`. A workbook's show only in `numbers`."""
    if np.count_nonzero(is_filled[: last + 1]) < numbers[last]:
        rows = np.setdiff1d(np.arange(1, numbers[last]), numbers[is_filled], assume_unique=True)
        fact = f"Skipped {format_count(len(rows), 'empty row')}: {format_rows(rows)}."
        report.notes.append(Note(fact, Severity.CHANGE))


def _repeated_headers(columns: Sequence[Column], numbers: Ints, report: Report) -> Ints:
    """Files that were joined, or printed in pages, repeat their names."""
    rows = np.zeros(0, np.intp)
    if len(columns) > 1 and all(column.spec.name in column.texts for column in columns):
        is_name = [column.codes == column.texts.index(column.spec.name) for column in columns]
        rows = np.flatnonzero(np.all(is_name, axis=0))
    if len(rows):
        fact = f"Skipped the header where it is repeated: {format_rows(numbers[rows])}."
        report.notes.append(Note(fact, Severity.CHANGE))
    return rows


def _footnotes(columns: Sequence[Column], is_case: Mask, report: Report) -> list[int]:
    """Find the last rows that hold one text, which no other row has. Fuller rows stand above."""
    last = np.flatnonzero(is_case)[::-1][: MAX_FOOTNOTES + 1]
    is_filled = ~np.array([column.is_blank(last) for column in columns])
    footnotes: dict[int, str] = {}
    for row, filled in zip(last.tolist(), is_filled.T, strict=False):
        column = columns[filled.argmax()]
        text = column.word(row)
        if filled.sum() > 1 or not text or cells.is_date(text) or column.count(row) > 1:
            break
        footnotes[row] = text
    if not footnotes or len(footnotes) == len(last) or is_filled.sum(axis=0).max() < 2:
        return []
    lines = quote(reversed(footnotes.values()))
    report.notes.append(f"Skipped {format_count(len(footnotes), 'row')} below the table: {lines}.")
    return list(footnotes)


def _summaries(
    columns: Columns, is_case: Mask, is_hidden: Mask, numbers: Ints, mode: str, report: Report
) -> Mask:
    def describe(mask: Mask) -> str:
        parts: list[object] = numbers[mask].tolist()
        for k, row in enumerate(np.flatnonzero(mask)[:MAX_NAMED].tolist()):
            label_columns = [column for column in columns.label_columns[:50] if column.word(row)]
            if label_columns:
                rarest = min(label_columns, key=partial(Column.count, row=row))
                parts[k] = f"{parts[k]} ({quote([rarest.word(row)])})"
        return format_rows(parts, MAX_NAMED)

    certain, possible = find_summaries(columns, is_case)
    if is_hidden.any():  # a spreadsheet's SUM counts hidden rows, and its SUBTOTAL need not
        more, possible = find_summaries(columns, is_case & ~is_hidden & ~certain)
        certain |= more
    if certain.any() or possible.any():
        report.offer("summaries", mode, SUMMARIES if possible.any() else SUMMARIES[:2])
    if mode == "skip-all":
        certain |= possible
    count = format_count(int(certain.sum()), "summary row")
    if certain.any() and mode == "keep":
        report.notes.append(
            Note(f"As asked, kept {count} as data: {describe(certain)}.", Severity.CHANGE)
        )
    elif certain.any():
        remedy = Remedy(
            "summaries", ["keep"], f"To put {'them' if certain.sum() > 1 else 'it'} back"
        )
        report.notes.append(
            Note(f"Skipped {count}: {describe(certain)}.", Severity.WARNING, remedy)
        )
    if possible.any() and mode == "skip":
        fact = f"Kept as data, but perhaps a summary: {describe(possible)}."
        report.notes.append(
            Note(fact, Severity.WARNING, Remedy("summaries", ["skip-all"], "If so"))
        )
    return certain & (mode != "keep")


def _check_calculated(columns: Sequence[Column], among: Mask, numbers: Ints) -> None:
    """Refuse a formula with no value, which would pass for a missing value or a row to predict."""
    for column in columns:
        if cells.UNCALCULATED in column.texts:
            rows = numbers[among & (column.codes == column.texts.index(cells.UNCALCULATED))]
            if len(rows):
                raise TableError(
                    f"In {format_rows(rows)}, {quote([column.spec.name])} has a formula with no "
                    "stored value. Open the file in a spreadsheet, and save it again or as CSV."
                )
