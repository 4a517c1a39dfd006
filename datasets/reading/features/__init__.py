"""Step 5: make features, the numbers that a solver takes.

`selection` picks the columns, with `identifiers`, and `checks` warns of those that do harm.
`classes` codes a target of two words.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Dataset
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features import checks, selection
from pathlens.datasets.reading.features.classes import holds_words, two_classes
from pathlens.datasets.reading.features.selection import MAX_LEVELS
from pathlens.datasets.reading.options import Words, as_texts
from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import (
    MIN_SHARED_SIZE,
    Note,
    Severity,
    TableError,
    as_note,
    check_shape,
    format_count,
    format_rows,
    join_words,
    prefix_notes,
    quote,
    sort_notes,
)

MAX_MAGNITUDE = 1e50

Levels = dict[str, list[str] | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class UserData(Dataset):
    r"""The `Dataset` that `prepare` makes of a user's table.

    Rows are numbered from 1, as they stand in the file below its header.

    Attributes
    ----------
    frame : DataFrame
        The features as they stand in the table, with their words.
    rows : ndarray of shape (n,)
        The number of each row of `X`.
    X_new : ndarray of shape (m, p)
        The rows to predict: those of a second table, or else those whose target is blank.
    new_rows : ndarray of shape (m,)
        The number of each row of `X_new`.
    notes : tuple of str
        All that was guessed, dropped or is doubtful, the gravest first.
    levels : dict
        The levels of each column of words, and None for a numeric one. The first level is the
        reference, and each other has a dummy.
    dropped : Series
        Why a row with a target is not among `rows`, by its number.
    unpredicted : Series
        Why a row that asks for a prediction is not among `new_rows`, by its number.

    Examples
    --------
    >>> from pathlens import datasets
    >>> table = datasets.read_table(b"area,price\n72,325\n55,289\n,300\n91,515\n64,\n")
    >>> data = datasets.prepare(table, "price")
    >>> data.rows.tolist(), data.dropped.index.tolist(), data.new_rows.tolist()
    ([1, 2, 4], [3], [5])
    """

    frame: pd.DataFrame
    rows: NDArray[np.intp]
    X_new: NDArray[np.float64]
    new_rows: NDArray[np.intp]
    notes: tuple[str, ...] = ()
    levels: Levels
    dropped: pd.Series
    unpredicted: pd.Series

    @property
    def columns(self) -> list[str]:
        """For each feature, the table's column that it comes from. A product names both."""
        counts = {
            name: 1 if words is None else len(words) - 1 for name, words in self.levels.items()
        }
        names = [name for name, count in counts.items() for _ in range(count)]
        further = self.expansion.further if self.expansion else ()
        return [*names, *(f"{names[i]} × {names[j]}" for i, j in further)]

    def take(self, indices: NDArray[np.intp]) -> Self:
        """Select some rows.

        Parameters
        ----------
        indices : ndarray of int
            Indices into the rows of `X`, in the order that is wanted.

        Returns
        -------
        UserData
        """
        frame = self.frame.iloc[indices]
        return replace(
            self, X=self.X[indices], y=self.y[indices], rows=self.rows[indices], frame=frame
        )

    def subsample_indices(self, max_rows: int, seed: int = 0) -> NDArray[np.intp]:
        """Choose the rows that `subsample` keeps.

        Parameters
        ----------
        max_rows : int
            The largest number of rows to keep.
        seed : int, default 0
            The seed of the random choice.

        Returns
        -------
        ndarray of int
            Increasing indices into the rows of `X`.
        """
        random = np.random.default_rng([seed, 2])
        last = len(self.y) - 1
        if last < max_rows:
            return np.arange(last + 1)
        return np.append(np.sort(random.choice(last, max_rows - 1, replace=False)), last)

    def subsample(self, max_rows: int, seed: int = 0) -> Self:
        """Keep the last row and a random sample of the others, in their order.

        Parameters
        ----------
        max_rows : int
            The largest number of rows to keep.
        seed : int, default 0
            The seed of the random choice.

        Returns
        -------
        UserData
            It has a further note if any row was left out.
        """
        if len(self.y) <= max_rows:
            return self
        note = f"Using {max_rows:,} of the {len(self.y):,} rows, drawn with seed {seed}."
        sample = self.take(self.subsample_indices(max_rows, seed))
        return replace(sample, notes=(Note(note, Severity.CHANGE), *self.notes))


def prepare(
    table: Table,
    target: str | None,
    features: Sequence[str] | None = None,
    new: Table | None = None,
    *,
    without: Words = None,
    predict: bool = True,
    classes: bool = False,
) -> UserData:
    r"""Turn a table into the features and the target that a solver takes.

    Text becomes dummies, and incomplete rows are dropped. Nothing is standardised.

    Parameters
    ----------
    table : Table
        The table to fit, from `read_table` or `Table.from_frame`.
    target : str or None
        The numeric column to predict. With None, y is zero.
    features : sequence of str, optional
        The columns to use. By default they are all that `set_aside` does not name.
    new : Table, optional
        The rows to predict. By default they are those of `table` whose target is blank.
    without : str or list of str, optional
        Columns to leave out of the features.
    predict : bool, default True
        Whether rows with a blank target are to be predicted. If not, they are dropped.
    classes : bool, default False
        Whether the target may be two words. `y` is then 1 for the one that says yes, or else for
        the rarer, and the result's `classes` has them.

    Returns
    -------
    UserData
        Its `notes` say all that was done. From five million numbers on, `X` may be read-only.

    Raises
    ------
    TableError
        If a column is unknown or unusable, or fewer than three rows are complete.

    Examples
    --------
    >>> from pathlens import datasets
    >>> content = b"area,town,price\n72,Bern,325\n55,Genf,289\n91,Bern,515\n64,Genf,\n"
    >>> data = datasets.prepare(datasets.read_table(content), "price")
    >>> data.feature_names, data.y.tolist(), data.X_new.tolist()
    (('area', 'town = Genf'), [325.0, 289.0, 515.0], [[64.0, 1.0]])
    """
    frame = table.frame
    notes = list(table.notes)
    y = np.zeros(len(frame))
    class_names = None
    if target is not None:
        target, y, class_names = _read_target(table, target, classes)
    unwanted = list(dict.fromkeys(map(table.column, as_texts(without) or ())))
    used = _select_features(table, target, features, unwanted, notes)
    selection.check_signs(table, [*used, target] if target else used)
    to_predict = np.isnan(y) & (predict and new is None)
    complete = frame[used].notna().all(axis=1).to_numpy()
    missing_notes = checks.check_missing(
        frame.loc[~to_predict, used]
    )  # rows to predict get their own
    labelled = complete & ~np.isnan(y)
    blank = complete & np.isnan(y)
    notes += missing_notes
    is_duplicate = np.zeros(len(frame), bool)
    if target and table.duplicates == "skip":
        is_duplicate = frame.duplicated().to_numpy() & labelled
        labelled &= ~is_duplicate
    if is_duplicate.any():
        message = f"As asked, skipped {format_count(is_duplicate.sum(), 'duplicate')}"
        notes.append(Note(f"{message}: {format_rows(table.rows[is_duplicate])}.", Severity.WARNING))
    if blank.any():
        severity = Severity.CHANGE if to_predict.any() else Severity.WARNING
        notes.append(Note(f"Not fitted: {_count_rows(blank)} with no {quote([target])}.", severity))
    if labelled.sum() < 3:
        fact = f"Only {_count_rows(labelled)} of the table can be used, and at least 3 are needed."
        cause = missing_notes[0] if missing_notes else Note("Bring more rows with a target.")
        raise TableError(Note(f"{fact} {cause.fact}", remedy=cause.remedy))
    training = frame.loc[labelled, used].reset_index(drop=True)
    levels = _levels(training, notes)
    names = []
    for name, words in levels.items():
        names += [name] if words is None else [f"{name} = {word}" for word in words[1:]]
    check_shape(len(frame), len(names))
    if not names:
        raise TableError("No column varies among the complete rows. Choose other features.")
    if new is None:
        new_frame = frame.loc[to_predict, used].set_axis(table.rows[to_predict])
    else:
        new_frame = _align_columns(new.like(table), table, used, notes)
    X_new = _encode(new_frame, levels)
    unusable = np.isnan(X_new).any(axis=1)
    unpredicted = _reasons(new_frame[unusable], levels)
    if unusable.any():
        detail = (
            f"{format_rows(new_frame.index[unusable])} "
            f"({join_words(unpredicted.unique(), limit=3)})"
        )
        if new is not None and unusable.all():
            raise TableError(
                f"No new row can be predicted: {detail}. Use the first table's values."
            )
        notes.append(Note(f"Not predicted: {detail}.", Severity.CHANGE))
    is_large = training.size >= MIN_SHARED_SIZE and not any(levels.values())
    X = training.to_numpy(float) if is_large else _encode(training, levels)
    parts = X, y[labelled], X_new[~unusable]
    if max(max(part.max(initial=0), -part.min(initial=0)) for part in parts) > MAX_MAGNITUDE:
        raise TableError(f"The table has values beyond {MAX_MAGNITUDE:g}. Use larger units.")
    if target:
        notes += checks.check_leakage(training, y[labelled], target)
    if features is None:
        notes += checks.check_row_counters(frame[used])
    incomplete = ~complete & ~np.isnan(y)
    dropped = pd.concat(
        [
            _reasons(frame.loc[incomplete, used].set_axis(table.rows[incomplete]), levels),
            pd.Series("it repeats an earlier row", table.rows[is_duplicate], object),
        ]
    )
    mixed = {name for name, kind in table.types.items() if kind.has_mixed_text} - {*unwanted}
    return UserData(
        X,
        y[labelled],
        tuple(names),
        description=(
            f"Your table has {_count_rows(labelled)} and {format_count(len(names), 'feature')}."
        ),
        source="Your own table.",
        licence="Yours.",
        target_name=target or "y",
        classes=class_names,
        frame=training,
        rows=table.rows[labelled],
        X_new=X_new[~unusable],
        new_rows=new_frame.index.to_numpy()[~unusable],
        levels=levels,
        dropped=dropped.sort_index(),
        unpredicted=unpredicted,
        notes=_sort_notes(notes, {target, *used, *(mixed if features is None else ())}),
    )


def _read_target(
    table: Table, target: str, classes: bool
) -> tuple[str, NDArray[np.float64], tuple[str, str] | None]:
    """Return the target's own name, its values, and its words if it has classes."""
    column = table.frame[table.column(target)]
    if classes and holds_words(table, column.name):
        names = two_classes(column)
        return column.name, np.where(column.isna(), np.nan, column == names[1]), names
    return selection.check_target(table, target), column.to_numpy(), None


def _sort_notes(notes: Iterable[str], used: Collection[str | None]) -> tuple[str, ...]:
    """Sort the notes by severity. Those on columns that are not in use go last."""

    def demote_if_unused(note: Note) -> Note:
        is_unused = note.columns and not any(name in used for name in note.columns)
        return Note(note.fact, Severity.INFO, note.remedy) if is_unused else note

    return sort_notes(map(demote_if_unused, map(as_note, notes)))


def _count_rows(mask: NDArray[np.bool_] | np.bool_) -> str:
    return format_count(int(mask.sum()), "row")


def _select_features(
    table: Table,
    target: str | None,
    features: Sequence[str] | None,
    unwanted: Sequence[str],
    notes: list[str],
) -> list[str]:
    if features is not None:
        requested = [features] if isinstance(features, str) else features
        used = list(dict.fromkeys(map(table.column, requested)))
    else:
        unused = selection.set_aside(table, target)
        by_reason = defaultdict(list)
        for name in (name for name in unused if name != target and name not in unwanted):
            by_reason[unused[name]].append(name)
        for reason, names in by_reason.items():
            notes.append(Note(f"Set aside as {reason}: {quote(names)}.", Severity.CHANGE))
        used = [name for name in table.frame.columns if name not in unused]
    if unwanted:
        notes.append(Note(f"As asked, left out {quote(unwanted)}.", Severity.CHANGE))
    used = [name for name in used if name != target and name not in unwanted]
    if not used:
        raise TableError(" ".join(["No column is left as a feature. Choose at least one.", *notes]))
    return used


def _levels(frame: pd.DataFrame, notes: list[str]) -> Levels:
    """Return each text column's levels. The commonest is first, and gets no dummy."""
    levels: Levels = dict.fromkeys(frame)
    for name, column in frame.items():
        if column.dtype != float:
            counts = column.value_counts().sort_index()
            if len(counts) > MAX_LEVELS:
                raise TableError(
                    f"{quote([name])} has {len(counts):,} different words, and at most "
                    f"{MAX_LEVELS} can become dummies. Leave it out."
                )
            reference = counts.idxmax()
            levels[name] = [reference, *(word for word in counts.index if word != reference)]
    pairs = [(quote([name]), quote(words[:1])) for name, words in levels.items() if words]
    if len(pairs) == 1:
        notes.append("{} became dummies, each compared with {}.".format(*pairs[0]))
    elif pairs:
        comparisons = join_words([f"{name} with {reference}" for name, reference in pairs])
        notes.append(f"Words became dummies, each compared with the commonest: {comparisons}.")
    return levels


def _align_columns(new: Table, first: Table, used: list[str], notes: list[str]) -> pd.DataFrame:
    """Return the second table's features, under the first one's names.

    It may name a column by any row of the first one's header.
    """
    notes += prefix_notes(new.notes, "New rows")
    new_names = {first.aliases.get(str(name).casefold()): name for name in new.frame}
    keys = {*new.aliases, *(str(name).casefold() for name in new.frame)}
    try:
        names = [new_names.get(n, n) if n.casefold() not in keys else n for n in used]
        columns = {
            name: new.frame[new.column(new_name)]
            for name, new_name in zip(used, names, strict=True)
        }
    except TableError as error:
        raise TableError(f"The new rows need the same features. {error}") from None
    return pd.DataFrame(columns).set_axis(new.rows)


def _reasons(frame: pd.DataFrame, levels: Levels) -> pd.Series:
    """Return, for each of these rows, the first reason why it cannot be used."""
    reasons = np.full(len(frame), "", object)
    for name, words in reversed(levels.items() if len(frame) else ()):
        missing = frame[name].isna().to_numpy()
        unknown = np.isnan(_level_indices(frame[name], words)) & ~missing
        reasons[missing] = f"{quote([name])} has a gap"
        reasons[unknown] = [
            f"no fitted row has {quote([word])} in {quote([name])}" for word in frame[name][unknown]
        ]
    return pd.Series(reasons, frame.index, object)


def _encode(frame: pd.DataFrame, levels: Levels) -> NDArray[np.float64]:
    """Return the model matrix, with NaN for a value that its column cannot take."""
    parts = []
    for name, words in levels.items():
        indices = _level_indices(frame[name], words)[:, None]
        if words is not None:
            indices = np.where(np.isnan(indices), np.nan, indices == np.arange(1, len(words)))
        parts.append(indices)
    return np.hstack(parts)


def _level_indices(column: pd.Series, words: list[str] | None) -> NDArray[np.float64]:
    """Return each value's index among the words or, if there are none, its number."""
    if words is None:
        return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float))
    lookup: dict[object, int] = {str(word).casefold(): index for index, word in enumerate(words)}
    # A spreadsheet or pandas may have made 1 of the code 01.
    numbers = [cells.parse_number(str(word), ".") for word in words]
    lookup |= {n: k for k, n in enumerate(numbers) if n is not None and numbers.count(n) == 1}
    codes, distinct = pd.factorize(column)
    texts = [str(value) for value in distinct]
    indices = [
        lookup.get(t.casefold(), lookup.get(cells.parse_number(t, "."), np.nan)) for t in texts
    ]
    return np.asarray(np.array([*indices, np.nan], float)[codes])
