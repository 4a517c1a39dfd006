"""Step 3: type the columns.

`parsing` reads each cell as a number, a word or a missing value, with `missing`. `inference`
decides a column's type from the rows that step 4 keeps, so that a word such as "Total" spoils none.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd

from pathlens.datasets.reading import cells, names
from pathlens.datasets.reading.columns.parsing import Column, ColumnSpec, parse
from pathlens.datasets.reading.layout import RawTable
from pathlens.datasets.reading.options import HIDDEN, KEEP_HIDDEN, Options
from pathlens.datasets.report import ColumnNote, Note, Report, Severity, format_count, quote

_INDEX_NAME = re.compile(r"|unnamed: ?\d+|index|level_0|row\.?names|\.\.\.1", re.IGNORECASE)
_CODE_NAME = re.compile(r"(?i)(^|[\W_])((zip|post|postal)?code|zip|plz|type|category|region)$")
_DUPLICATE_NAMES = ColumnNote("Names that occur twice were numbered: {}.")


@dataclass(frozen=True)
class Columns:
    visible: list[Column]
    aliases: dict[str, str]
    """The columns' names, by their other names in lower case."""
    index: Column | None
    """An exported index is no part of the table, but may label its rows."""
    hidden: tuple[str, ...]

    @property
    def label_columns(self) -> list[Column]:
        return [self.index, *self.visible] if self.index else self.visible


def parse_columns(raw: RawTable, options: Options, report: Report) -> Columns:
    headings = [*(raw.names or ()), *[""] * raw.body.shape[1]]
    values = [column for _, column in raw.body.items()]
    used = [k for k, column in enumerate(values) if headings[k] or not _is_blank(column)]
    index = (
        None if raw.index is None else parse(raw.index, ColumnSpec("", -1, is_category=True), ".")
    )
    if raw.names and len(used) > 1 and _INDEX_NAME.fullmatch(headings[used[0]]):
        first = parse(values[used[0]], ColumnSpec(headings[used[0]], used[0]), raw.mark)
        if _is_index(first):
            report.notes.append("Dropped the first column, which only numbers the rows.")
            index = first
            used = used[1:]
    positions: dict[str, int] = {}
    for position in used:
        heading = headings[position] or f"column {len(positions) + 1}"
        name = names.distinct(heading, positions)
        positions[name] = position
        if name != heading:
            report.add_column_note(_DUPLICATE_NAMES, name)
    hidden = _drop_hidden(positions, raw, options, report)
    aliases = _aliases(positions, raw)
    keys = names.by_key(positions, aliases)
    first_types = options.first.types
    inherited_types = {keys[key]: first_types[key] for key in reversed(keys) if key in first_types}
    categories = names.find_all(options.categories, positions, aliases)
    marks = _missing_marks(options, keys)
    heads = dict(enumerate(zip_longest(*raw.head, fillvalue="")))
    has_na = any("NA" in head and any(map(cells.is_number, head[:20])) for head in heads.values())
    columns = []
    for name, position in positions.items():
        like = first_types.get(name.casefold(), inherited_types.get(name))
        is_padded = any(map(cells.has_leading_zero, heads.get(position, ())[:30]))
        column_marks = [marks[each] for each in (None, name) if each in marks]
        spec = ColumnSpec(
            name,
            position,
            like,
            is_category=name in categories
            or (not like.is_numeric if like else position in raw.categories),
            is_auxiliary=position in raw.hidden_columns
            or (bool(raw.names) and not headings[position]),
            marks=set().union(*column_marks) if column_marks else None,
            may_be_code=not like and (is_padded or bool(_CODE_NAME.search(name))),
        )
        columns.append(parse(values[position], spec, raw.mark, bool(options.decimal), has_na))
    return Columns(columns, aliases, index, hidden)


def _is_blank(values: pd.Series) -> bool:
    return all(cells.is_missing(cells.normalise(str(value))) for value in values.dropna())


def _is_index(column: Column) -> bool:
    if column.values is None or any(column.units):
        return False
    values = pd.Series(column.values).dropna()
    if column.spec.name.lower() == "index" and (values.diff().iloc[1:] != 1).any():
        return False
    return bool((values % 1 == 0).all() and values.is_unique)


def _drop_hidden(
    positions: dict[str, int], raw: RawTable, options: Options, report: Report
) -> tuple[str, ...]:
    """Take the hidden columns out of `positions`, and return their names."""
    hidden = tuple(name for name in positions if positions[name] in raw.hidden_columns)
    if hidden or len(raw.hidden_rows):
        report.offer("hidden", options.hidden, HIDDEN)
    if not hidden or options.hidden == "keep":
        return ()
    for name in hidden:
        del positions[name]
    fact = f"Skipped {format_count(len(hidden), 'hidden column')}: {quote(hidden)}."
    report.notes.append(Note(fact, Severity.CHANGE, KEEP_HIDDEN))
    return hidden


def _aliases(positions: Mapping[str, int], raw: RawTable) -> dict[str, str]:
    """Each row of a header names the columns too, with its repeats numbered."""
    aliases: dict[str, str] = {}
    for row in raw.other_names:
        taken: set[str] = set()
        for count, (name, position) in enumerate(positions.items(), 1):
            cell = row[position] if position < len(row) else ""
            alias = names.distinct(cell or f"column {count}", taken)
            taken.add(alias)
            aliases.setdefault(alias.casefold(), name)
    return aliases


def _missing_marks(options: Options, keys: Mapping[str, str]) -> dict[str | None, set[str]]:
    """Sort the user's marks for a missing value by column. None stands for all columns."""
    texts = options.first.missing if options.missing is None else options.missing
    marks: dict[str | None, set[str]] = {None: set()} if texts == () else {}
    for text in texts or ():
        splits = [(text[:k], text[k + 1 :]) for k, sign in enumerate(text) if sign == "="]
        matches = [
            (keys[names.key(name)], mark) for name, mark in splits if names.key(name) in keys
        ]
        if not matches and splits and splits[0][0].strip(" <>"):
            if options.missing is None:
                continue  # of a column that only the first table has
            names.find(splits[0][0], [*dict.fromkeys(keys.values())], {})
        column, mark = matches[0] if matches else (None, text)
        marks.setdefault(column, set()).add(cells.normalise(mark))
    return marks
