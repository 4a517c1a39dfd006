"""From a cleaned table to the numbers that a solver takes."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Dataset
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import TableError, check_shape, counted, quoted
from pathlens.datasets.reading.table import Table

MOST_LEVELS, LARGEST = 50, 1e50
_DATE_NAME = re.compile(r"(?i:(^|[\W_])date|time_?stamp)|Date")
_IDENTIFIER = re.compile(
    r"(?i:(^|[\W_])(id|uuid|key|nr|no\.|index)$|^(id[\W_]|#$|row$))|[a-z]I[Dd]$"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class UserData(Dataset):
    """Rows are numbered from 1, as they stand in the table below its header."""

    frame: pd.DataFrame
    """The features as they stand in the table, with their words."""
    rows: NDArray[np.intp]
    X_new: NDArray[np.float64]
    new_rows: NDArray[np.intp]
    """The rows to predict: of a second table, or else those whose target is blank."""
    notes: tuple[str, ...] = field(default=())

    def subsample(self, most: int, seed: int = 0) -> Self:
        """At most so many rows, in their order: the last, and others drawn at random."""
        if len(self.y) <= most:
            return self
        random, last = np.random.default_rng([seed, 2]), len(self.y) - 1
        kept = np.append(np.sort(random.choice(last, most - 1, replace=False)), last)
        note = f"Using {most:,} of the {len(self.y):,} rows, drawn with seed {seed}."
        return replace(
            self,
            X=self.X[kept],
            y=self.y[kept],
            rows=self.rows[kept],
            frame=self.frame.iloc[kept],
            notes=(note, *self.notes),
        )


def set_aside(table: Table) -> dict[str, str]:
    """The columns that are no use as features, each with what it is."""
    reasons = {name: _reason(name, column) for name, column in table.frame.items()}
    return {name: reason for name, reason in reasons.items() if reason}


def _reason(name: str, column: pd.Series) -> str | None:
    values = column.dropna()
    if len(values) < len(column) / 2:
        return "mostly empty"
    if (values == values.iloc[0]).all():
        return "constant"
    named = _IDENTIFIER.search(name) is not None
    if column.dtype == float:
        if (values % 1 != 0).any():
            return None
        if (_DATE_NAME.search(name) and values.min() > 20_000) or _are_packed_dates(values):
            return "dates"
        return "identifiers" if named and values.nunique() > 0.9 * len(values) else None
    if np.mean([cells.is_date(value) for value in values.iloc[:200]]) > 0.8:
        return "dates"
    return (
        "identifiers or free text"
        if values.nunique() > min(MOST_LEVELS, max(len(values) / 2, 2))
        else None
    )


def _are_packed_dates(values: pd.Series) -> bool:
    """Such as 20240131."""
    parts = (values // 10_000, 1900, 2100), (values // 100 % 100, 1, 12), (values % 100, 1, 31)
    return all(part.between(low, high).all() for part, low, high in parts)


def default_target(table: Table) -> str:
    """The last numeric column that is not set aside. Its blanks may ask for predictions."""
    unused = set_aside(table)
    unused = {
        n: why for n, why in unused.items() if why != "mostly empty" or table.frame[n].count() < 3
    }
    numeric = [name for name, column in table.frame.items() if column.dtype == float]
    if not numeric:
        raise TableError(
            "The table has no column of numbers. Check its separator and decimal mark."
        )
    return str([*numeric, *(name for name in numeric if name not in unused)][-1])


def prepare(
    table: Table,
    target: str | None,
    features: Sequence[str] | None = None,
    new: Table | None = None,
) -> UserData:
    """Text becomes dummies, and incomplete rows are dropped. `.notes` tells all that was done.

    By default the features are all columns that are not set aside. Without a target, y is zero.
    """
    frame, notes = table.frame, list(table.notes)
    target = None if target is None else _numeric(table, target)
    used = _used(table, target, features, notes)
    y = frame[target].to_numpy() if target else np.zeros(len(frame))
    complete = _complete(frame[used], notes)
    labelled, blank = complete & ~np.isnan(y), complete & np.isnan(y)
    if blank.any():
        notes.append(f"Not fitted: {_rows(blank)} with no {quoted([target])}.")
    if labelled.sum() < 3:
        raise TableError(
            f"Only {_rows(labelled)} of the table can be used, and at least 3 are needed. "
            "Leave out the columns that have gaps."
        )
    levels, names = _levels(frame.loc[labelled, used], notes), []
    for name, words in levels.items():
        names += [name] if words is None else [f"{name} = {word}" for word in words[1:]]
    check_shape(len(frame), len(names))
    if not names:
        raise TableError("No column varies among the complete rows. Choose other features.")
    unseen = frame.loc[blank, used] if new is None else _same_columns(new, used, notes)
    X_new = _encoded(unseen, levels)
    odd = np.isnan(X_new).any(axis=1)
    if new is not None and odd.all():
        raise TableError("No new row can be predicted: each has a gap or an unknown word.")
    if odd.any():
        numbers = quoted(unseen.index[odd] + 1)
        notes.append(f"Not predicted, for a gap or an unknown word: {_rows(odd)} ({numbers}).")
    X = _encoded(frame.loc[labelled, used], levels)
    if max(np.abs(part).max(initial=0) for part in (X, y[labelled], X_new[~odd])) > LARGEST:
        raise TableError(f"The table has values beyond {LARGEST:g}. Use larger units.")
    return UserData(
        X,
        y[labelled],
        tuple(names),
        description=f"Your table has {_rows(labelled)} and {counted(len(names), 'feature')}.",
        source="Your own table.",
        licence="Yours.",
        target_name=target or "y",
        frame=frame.loc[labelled, used].reset_index(drop=True),
        rows=np.flatnonzero(labelled) + 1,
        X_new=X_new[~odd],
        new_rows=unseen.index.to_numpy()[~odd] + 1,
        notes=tuple(notes),
    )


def _rows(mask: NDArray[np.bool_] | np.bool_) -> str:
    return counted(int(mask.sum()), "row")


def _numeric(table: Table, target: str) -> str:
    name = table.column(target)
    if table.frame[name].dtype != float:
        raise TableError(
            f"The target {quoted([name])} holds text, such as "
            f"{quoted(table.frame[name].dropna().iloc[:1])}. Choose a column of numbers."
        )
    return name


def _complete(frame: pd.DataFrame, notes: list[str]) -> NDArray[np.bool_]:
    gaps = frame.isna().to_numpy()
    if gaps.any():
        names = quoted(frame.columns[gaps.any(axis=0)])
        notes.append(f"Dropped {_rows(gaps.any(axis=1))} with missing values in {names}.")
    return np.asarray(~gaps.any(axis=1))


def _used(
    table: Table, target: str | None, features: Sequence[str] | None, notes: list[str]
) -> list[str]:
    if features is not None:
        asked = [features] if isinstance(features, str) else features
        used = [name for name in dict.fromkeys(map(table.column, asked)) if name != target]
    else:
        unused, by_reason = set_aside(table), defaultdict(list)
        for name in (name for name in unused if name != target):
            by_reason[unused[name]].append(name)
        notes += [f"Set aside as {reason}: {quoted(names)}." for reason, names in by_reason.items()]
        used = [name for name in table.frame.columns if name != target and name not in unused]
    if not used:
        raise TableError(" ".join(["No column is left as a feature. Choose at least one.", *notes]))
    return used


def _levels(frame: pd.DataFrame, notes: list[str]) -> dict[str, list[str] | None]:
    """For each text column its words, the commonest first. That one gets no dummy."""
    levels: dict[str, list[str] | None] = {}
    for name, column in frame.items():
        levels[name] = None
        if column.dtype != float:
            counts = column.value_counts().sort_index()
            if len(counts) > MOST_LEVELS:
                raise TableError(
                    f"{quoted([name])} has {len(counts):,} different words, and at most "
                    f"{MOST_LEVELS} can become dummies. Leave it out."
                )
            usual = counts.idxmax()
            levels[name] = [usual, *(word for word in counts.index if word != usual)]
            notes.append(f"{quoted([name])} became dummies, each compared with {quoted([usual])}.")
    return levels


def _same_columns(new: Table, used: list[str], notes: list[str]) -> pd.DataFrame:
    notes += [f"New rows: {note}" for note in new.notes]
    try:
        return pd.DataFrame({name: new.frame[new.column(name)] for name in used})
    except TableError as error:
        raise TableError(f"The new rows need the same features. {error}") from None


def _encoded(frame: pd.DataFrame, levels: dict[str, list[str] | None]) -> NDArray[np.float64]:
    """NaN stands for a value that its column cannot take."""
    parts = []
    for name, words in levels.items():
        if words is None:
            parts.append(pd.to_numeric(frame[name], errors="coerce").to_numpy(float)[:, None])
        else:
            # A second table may have read as numbers what the first has among words.
            texts = [f"{v:g}" if isinstance(v, float) else str(v).casefold() for v in frame[name]]
            codes = pd.Index([word.casefold() for word in words]).get_indexer(texts)[:, None]
            parts.append(np.where(codes < 0, np.nan, codes == np.arange(1, len(words))))
    return np.hstack(parts)
