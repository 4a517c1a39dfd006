"""What every view says of a user's table before it is trusted: odd labels, and rows far out."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis import words
from pathlens.datasets import TableError
from pathlens.datasets.dataset import Floats

# A value must pass its column's range by this share of it.
MARGIN = 0.05
# Or miss what the other columns suggest by this many times the data's largest such miss.
ODD, ROWS_PER_COLUMN = 2.0, 5
MOST_ROWS, MOST_COLUMNS = 3, 3
LARGEST_COUNT = 100


class Caution(str):
    """A warning that keeps its parts. Exports carry its `fact` alone, whichever door made them."""

    fact: str
    rows: Mapping[int, str]
    """If it is about some of the predicted rows only, what to say of each, by its number."""

    def __new__(cls, fact: str, advice: str = "", rows: Mapping[int, str] | None = None) -> Self:
        caution = super().__new__(cls, f"{fact} {advice.strip()}".strip())
        caution.fact, caution.rows = fact, rows or {}
        return caution


def fact_of(warning: str) -> str:
    return warning.fact if isinstance(warning, Caution) else warning


def outside(
    X: Floats, names: Sequence[str], new: Floats, numbers: Sequence[int], noun: str = "new row"
) -> list[Caution]:
    """A warning, if any of the `new` rows lies beyond those of X."""
    if not len(new):
        return []
    low, high = X.min(axis=0), X.max(axis=0)
    excess = np.maximum(low - new, new - high)
    beyond = excess > MARGIN * (high - low) + 1e-12 * np.maximum(-low, high)
    odd = _odd(X, new) & ~beyond.any(axis=1, keepdims=True)
    if not len(rows := np.flatnonzero((beyond | odd).any(axis=1))):
        return []

    def why(row: int) -> str:
        told = [
            f"{names[j]} is {words.plain(new[row, j])}, against {words.plain(low[j])} to "
            f"{words.plain(high[j])}"
            for j in np.flatnonzero(beyond[row]).tolist()
        ]
        told += [f"{name} does not go with its other values" for name in compress(names, odd[row])]
        rest = words.counted(len(told) - MOST_COLUMNS, "more column")
        return "; ".join(told[:MOST_COLUMNS] + [rest] * (len(told) > MOST_COLUMNS))

    by_row = {
        numbers[row]: f"{noun.capitalize()} {numbers[row]} lies outside the data ({why(row)}), so "
        "no row vouches for it."
        for row in rows.tolist()
    }
    if len(rows) == 1:
        return [Caution(by_row[numbers[rows[0]]], rows=by_row)]
    told = [f"row {numbers[row]} ({why(row)})" for row in rows[:MOST_ROWS]]
    if len(rest := rows[MOST_ROWS:]):
        columns = list(compress(names, (beyond | odd)[rest].any(axis=0)))
        told.append(f"{len(rest):,} more (in {words.listed(columns, 10)})")
    subject = words.counted(len(rows), noun)
    fact = f"{subject} lie outside the data, so no row vouches for them: {words.listed(told)}."
    return [Caution(fact, rows=by_row)]


def _odd(X: Floats, new: Floats) -> NDArray[np.bool_]:
    """For each new row, the column that is furthest from what the others suggest, if it is far."""
    odd, varies = np.zeros(new.shape, bool), np.ptp(X, axis=0) > 0
    if not 1 < varies.sum() <= len(X) / ROWS_PER_COLUMN:
        return odd
    centre, unit = X[:, varies].mean(axis=0), X[:, varies].std(axis=0)
    known, unseen = ((rows[:, varies] - centre) / unit for rows in (X, new))
    precision = np.linalg.inv(known.T @ known / len(X) + 1e-4 * np.eye(len(unit)))
    precision /= precision.diagonal()
    ratios = np.abs(unseen @ precision) / np.maximum(np.abs(known @ precision).max(axis=0), 0.05)
    odd[np.arange(len(new)), np.flatnonzero(varies)[ratios.argmax(axis=1)]] = (
        ratios.max(axis=1) > ODD
    )
    return odd


def refuse_two_values(y: Floats, name: str) -> None:
    if len(values := np.unique(y)) == 2:
        raise TableError(
            f"“{name}” takes only two values, {words.plain(values[0])} and "
            f"{words.plain(values[1])}, and pathlens has no model for such a target yet: a fit for "
            "amounts would give wrong probabilities. Choose another target, or use a logistic "
            "regression."
        )


def counts(y: Floats, name: str) -> list[str]:
    """Prices and years are whole numbers too, but they are neither small nor begin near zero."""
    small = y.min() >= 0 and (y.max() <= LARGEST_COUNT or y.min() <= 1)
    if not small or (y % 1).any() or not 2 < len(np.unique(y)) < len(y):
        return []
    return [
        f"{name} looks like a count, but the model assumes a continuous quantity, so its answers "
        "need not be whole numbers."
    ]
