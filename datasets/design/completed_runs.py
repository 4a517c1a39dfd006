"""Runs already made, from filled-in run sheets or any table with the factors' columns.

Other columns are ignored, except these. A run with no number in any column whose name begins with
"result" does not count, unless no run has one. Missing values in other columns of numbers then get
a warning. A column "runs" says how often each row was run, unless it numbers the rows.

A run may break a condition or lie outside a range, and one far outside gets a warning. A missing
value in a factor, or an unknown level, is an error.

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
from pathlens.datasets.factors.factor import Factor
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features import UserData, prepare
from pathlens.datasets.reading.original import original_rows
from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import Severity, TableError, as_note, format_rows, quote

MAX_COMPLETED_RUNS = 100_000


class CompletedRuns(NamedTuple):
    """A table of runs that have been carried out."""

    name: str
    """What messages call the sheet, from `label_files`."""
    table: Table
    superseded: Sequence[int] = ()
    """The rows that do not count, since a later sheet has the same runs."""


class Overlap(NamedTuple):
    """The runs of one sheet that a later one has too."""

    earlier: int
    later: int
    """These two are indices among the sheets."""
    rows: list[int]
    """The shared runs' rows in the earlier sheet."""
    runs: list[str]
    """Their numbers. A sheet without any overlaps only with a copy of itself."""


def label_files(names: Sequence[str]) -> list[str]:
    """Return the names in quotes, each with its number if two would look alike."""
    labels = [quote([name]) for name in names]
    return [
        f"{name} (file {number})" if labels.count(name) > 1 else name
        for number, name in enumerate(labels, start=1)
    ]


def overlaps(tables: Sequence[Table]) -> list[Overlap]:
    """Find the runs that each pair of sheets shares."""
    runs = list(map(run_numbers, tables))
    result = []
    for earlier, later in combinations(range(len(tables)), 2):
        later_runs = set(runs[later].values())
        shared = {row: run for row, run in runs[earlier].items() if run in later_runs}
        numbers = list(dict.fromkeys(shared.values()))
        if tables[earlier].frame.equals(tables[later].frame):
            result.append(Overlap(earlier, later, tables[earlier].rows.tolist(), numbers))
        elif shared:
            result.append(Overlap(earlier, later, list(shared), numbers))
    return result


def run_numbers(table: Table) -> dict[int, str]:
    """Return the run numbers by row. They are text, since a user may write 7b."""
    name = next((name for name in table.frame if name.casefold() == "run"), None)
    if name is None:
        return {}
    column = table.frame[name]
    lines = zip(table.rows.tolist(), column, parse_numbers(column, table), strict=True)
    return {
        row: f"{number:.15g}" if np.isfinite(number) else str(cell)
        for row, cell, number in lines
        if pd.notna(cell)
    }


@contextmanager
def errors_in_file(file: str) -> Iterator[None]:
    """Put the file's name into any `TableError` that is raised inside."""
    try:
        yield
    except TableError as error:
        fact = as_note(error.args[0]).fact  # the reader's remedies are for the first table
        raise TableError(f"The runs made, in {file}, cannot be used. {fact}") from None


def last_run(files: Sequence[CompletedRuns]) -> int:
    """Return the highest run number on the sheets. A run that failed has used its number too."""
    columns = [f.table.frame[n] for f in files for n in f.table.frame if n.casefold() == "run"]
    numbers = [column.max() for column in columns if column.dtype == float]
    return int(max((number for number in numbers if 0 < number < 1e9), default=0))


def factor_settings(
    files: Sequence[CompletedRuns], factors: Sequence[Factor]
) -> tuple[Floats, list[str]]:
    """Return the factors' settings, with a row for each completed run, and warnings."""
    settings = [np.zeros((0, len(factors)))]
    notes: list[str] = []
    for file in files:
        with errors_in_file(file.name):
            original = original_rows(file.table, file.table.rows)
            counts = run_counts(file, original, [factor.name for factor in factors], notes)
            values = np.column_stack(
                [_factor_values(file.table, original, f, counts > 0) for f in factors]
            )
        settings.append(np.repeat(values, counts, axis=0))
        notes += _range_warnings(file, factors, values[counts > 0], file.table.rows[counts > 0])
    return np.concatenate(settings), notes


def table_features(
    files: Sequence[CompletedRuns], first: Table, data: UserData
) -> tuple[Floats, list[str]]:
    """Return the features of `data`, with a row for each completed run, and warnings.

    `data` comes from the `first` table, whose column types and units the sheets take.
    """
    features = [data.X[:0]]
    notes: list[str] = []
    names = list(data.frame.columns)
    for file in files:
        with errors_in_file(file.name):
            table = file.table.like(first)
            counts = run_counts(
                file._replace(table=table), original_rows(table, table.rows), names, notes
            )
            prepared = prepare(first, None, names, table)
            unusable = np.setdiff1d(table.rows[counts > 0], prepared.new_rows)
            if len(unusable):
                raise TableError(f"There is a gap or an unknown word in {format_rows(unusable)}.")
        features.append(
            np.repeat(prepared.X_new, counts[np.isin(table.rows, prepared.new_rows)], axis=0)
        )
        ranges = list(map(Factor, data.feature_names, data.X.min(axis=0), data.X.max(axis=0)))
        current = ~np.isin(prepared.new_rows, file.superseded)
        notes += _range_warnings(file, ranges, prepared.X_new[current], prepared.new_rows[current])
    return np.concatenate(features), notes


def _range_warnings(
    file: CompletedRuns, factors: Sequence[Factor], values: Floats, rows: NDArray[np.intp]
) -> Iterator[str]:
    """Warn of values far outside their range, which may be in other units."""
    for factor, column in zip(factors, values.T, strict=True):
        margin = 0.1 * (factor.high - factor.low)
        far = (column < factor.low - margin) | (column > factor.high + margin)
        if far.any():
            yield (
                f"In {file.name}, {quote([factor.name])} is outside its range in "
                f"{format_rows(rows[far])}. The model is taken to hold there too."
            )


def run_counts(
    file: CompletedRuns, original: pd.DataFrame, factors: Sequence[str], notes: list[str]
) -> NDArray[np.intp]:
    """Return how often each row was run."""
    table = file.table
    factor_names = {name.casefold() for name in factors}
    others = {
        name: column_numbers(table, original, name)
        for name in original
        if name.casefold() not in factor_names
    }
    messages = [
        f"only the sheet {quote([choice.chosen])} was read."
        for choice in table.choices
        if choice.option == "sheet" and choice.others
    ]
    skipped = np.setdiff1d(np.arange(1, table.rows[-1]), table.rows)
    if len(skipped):
        messages.append(f"{format_rows(skipped)} held no run, or only a summary.")
    current = ~np.isin(table.rows, file.superseded)
    counts = _replicates(others, len(original), messages) * _has_result(
        others, table.rows, current, messages
    )
    if counts.sum() > MAX_COMPLETED_RUNS:
        raise TableError(f"It has over {MAX_COMPLETED_RUNS:,} runs. Keep fewer.")
    notes += [f"In {file.name}, {each}" for each in messages]
    notes += [
        n.fact
        for n in map(as_note, table.notes)
        if n.severity is Severity.WARNING and not n.columns
    ]
    return counts.astype(np.intp)


def column_numbers(table: Table, original: pd.DataFrame, name: str) -> Floats:
    """Return a column as the reader has it, with NaN wherever it has no number."""
    return parse_numbers(table.frame[name] if name in table.frame else original[name], table)


def parse_numbers(column: pd.Series, table: Table) -> Floats:
    if column.dtype.kind not in "iuf":  # a few words may have kept the reader from taking numbers
        column = column.map(
            lambda cell: cells.parse_number(cells.normalise(str(cell)), table.decimal or ".")
        )
    return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))


def _replicates(others: Mapping[str, Floats], count: int, messages: list[str]) -> Floats:
    counts = next((others[name] for name in others if name.casefold() == "runs"), np.ones(count))
    if not (counts >= 0).all() or (counts % 1).any():
        raise TableError("Its column “runs” must say how often each row was run.")
    if count > 3 and (np.diff(np.sort(counts)) == 1).all():
        messages.append("“runs” seems to number the rows, so each counts once.")
        return np.ones(count)
    if (counts != 1).any():
        messages.append("each row counts as often as “runs” says.")
    return counts


def _has_result(
    others: Mapping[str, Floats],
    rows: NDArray[np.intp],
    current: NDArray[np.bool_],
    messages: list[str],
) -> NDArray[np.bool_]:
    """Mark the `current` rows that count as run.

    A sheet with no result at all is under way, and counts in full.
    """
    results = [np.isfinite(others[name]) for name in others if name.casefold().startswith("result")]
    filled = np.any([np.zeros(len(rows), bool), *results], axis=0)
    if filled.any():
        blank = rows[current & ~filled]
        if len(blank):
            messages.append(f"there is no result in {format_rows(blank)}: not counted as made.")
        return np.asarray(current & filled)
    for name, values in others.items():
        missing = current & np.isnan(values)
        if missing.any() and not np.isnan(values).all():
            messages.append(
                f"{quote([name])} has no number in {format_rows(rows[missing])}. Such runs "
                "count as made, unless the column is called “result”."
            )
    return current


def _factor_values(
    table: Table, original: pd.DataFrame, factor: Factor, is_counted: NDArray[np.bool_]
) -> Floats:
    exact = {str(name).casefold(): name for name in original}.get(factor.name.casefold())
    name = table.column(factor.name) if exact is None else exact
    if factor.words:
        indices = {key: k for k, word in enumerate(factor.words) for key in _level_keys(word)[::-1]}
        indices |= {word.casefold(): k for k, word in enumerate(factor.words)}
        codes = [
            next((indices[k] for k in _level_keys(v) if k in indices), np.nan)
            for v in original[name]
        ]
        values = np.array(codes, float)
        expected = quote(factor.words, "or")
    else:
        values = column_numbers(table, original, name)
        expected = "a number near its range"
        if name in table.types and "%" in table.types[name].signs and factor.high <= 1:
            values = values / (100 if (values > 1).any() else 1)  # a spreadsheet shows 0.25 as 25%
        # The reader takes nines that stand apart as missing, but the factor's range knows better.
        entered = parse_numbers(original[name], table)
        values = np.where(np.isnan(values) & (np.abs(factor.coded(entered)) <= 1), entered, values)
    bad = ~(np.abs(factor.coded(values)) < 1e6) & is_counted
    if bad.any():
        raise TableError(
            f"In {format_rows(table.rows[bad])}, {quote([factor.name])} is not {expected}. "
            "Mend or delete such rows."
        )
    return np.asarray(values)


def _level_keys(cell: object) -> list[object]:
    """Return the spellings by which a cell may match a level.

    A spreadsheet may have made 1 of the level 01, and the sheet guards a sign with a quote.
    """
    if pd.isna(cell):
        return []
    text = cells.normalise(str(cell)).casefold()
    keys: list[object] = [text, text.removeprefix("'")]
    number = cells.parse_number(text, ".")
    if number is not None:
        keys.append(number)
    return keys
