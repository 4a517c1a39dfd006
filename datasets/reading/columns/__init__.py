"""Step 3: type the columns.

`parsing` reads each cell as a number, a word or a gap, with `missing`. `inference` settles a
column's type from the rows that step 4 keeps, so that a word such as "Total" spoils no column.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd

from pathlens.datasets.reading import cells, names
from pathlens.datasets.reading.columns.parsing import Column, Spec, parse
from pathlens.datasets.reading.layout import Raw
from pathlens.datasets.reading.options import HIDDEN, KEEP_HIDDEN, Options
from pathlens.datasets.reading.report import Note, Rank, Remark, Report, counted, quoted

_INDEX_NAME = re.compile(r"|unnamed: ?\d+|index|level_0|row\.?names|\.\.\.1", re.IGNORECASE)
_CODE_NAME = re.compile(r"(?i)(^|[\W_])((zip|post|postal)?code|zip|plz|type|category|region)$")
_TWICE = Remark("Names that occur twice were numbered: {}.")


@dataclass(frozen=True)
class Columns:
    shown: list[Column]
    aliases: dict[str, str]
    """From other names, in lower case, to the columns' own."""
    index: Column | None
    """It is no part of the table, but may label its rows."""
    hidden: tuple[str, ...]

    @property
    def labelling(self) -> list[Column]:
        return [self.index, *self.shown] if self.index else self.shown


def parse_columns(raw: Raw, options: Options, report: Report) -> Columns:
    given = [*(raw.names or ()), *[""] * raw.body.shape[1]]
    values = [column for _, column in raw.body.items()]
    used = [k for k, column in enumerate(values) if given[k] or not _is_blank(column)]
    index = None if raw.index is None else parse(raw.index, Spec("", -1, is_category=True), ".")
    if raw.names and len(used) > 1 and _INDEX_NAME.fullmatch(given[used[0]]):
        first = parse(values[used[0]], Spec(given[used[0]], used[0]), raw.mark)
        if _is_index(first):
            report.notes.append("Dropped the first column, which only numbers the rows.")
            index, used = first, used[1:]
    positions: dict[str, int] = {}
    for position in used:
        wanted = given[position] or f"column {len(positions) + 1}"
        name = names.distinct(wanted, positions)
        positions[name] = position
        if name != wanted:
            report.remark(_TWICE, name)
    hidden = _hide(positions, raw, options, report)
    aliases = _aliases(positions, raw)
    keys, first_types = names.by_key(positions, aliases), options.first.types
    likes = {keys[key]: first_types[key] for key in reversed(keys) if key in first_types}
    categories, marks = (
        names.find_all(options.categories, positions, aliases),
        _marks(options, keys),
    )
    heads = dict(enumerate(zip_longest(*raw.head, fillvalue="")))
    has_na = any("NA" in head and any(map(cells.is_number, head[:20])) for head in heads.values())
    columns = []
    for name, position in positions.items():
        like = first_types.get(name.casefold(), likes.get(name))
        is_padded = any(map(cells.has_leading_zero, heads.get(position, ())[:30]))
        own_marks = [marks[each] for each in (None, name) if each in marks]
        spec = Spec(
            name,
            position,
            like,
            name in categories or (not like.is_numeric if like else position in raw.categories),
            position in raw.hidden_columns or (bool(raw.names) and not given[position]),
            set().union(*own_marks) if own_marks else None,
            not like and (is_padded or bool(_CODE_NAME.search(name))),
        )
        columns.append(parse(values[position], spec, raw.mark, bool(options.decimal), has_na))
    return Columns(columns, aliases, index, hidden)


def _is_blank(values: pd.Series) -> bool:
    return all(cells.is_missing(cells.tidy(str(value))) for value in values.dropna())


def _is_index(column: Column) -> bool:
    if column.values is None or any(column.units):
        return False
    values = pd.Series(column.values).dropna()
    if column.spec.name.lower() == "index" and (values.diff().iloc[1:] != 1).any():
        return False
    return bool((values % 1 == 0).all() and values.is_unique)


def _hide(positions: dict[str, int], raw: Raw, options: Options, report: Report) -> tuple[str, ...]:
    """Take the hidden columns out of `positions`, and return their names."""
    hidden = tuple(name for name in positions if positions[name] in raw.hidden_columns)
    if hidden or len(raw.hidden_rows):
        report.offer("hidden", options.hidden, HIDDEN)
    if not hidden or options.hidden == "keep":
        return ()
    for name in hidden:
        del positions[name]
    fact = f"Skipped {counted(len(hidden), 'hidden column')}: {quoted(hidden)}."
    report.notes.append(Note(fact, Rank.CHANGE, KEEP_HIDDEN))
    return hidden


def _aliases(positions: Mapping[str, int], raw: Raw) -> dict[str, str]:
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


def _marks(options: Options, keys: Mapping[str, str]) -> dict[str | None, set[str]]:
    """Sort the user's marks for a gap by column. None stands for all columns."""
    given = options.first.missing if options.missing is None else options.missing
    marks: dict[str | None, set[str]] = {None: set()} if given == () else {}
    for text in given or ():
        splits = [(text[:k], text[k + 1 :]) for k, sign in enumerate(text) if sign == "="]
        known = [(keys[names.key(name)], mark) for name, mark in splits if names.key(name) in keys]
        if not known and splits and splits[0][0].strip(" <>"):
            if options.missing is None:
                continue  # of a column that only the first table has
            names.find(splits[0][0], [*dict.fromkeys(keys.values())], {})
        column, mark = known[0] if known else (None, text)
        marks.setdefault(column, set()).add(cells.tidy(mark))
    return marks
