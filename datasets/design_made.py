"""Runs already made, from filled-in run sheets or any table with the factors' columns.

Other columns are ignored, except these. A run with no number in any column whose name begins with
"result" does not count, unless no run has one; gaps in other columns of numbers then get a warning.
A column "runs" says how often each row was run, unless it numbers the rows.

A run may break a condition or lie outside a range, and one far outside gets a warning. A gap in a
factor, or an unknown level, is an error.

Sheets may share run numbers because each was planned afresh, or because one is a later copy of the
other. Nothing in them says which, so `overlaps` finds such runs and the caller must ask.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.declared import Factor
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features import UserData, prepare
from pathlens.datasets.reading.report import Rank, TableError, as_note, numbered, quoted
from pathlens.datasets.reading.table import Table
from pathlens.datasets.reading.written import as_written

MOST_MADE = 100_000


class Made(NamedTuple):
    name: str
    """As messages call it, from `names_apart`."""
    table: Table
    superseded: Sequence[int] = ()
    """The rows that do not count, since a later sheet has the same runs."""


class Overlap(NamedTuple):
    """The runs of one sheet that a later one has too."""

    earlier: int
    later: int
    """These two are places among the sheets."""
    rows: list[int]
    """In the earlier sheet."""
    runs: list[str]
    """Their numbers. A sheet without any overlaps only with a copy of itself."""


def names_apart(names: Sequence[str]) -> list[str]:
    """In quotes, and with their places if they would look alike."""
    told = [quoted([name]) for name in names]
    return [
        f"{name} (file {place})" if told.count(name) > 1 else name
        for place, name in enumerate(told, start=1)
    ]


def overlaps(tables: Sequence[Table]) -> list[Overlap]:
    runs, found = list(map(_run_numbers, tables)), []
    for earlier, later in combinations(range(len(tables)), 2):
        theirs = set(runs[later].values())
        shared = {row: run for row, run in runs[earlier].items() if run in theirs}
        numbers = list(dict.fromkeys(shared.values()))
        if tables[earlier].frame.equals(tables[later].frame):
            found.append(Overlap(earlier, later, tables[earlier].rows.tolist(), numbers))
        elif shared:
            found.append(Overlap(earlier, later, list(shared), numbers))
    return found


def _run_numbers(table: Table) -> dict[int, str]:
    """By row. They are text, since a user may write 7b."""
    name = next((name for name in table.frame if name.casefold() == "run"), None)
    if name is None:
        return {}
    column = table.frame[name]
    lines = zip(table.rows.tolist(), column, _parsed(column, table), strict=True)
    return {
        row: f"{number:.15g}" if np.isfinite(number) else str(cell)
        for row, cell, number in lines
        if pd.notna(cell)
    }


@contextmanager
def naming(file: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        fact = as_note(error.args[0]).fact  # the reader's remedies are for the first table
        raise TableError(f"The runs made, in {file}, cannot be used. {fact}") from None


def last_run(files: Sequence[Made]) -> int:
    """The highest number on their sheets. A run that failed has used its number too."""
    columns = [f.table.frame[n] for f in files for n in f.table.frame if n.casefold() == "run"]
    numbers = [column.max() for column in columns if column.dtype == float]
    return int(max((number for number in numbers if 0 < number < 1e9), default=0))


def factor_settings(files: Sequence[Made], factors: Sequence[Factor]) -> tuple[Floats, list[str]]:
    """A row for each run, and warnings."""
    settings, notes = [np.zeros((0, len(factors)))], list[str]()
    for file in files:
        with naming(file.name):
            written = as_written(file.table, file.table.rows)
            times = _times(file, written, [factor.name for factor in factors], notes)
            values = np.column_stack([_values(file.table, written, f, times > 0) for f in factors])
        settings.append(np.repeat(values, times, axis=0))
        notes += _far_off(file, factors, values[times > 0], file.table.rows[times > 0])
    return np.concatenate(settings), notes


def table_features(files: Sequence[Made], first: Table, data: UserData) -> tuple[Floats, list[str]]:
    """The same, with the columns of `data`, which comes from the `first` table."""
    features, notes, names = [data.X[:0]], list[str](), list(data.frame.columns)
    for file in files:
        with naming(file.name):
            table = file.table.like(first)
            times = _times(file._replace(table=table), as_written(table, table.rows), names, notes)
            found = prepare(first, None, names, table)
            if len(lost := np.setdiff1d(table.rows[times > 0], found.new_rows)):
                raise TableError(f"There is a gap or an unknown word in {numbered(lost)}.")
        features.append(np.repeat(found.X_new, times[np.isin(table.rows, found.new_rows)], axis=0))
        ranges = list(map(Factor, data.feature_names, data.X.min(axis=0), data.X.max(axis=0)))
        current = ~np.isin(found.new_rows, file.superseded)
        notes += _far_off(file, ranges, found.X_new[current], found.new_rows[current])
    return np.concatenate(features), notes


def _far_off(
    file: Made, factors: Sequence[Factor], values: Floats, rows: NDArray[np.intp]
) -> Iterator[str]:
    """A little beyond a range is a setting that was missed. Far beyond may be other units."""
    for factor, column in zip(factors, values.T, strict=True):
        margin = 0.1 * (factor.high - factor.low)
        if (far := (column < factor.low - margin) | (column > factor.high + margin)).any():
            yield (
                f"In {file.name}, {quoted([factor.name])} is outside its range in "
                f"{numbered(rows[far])}. The model is taken to hold there too."
            )


def _times(
    file: Made, written: pd.DataFrame, factors: Sequence[str], notes: list[str]
) -> NDArray[np.intp]:
    """How often each row was run."""
    table, taken = file.table, {name.casefold() for name in factors}
    others = {
        name: _numbers(table, written, name) for name in written if name.casefold() not in taken
    }
    told = [
        f"only the sheet {quoted([choice.chosen])} was read."
        for choice in table.choices
        if choice.option == "sheet" and choice.others
    ]
    if len(skipped := np.setdiff1d(np.arange(1, table.rows[-1]), table.rows)):
        told.append(f"{numbered(skipped)} held no run, or only a summary.")
    current = ~np.isin(table.rows, file.superseded)
    times = _repeats(others, len(written), told) * _have_results(others, table.rows, current, told)
    if times.sum() > MOST_MADE:
        raise TableError(f"It has over {MOST_MADE:,} runs. Keep fewer.")
    notes += [f"In {file.name}, {each}" for each in told]
    notes += [n.fact for n in map(as_note, table.notes) if n.rank is Rank.DOUBT and not n.columns]
    return times.astype(np.intp)


def _numbers(table: Table, written: pd.DataFrame, name: str) -> Floats:
    return _parsed(table.frame[name] if name in table.frame else written[name], table)


def _parsed(column: pd.Series, table: Table) -> Floats:
    if column.dtype.kind not in "iuf":  # a few words may have kept the reader from taking numbers
        column = column.map(lambda cell: cells.number(cells.tidy(str(cell)), table.decimal or "."))
    return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))


def _repeats(others: Mapping[str, Floats], count: int, told: list[str]) -> Floats:
    times = next((others[name] for name in others if name.casefold() == "runs"), np.ones(count))
    if not (times >= 0).all() or (times % 1).any():
        raise TableError("Its column “runs” must say how often each row was run.")
    if count > 3 and (np.diff(np.sort(times)) == 1).all():
        told.append("“runs” seems to number the rows, so each counts once.")
        return np.ones(count)
    told += ["each row counts as often as “runs” says."] * bool((times != 1).any())
    return times


def _have_results(
    others: Mapping[str, Floats],
    rows: NDArray[np.intp],
    current: NDArray[np.bool_],
    told: list[str],
) -> NDArray[np.bool_]:
    """Among the `current` rows. A sheet with no result at all is under way, and counts in full."""
    results = [np.isfinite(others[name]) for name in others if name.casefold().startswith("result")]
    if (filled := np.any([np.zeros(len(rows), bool), *results], axis=0)).any():
        if len(blank := rows[current & ~filled]):
            told.append(f"there is no result in {numbered(blank)}: not counted as made.")
        return np.asarray(current & filled)
    for name, values in others.items():
        if (gaps := current & np.isnan(values)).any() and not np.isnan(values).all():
            told.append(
                f"{quoted([name])} has no number in {numbered(rows[gaps])}. Such runs count as "
                "made, unless the column is called “result”."
            )
    return current


def _values(table: Table, written: pd.DataFrame, factor: Factor, run: NDArray[np.bool_]) -> Floats:
    own = {str(name).casefold(): name for name in written}.get(factor.name.casefold())
    name = table.column(factor.name) if own is None else own
    if factor.words:
        places = {key: k for k, word in enumerate(factor.words) for key in _keys(word)[::-1]}
        places |= {word.casefold(): k for k, word in enumerate(factor.words)}
        found = [next((places[k] for k in _keys(v) if k in places), np.nan) for v in written[name]]
        values, wanted = np.array(found, float), quoted(factor.words, "or")
    else:
        values, wanted = _numbers(table, written, name), "a number near its range"
        if name in table.types and "%" in table.types[name].signs and factor.high <= 1:
            values = values / (100 if (values > 1).any() else 1)  # a spreadsheet shows 0.25 as 25%
        # The reader takes nines that stand apart for gaps, but the factor's range knows better.
        typed = _parsed(written[name], table)
        values = np.where(np.isnan(values) & (np.abs(factor.coded(typed)) <= 1), typed, values)
    if (bad := ~(np.abs(factor.coded(values)) < 1e6) & run).any():
        raise TableError(
            f"In {numbered(table.rows[bad])}, {quoted([factor.name])} is not {wanted}. "
            "Mend or delete such rows."
        )
    return np.asarray(values)


def _keys(cell: object) -> list[object]:
    """A spreadsheet may have made 1 of the level 01, and the sheet guards a sign with a quote."""
    text = cells.tidy(str(cell)).casefold()
    number = cells.number(text, ".")
    return [] if pd.isna(cell) else [text, text.removeprefix("'"), *[number] * (number is not None)]
