"""Rows that hold no case: empty ones, repeated headers, notes below the table, and summaries."""

from collections.abc import Sequence

import numpy as np

from pathlens.datasets.dataset import Ints
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.columns import Column, Rows
from pathlens.datasets.reading.report import Note, Rank, Remedy, Report, counted, numbered, quoted
from pathlens.datasets.reading.summaries import search, words
from pathlens.datasets.reading.summaries.labels import Labels
from pathlens.datasets.reading.summaries.suspects import united

SUMMARIES = ("skip", "keep", "skip-all")
MOST_FOOTNOTES, MOST_NAMED = 20, 4
# Summaries are looked for in so many columns of labels, and of numbers.
MOST_LABELS, MOST_NUMERIC = 6, 10
LONG, MOST_NUMERIC_IF_LONG = 100_000, 4


def filled(columns: Sequence[Column], count: int) -> Rows:
    return search.without(count, _empty(columns, count))


def cases(
    columns: Sequence[Column],
    indexes: Sequence[Column],
    numbers: Ints,
    summaries: str,
    report: Report,
) -> Rows:
    """The rows that are left. `indexes` are no part of the table, but may label its rows."""
    count = len(numbers)
    empty = _empty(columns, count)
    dropped = united(empty, _repeated_headers(columns, numbers, report))
    left = search.without(count, dropped)
    places = np.arange(count)[left]
    if len(notes := _footnotes(columns, places, report)):
        dropped, places = united(dropped, notes), places[: -len(notes)]
        left = search.without(count, dropped)
    if not len(places):
        return left
    _tell_empty(numbers[: places[-1] + 1], empty[empty < places[-1]], report)

    every = [*indexes, *columns]
    labelling = [column for column in every if column.codes is not None or column is every[0]]
    labels = [_labels(column, left) for column in _outer(labelling, MOST_LABELS)]
    numeric = _summed(columns, places)
    values = [column.values[left] for column in numeric if column.values is not None]
    sure, doubtful = (
        places[rows] for rows in search.find(values, [*filter(None, labels)], len(places))
    )
    if len(sure) or len(doubtful):
        report.offer("summaries", summaries, SUMMARIES if len(doubtful) else SUMMARIES[:2])
    if summaries == "skip-all":
        sure, doubtful = united(sure, doubtful), doubtful[:0]
    _tell_summaries(sure, doubtful, every, numbers, summaries == "keep", report)
    return (
        left
        if summaries == "keep" or not len(sure)
        else search.without(count, united(dropped, sure))
    )


def _outer(columns: list[Column], most: int) -> list[Column]:
    return columns if len(columns) <= most else columns[: most // 2] + columns[-most // 2 :]


def _summed(columns: Sequence[Column], rows: Ints) -> list[Column]:
    """The numeric columns that are examined. Those that the last row fills go first."""
    numeric = [column for column in columns if column.values is not None]
    most = MOST_NUMERIC if len(rows) < LONG else MOST_NUMERIC_IF_LONG
    chosen = _outer([column for column in numeric if not column.blank(rows[-1:])[0]], most)
    return (chosen + [column for column in _outer(numeric, most) if column not in chosen])[:most]


def _empty(columns: Sequence[Column], count: int) -> Ints:
    rows = np.flatnonzero(columns[0].blank()) if columns else np.arange(count)
    for column in columns[1:]:
        if not len(rows := rows[column.blank(rows)]):
            break
    return rows


def _tell_empty(numbers: Ints, empty: Ints, report: Report) -> None:
    """Those above the first row, and a workbook's blank ones, show only in the numbers."""
    if numbers[-1] > len(numbers) - len(empty):
        there = np.zeros(numbers[-1], bool)
        there[np.delete(numbers, empty) - 1] = True
        rows = np.flatnonzero(~there) + 1
        told = f"Skipped {counted(len(rows), 'empty row')}: {numbered(rows)}."
        report.notes.append(Note(told, Rank.CHANGE))


def _repeated_headers(columns: Sequence[Column], numbers: Ints, report: Report) -> Ints:
    """Files that were joined, or printed in pages, repeat their names."""
    rows = np.zeros(0, np.intp)
    if len(columns) > 1 and all(column.name in column.texts for column in columns):
        own = [column.codes == column.texts.index(column.name) for column in columns]
        if len(rows := np.flatnonzero(np.all(own, axis=0))):
            told = f"Skipped the header where it is repeated: {numbered(numbers[rows])}."
            report.notes.append(Note(told, Rank.CHANGE))
    return rows


def _footnotes(columns: Sequence[Column], rows: Ints, report: Report) -> Ints:
    found = dict[int, str]()
    for row in rows[:1:-1][:MOST_FOOTNOTES].tolist():
        text = columns[0].text(row) if len(columns) > 1 else ""
        alone = " " in text and all(c.blank(slice(row, row + 1))[0] for c in columns[1:])
        if not alone or cells.is_date(text):
            break
        found[row] = text
    if found:
        lines = quoted(reversed(found.values()))
        report.notes.append(f"Skipped {counted(len(found), 'row')} below the table: {lines}.")
    return np.array([*found], np.intp)


def _labels(column: Column, rows: Rows) -> Labels | None:
    """A blank says something among words, and in a first column that counts upward."""
    counts_up = False
    if (values := column.values) is not None and column.place == 0:
        head = values[:200][np.isfinite(values[:200])]
        counts_up = bool((head[1:] > head[:-1]).all() and not (head % 1).any())
    if column.codes is None:
        if not counts_up or not (blank := column.blank(rows)).any():
            return None
        return Labels(blank.astype(np.intp), ["0", ""], np.array([True, False]))
    codes = column.codes[rows]
    if column.gaps[:-1].any():
        codes = np.where(column.gaps[codes], len(column.texts) - 1, codes)
    if values is None:
        return Labels(codes, column.texts)
    mute = ~np.isnan(column.numbers)
    mute[[k for k in np.flatnonzero(~mute).tolist() if cells.is_bound(column.texts[k])]] = True
    mute[-1] = not counts_up
    return Labels(codes, column.texts, mute)


def _tell_summaries(
    sure: Ints, doubtful: Ints, columns: Sequence[Column], numbers: Ints, kept: bool, report: Report
) -> None:
    def named(rows: Ints) -> str:
        parts: list[object] = numbers[rows].tolist()
        for place, row in enumerate(rows[:MOST_NAMED].tolist()):
            if label := _label(columns, row):
                parts[place] = f"{parts[place]} ({quoted([label])})"
        return numbered(parts, MOST_NAMED)

    count = counted(len(sure), "summary row")
    if len(sure) and kept:
        report.notes.append(Note(f"As asked, kept {count} as data: {named(sure)}.", Rank.CHANGE))
    elif len(sure):
        remedy = Remedy("summaries", ["keep"], f"To put {'them' if len(sure) > 1 else 'it'} back")
        report.notes.append(Note(f"Skipped {count}: {named(sure)}.", Rank.CHANGE, remedy))
    if len(doubtful) and not kept:
        told = f"Kept as data, but perhaps a summary: {named(doubtful)}."
        report.notes.append(Note(told, Rank.DOUBT, Remedy("summaries", ["skip-all"], "If so")))


def _label(columns: Sequence[Column], row: int) -> str:
    """The row's most telling one."""
    found = [
        (words.meaning(text), -int((column.codes == column.codes[row]).sum()), text)
        for column in _outer([column for column in columns if column.text(row)], MOST_LABELS)
        if column.codes is not None and (text := column.text(row))
    ]
    return max(found)[-1] if found else ""
