"""From raw cells to named columns of numbers or words, with the rows that are cases."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Ints
from pathlens.datasets.reading import cells, names, rows
from pathlens.datasets.reading.columns import Column, Kind
from pathlens.datasets.reading.options import Options
from pathlens.datasets.reading.report import Rank, Remark, Report, TableError
from pathlens.datasets.reading.settling import settled
from pathlens.datasets.reading.source import Raw

_INDEX_NAME = re.compile(r"|unnamed: ?\d+|index|level_0|row\.?names|\.\.\.1", re.IGNORECASE)
_CODE_NAME = re.compile(r"(?i)(^|[\W_])((zip|post|postal)?code|zip|plz|type|category|region)$")

_TWICE = Remark("Names that occur twice were numbered: {}.")
_CODES = Remark("Read as numbers, but perhaps codes: {}.", Rank.CHANGE, "categories", "If so")


class Cleaned(NamedTuple):
    frame: pd.DataFrame
    rows: Ints
    kinds: dict[str, Kind]
    aliases: dict[str, str]
    indexes: tuple[int, ...]
    """The places of the columns that only number the rows."""


def clean(raw: Raw, options: Options, report: Report) -> Cleaned:
    columns, indexes = _named_columns(raw, options, report)
    aliases = _aliases(columns, raw.other_names)
    _apply(options, columns, aliases, raw)
    dropped = tuple(column.place for column in indexes)
    if raw.index is not None:
        indexes.append(Column.parse(0, raw.index, "the index", ".", True, False))
    for column in indexes:
        column.find_gaps()
    if raw.of_draws:  # the blank lines were comments, and a sampler sums nothing up
        kept = rows.filled([*columns.values()], len(raw.rows))
    else:
        chosen = options.summaries or options.first.summaries or "skip"
        kept = rows.cases([*columns.values()], indexes, raw.rows, chosen, report)
    if not len(numbers := raw.rows[kept]):
        raise TableError("The table holds no values. Save it again, with a row for each case.")
    values, kinds = {}, {}
    for name, column in columns.items():
        values[name], kinds[name] = settled(column, kept, report)
        if kinds[name].numeric and not column.like and _seem_codes(column, values[name], raw):
            report.remark(_CODES, name, value=name)
    frame = pd.DataFrame(values, copy=len(values) > 50)  # many separate columns are slow to use
    return Cleaned(frame, numbers, kinds, aliases, dropped)


def _named_columns(
    raw: Raw, options: Options, report: Report
) -> tuple[dict[str, Column], list[Column]]:
    given, indexes = [*(raw.names or ()), *[""] * raw.body.shape[1]], []
    columns: dict[str, Column] = {}
    sure = options.decimal is not None
    for place, (_, values) in enumerate(raw.body.items()):
        name = given[place]
        column = Column.parse(place, values, name, raw.mark, sure, False)
        if not name and _is_blank(column):
            continue
        first = not columns and raw.names and raw.body.shape[1] > 1
        if first and _is_index(name, column):
            report.notes.append("Dropped the first column, which only numbers the rows.")
            indexes.append(column)
            continue
        column.name = names.distinct(wanted := name or f"column {len(columns) + 1}", columns)
        columns[column.name] = column
        if column.name != wanted:
            report.remark(_TWICE, column.name)
    return columns, indexes


def _is_blank(column: Column) -> bool:
    if column.codes is None:
        return bool(np.isnan(column.numbers).all())
    return all(map(cells.is_missing, column.texts))


def _is_index(name: str, column: Column) -> bool:
    if not _INDEX_NAME.fullmatch(name):
        return False
    column.find_gaps()
    if (found := column.values) is None or any(column.units):
        return False
    values = pd.Series(found).dropna()
    whole = bool((values % 1 == 0).all() and values.is_unique)
    return whole and (name.lower() != "index" or bool((values.diff().iloc[1:] == 1).all()))


def _aliases(columns: Mapping[str, Column], other_names: Sequence[Sequence[str]]) -> dict[str, str]:
    """Each row of a header names the columns too, with its repeats numbered."""
    aliases: dict[str, str] = {}
    for row in other_names:
        taken: set[str] = set()
        for count, (name, column) in enumerate(columns.items(), 1):
            cell = row[column.place] if column.place < len(row) else ""
            taken.add(alias := names.distinct(cell or f"column {count}", taken))
            aliases.setdefault(alias.casefold(), name)
    return aliases


def _apply(options: Options, columns: dict[str, Column], aliases: dict[str, str], raw: Raw) -> None:
    """What the user has said of the columns, or what a first table has shown."""
    keys, first = names.by_key(columns, aliases), options.first.kinds
    likes = {keys[key]: first[key] for key in reversed(keys) if key in first}
    likes |= {name: first[name.casefold()] for name in columns if name.casefold() in first}
    categories = set(names.find_all(options.categories, columns, aliases))
    categories |= {name for name, kind in likes.items() if not kind.numeric}
    marks = _marks(options, keys)
    numeric = [column.place for column in columns.values() if column.codes is None]
    usual = any(row[p : p + 1] == ["NA"] for row in raw.sample if "NA" in row for p in numeric)
    for name, column in columns.items():
        if name in categories and column.codes is None:
            values = raw.body.iloc[:, column.place]
            column = columns[name] = Column.parse(column.place, values, name, raw.mark, True, True)
        column.name, column.like, column.category = name, likes.get(name), name in categories
        given = [marks[each] for each in (None, name) if each in marks]
        column.given = set().union(*given) if given else None
        column.find_gaps(usual)


def _marks(options: Options, keys: Mapping[str, str]) -> dict[str | None, set[str]]:
    """The user's marks for a gap, by column. None stands for all columns."""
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


def _seem_codes(column: Column, values: pd.Series, raw: Raw) -> bool:
    """Whole numbers that repeat, with zeros in front or under a name such as "type"."""
    written = (row[column.place] for row in raw.sample[:30] if column.place < len(row))
    if not _CODE_NAME.search(column.name) and not any(map(cells.has_leading_zero, written)):
        return False
    head = values.iloc[:1000].dropna()
    return bool(2 < head.nunique() <= min(len(head) / 2, 50) and not (head % 1).any())
