"""Step 5: make features, the numbers that a solver takes.

`selection` picks the columns, with `identifiers`, and `checks` tells of those that do harm.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Dataset
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features import checks, selection
from pathlens.datasets.reading.features.selection import MAX_LEVELS
from pathlens.datasets.reading.options import Words, as_texts
from pathlens.datasets.reading.report import (
    Note,
    Rank,
    TableError,
    as_note,
    check_shape,
    counted,
    listed,
    numbered,
    of_second,
    quoted,
    ranked,
)
from pathlens.datasets.reading.table import Table

LARGEST = 1e50

Levels = dict[str, list[str] | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class UserData(Dataset):
    """Rows are numbered from 1, as they stand in the file below its header.

    It is a `Dataset` that also has those `rows`, the rows to predict as `X_new` with their
    `new_rows`, and `notes`. `subsample` keeps the rows' order and the last row.
    """

    frame: pd.DataFrame
    """The features as they stand in the table, with their words."""
    rows: NDArray[np.intp]
    X_new: NDArray[np.float64]
    new_rows: NDArray[np.intp]
    """The rows to predict: of a second table, or else those whose target is blank."""
    notes: tuple[str, ...] = field(default=())
    levels: Levels
    """For each column of words, its levels. The first has no dummy, and the others follow it."""
    dropped: pd.Series
    """By row number, why a row with a target is not among `rows`."""
    unpredicted: pd.Series
    """By row number, why a row that asks for a prediction is not among `new_rows`."""

    @property
    def columns(self) -> list[str]:
        """For each feature, the table's column that it comes from."""
        counts = {
            name: 1 if words is None else len(words) - 1 for name, words in self.levels.items()
        }
        return [name for name, count in counts.items() for _ in range(count)]

    def take(self, places: NDArray[np.intp]) -> Self:
        """With the rows at these places only, in this order."""
        frame = self.frame.iloc[places]
        return replace(
            self, X=self.X[places], y=self.y[places], rows=self.rows[places], frame=frame
        )

    def drawn(self, most: int, seed: int = 0) -> NDArray[np.intp]:
        """The places of the subsample's rows."""
        random, last = np.random.default_rng([seed, 2]), len(self.y) - 1
        if last < most:
            return np.arange(last + 1)
        return np.append(np.sort(random.choice(last, most - 1, replace=False)), last)

    def subsample(self, most: int, seed: int = 0) -> Self:
        """At most so many rows, in their order: the last, and others drawn at random."""
        if len(self.y) <= most:
            return self
        note = f"Using {most:,} of the {len(self.y):,} rows, drawn with seed {seed}."
        drawn = self.take(self.drawn(most, seed))
        return replace(drawn, notes=(Note(note, Rank.CHANGE), *self.notes))


def prepare(
    table: Table,
    target: str | None,
    features: Sequence[str] | None = None,
    new: Table | None = None,
    *,
    without: Words = None,
    predict: bool = True,
) -> UserData:
    """Text becomes dummies, and incomplete rows are dropped. `.notes` tells all that was done.

    By default the features are all columns that are not set aside, nor named in `without`. Without
    a target, y is zero. Rows with a blank target are the new ones, unless `predict` is off.
    """
    frame, notes = table.frame, list(table.notes)
    target = None if target is None else selection.check_target(table, target)
    unwanted = list(dict.fromkeys(map(table.column, as_texts(without) or ())))
    used = _used(table, target, features, unwanted, notes)
    selection.refuse_mixed_signs(table, [*used, target] if target else used)
    y = frame[target].to_numpy() if target else np.zeros(len(frame))
    asked = np.isnan(y) & (predict and new is None)
    complete = frame[used].notna().all(axis=1).to_numpy()
    lost = checks.lost_rows(frame.loc[~asked, used])  # a row to predict gets a line with its reason
    labelled, blank = complete & ~np.isnan(y), complete & np.isnan(y)
    notes += lost
    copies = np.zeros(len(frame), bool)
    if target and table.duplicates == "skip":
        copies = frame.duplicated().to_numpy() & labelled
        labelled &= ~copies
    if copies.any():
        told = f"As asked, skipped {counted(copies.sum(), 'duplicate')}"
        notes.append(Note(f"{told}: {numbered(table.rows[copies])}.", Rank.DOUBT))
    if blank.any():
        rank = Rank.CHANGE if asked.any() else Rank.DOUBT
        notes.append(Note(f"Not fitted: {_rows(blank)} with no {quoted([target])}.", rank))
    if labelled.sum() < 3:
        fact = f"Only {_rows(labelled)} of the table can be used, and at least 3 are needed."
        cause = lost[0] if lost else Note("Bring more rows with a target.")
        raise TableError(Note(f"{fact} {cause.fact}", remedy=cause.remedy))
    known = frame.loc[labelled, used].reset_index(drop=True)
    levels, names = _levels(known, notes), []
    for name, words in levels.items():
        names += [name] if words is None else [f"{name} = {word}" for word in words[1:]]
    check_shape(len(frame), len(names))
    if not names:
        raise TableError("No column varies among the complete rows. Choose other features.")
    if new is None:
        unseen = frame.loc[asked, used].set_axis(table.rows[asked])
    else:
        unseen = _same_columns(new.like(table), table, used, notes)
    X_new = _encoded(unseen, levels)
    odd = np.isnan(X_new).any(axis=1)
    unpredicted = _reasons(unseen[odd], levels)
    if odd.any():
        why = f"{numbered(unseen.index[odd])} ({listed(unpredicted.unique(), most=3)})"
        if new is not None and odd.all():
            raise TableError(f"No new row can be predicted: {why}. Use the first table's values.")
        notes.append(Note(f"Not predicted: {why}.", Rank.CHANGE))
    X = _encoded(known, levels)
    if max(np.abs(part).max(initial=0) for part in (X, y[labelled], X_new[~odd])) > LARGEST:
        raise TableError(f"The table has values beyond {LARGEST:g}. Use larger units.")
    notes += checks.giving_away(known, y[labelled], target) if target else []
    notes += checks.counting(frame[used]) if features is None else []
    holed = ~complete & ~np.isnan(y)
    dropped = pd.concat(
        [
            _reasons(frame.loc[holed, used].set_axis(table.rows[holed]), levels),
            pd.Series("it repeats an earlier row", table.rows[copies], object),
        ]
    )
    spoilt = {name for name, kind in table.types.items() if kind.is_spoilt} - {*unwanted}
    return UserData(
        X,
        y[labelled],
        tuple(names),
        description=f"Your table has {_rows(labelled)} and {counted(len(names), 'feature')}.",
        source="Your own table.",
        licence="Yours.",
        target_name=target or "y",
        frame=known,
        rows=table.rows[labelled],
        X_new=X_new[~odd],
        new_rows=unseen.index.to_numpy()[~odd],
        levels=levels,
        dropped=dropped.sort_index(),
        unpredicted=unpredicted,
        notes=_in_order(notes, {target, *used, *(spoilt if features is None else ())}),
    )


def _in_order(notes: Iterable[str], used: Collection[str | None]) -> tuple[str, ...]:
    """What is said of columns that are not in use changes nothing, so it goes last."""

    def weighed(note: Note) -> Note:
        idle = note.columns and not any(name in used for name in note.columns)
        return Note(note.fact, Rank.FORM, note.remedy) if idle else note

    return ranked(map(weighed, map(as_note, notes)))


def _rows(mask: NDArray[np.bool_] | np.bool_) -> str:
    return counted(int(mask.sum()), "row")


def _used(
    table: Table,
    target: str | None,
    features: Sequence[str] | None,
    unwanted: Sequence[str],
    notes: list[str],
) -> list[str]:
    if features is not None:
        asked = [features] if isinstance(features, str) else features
        used = list(dict.fromkeys(map(table.column, asked)))
    else:
        unused, by_reason = selection.set_aside(table, target), defaultdict(list)
        for name in (name for name in unused if name != target and name not in unwanted):
            by_reason[unused[name]].append(name)
        for reason, names in by_reason.items():
            notes.append(Note(f"Set aside as {reason}: {quoted(names)}.", Rank.CHANGE))
        used = [name for name in table.frame.columns if name not in unused]
    if unwanted:
        notes.append(Note(f"As asked, left out {quoted(unwanted)}.", Rank.CHANGE))
    if not (used := [name for name in used if name != target and name not in unwanted]):
        raise TableError(" ".join(["No column is left as a feature. Choose at least one.", *notes]))
    return used


def _levels(frame: pd.DataFrame, notes: list[str]) -> Levels:
    """For each text column its words, the commonest first. That one gets no dummy."""
    levels: Levels = dict.fromkeys(frame)
    for name, column in frame.items():
        if column.dtype != float:
            counts = column.value_counts().sort_index()
            if len(counts) > MAX_LEVELS:
                raise TableError(
                    f"{quoted([name])} has {len(counts):,} different words, and at most "
                    f"{MAX_LEVELS} can become dummies. Leave it out."
                )
            usual = counts.idxmax()
            levels[name] = [usual, *(word for word in counts.index if word != usual)]
    pairs = [(quoted([name]), quoted(words[:1])) for name, words in levels.items() if words]
    if len(pairs) == 1:
        notes.append("{} became dummies, each compared with {}.".format(*pairs[0]))
    elif pairs:
        told = listed([f"{name} with {usual}" for name, usual in pairs])
        notes.append(f"Words became dummies, each compared with the commonest: {told}.")
    return levels


def _same_columns(new: Table, first: Table, used: list[str], notes: list[str]) -> pd.DataFrame:
    """The second table may name a column by any row of the first one's header."""
    notes += of_second(new.notes, "New rows")
    theirs = {first.aliases.get(str(name).casefold()): name for name in new.frame}
    keys = {*new.aliases, *(str(name).casefold() for name in new.frame)}
    try:
        names = [theirs.get(n, n) if n.casefold() not in keys else n for n in used]
        found = {name: new.frame[new.column(own)] for name, own in zip(used, names, strict=True)}
    except TableError as error:
        raise TableError(f"The new rows need the same features. {error}") from None
    return pd.DataFrame(found).set_axis(new.rows)


def _reasons(frame: pd.DataFrame, levels: Levels) -> pd.Series:
    """For each of these rows, the first of its obstacles."""
    reasons = np.full(len(frame), "", object)
    for name, words in reversed(levels.items() if len(frame) else ()):
        gaps = frame[name].isna().to_numpy()
        unknown = np.isnan(_places(frame[name], words)) & ~gaps
        reasons[gaps] = f"{quoted([name])} has a gap"
        reasons[unknown] = [
            f"no fitted row has {quoted([word])} in {quoted([name])}"
            for word in frame[name][unknown]
        ]
    return pd.Series(reasons, frame.index, object)


def _encoded(frame: pd.DataFrame, levels: Levels) -> NDArray[np.float64]:
    """NaN stands for a value that its column cannot take."""
    parts = []
    for name, words in levels.items():
        places = _places(frame[name], words)[:, None]
        if words is not None:
            places = np.where(np.isnan(places), np.nan, places == np.arange(1, len(words)))
        parts.append(places)
    return np.hstack(parts)


def _places(column: pd.Series, words: list[str] | None) -> NDArray[np.float64]:
    """Each value's place among the words or, if there are none, its number."""
    if words is None:
        return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float))
    known: dict[object, int] = {str(word).casefold(): place for place, word in enumerate(words)}
    # A spreadsheet or pandas may have made 1 of the code 01.
    numbers = [cells.number(str(word), ".") for word in words]
    known |= {n: k for k, n in enumerate(numbers) if n is not None and numbers.count(n) == 1}
    codes, distinct = pd.factorize(column)
    texts = [str(value) for value in distinct]
    places = [known.get(t.casefold(), known.get(cells.number(t, "."), np.nan)) for t in texts]
    return np.asarray(np.array([*places, np.nan], float)[codes])
