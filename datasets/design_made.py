"""Runs already made, from filled-in run sheets or any table with the factors' columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
    table: Table


@contextmanager
def naming(file: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        fact = as_note(error.args[0]).fact  # the reader's remedies are for the first table
        raise TableError(f"The runs made, in {quoted([file])}, cannot be used. {fact}") from None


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
        for factor, column in zip(factors, values.T, strict=True):
            # A little beyond is a setting that was missed. Far beyond may be other units.
            if (far := (np.abs(factor.coded(column)) > 1.2) & (times > 0)).any():
                notes.append(
                    f"In {quoted([file.name])}, {quoted([factor.name])} is outside its range in "
                    f"{numbered(file.table.rows[far])}. The model is taken to hold there too."
                )
    return np.concatenate(settings), notes


def table_features(files: Sequence[Made], first: Table, data: UserData) -> tuple[Floats, list[str]]:
    """The same, with the columns of `data`, which comes from the `first` table."""
    features, notes, names = [data.X[:0]], list[str](), list(data.frame.columns)
    for file in files:
        with naming(file.name):
            table = file.table.like(first)
            times = _times(Made(file.name, table), as_written(table, table.rows), names, notes)
            found = prepare(first, None, names, table)
            if len(lost := np.setdiff1d(table.rows[times > 0], found.new_rows)):
                raise TableError(f"There is a gap or an unknown word in {numbered(lost)}.")
        features.append(np.repeat(found.X_new, times[np.isin(table.rows, found.new_rows)], axis=0))
    return np.concatenate(features), notes


def _times(
    file: Made, written: pd.DataFrame, factors: Sequence[str], notes: list[str]
) -> NDArray[np.intp]:
    """How often each row was run: as its `runs` says, and never if only its result is blank."""
    taken = {name.casefold() for name in factors}
    others = {str(n).casefold(): written[n] for n in written if str(n).casefold() not in taken}
    where, times = f"In {quoted([file.name])},", np.ones(len(written))
    if skipped := sorted(set(range(1, file.table.rows[-1])) - set(file.table.rows.tolist())):
        notes.append(f"{where} {numbered(skipped)} held no run, or only a summary.")
    notes += [
        n.fact for n in map(as_note, file.table.notes) if n.rank is Rank.DOUBT and not n.columns
    ]
    if "runs" in others:
        times = pd.to_numeric(others["runs"], errors="coerce").to_numpy(float, na_value=np.nan)
        if not (times >= 0).all() or (times % 1).any():
            raise TableError("Its column “runs” must say how often each row was run.")
    if "result" in others:
        blank = np.array(
            [pd.isna(v) or cells.is_missing(cells.tidy(str(v))) for v in others["result"]]
        )
        if blank.any() and not blank.all():
            times = times * ~blank
            rows = numbered(file.table.rows[blank])
            notes.append(f"{where} there is no result in {rows}: not counted as made.")
    if times.sum() > MOST_MADE:
        raise TableError(f"It has over {MOST_MADE:,} runs. Keep fewer.")
    return times.astype(np.intp)


def _values(table: Table, written: pd.DataFrame, factor: Factor, run: NDArray[np.bool_]) -> Floats:
    own = {str(name).casefold(): name for name in written}.get(factor.name.casefold())
    name = table.column(factor.name) if own is None else own
    if factor.words:
        places = {key: k for k, word in enumerate(factor.words) for key in _keys(word)[::-1]}
        places |= {word.casefold(): k for k, word in enumerate(factor.words)}
        found = [next((places[k] for k in _keys(v) if k in places), np.nan) for v in written[name]]
        values, wanted = np.array(found, float), quoted(factor.words, "or")
    else:
        column = table.frame[name] if name in table.frame else written[name]
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        wanted = "a number near its range"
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
