"""Rows to predict that lie outside the data, so that no labelled row vouches for them."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.formatting import format_list, format_plain
from pathlens.analysis.messages import Message
from pathlens.datasets.dataset import Floats
from pathlens.datasets.report import format_count

# A value must pass its column's range by this share of it.
MARGIN = 0.05
# Or its residual, given the other columns, must be this many times the data's largest.
RESIDUAL_RATIO = 2.0
MIN_ROWS_PER_COLUMN = 5
MAX_NAMED = 3


def extrapolation_warnings(
    X: Floats, names: Sequence[str], new: Floats, numbers: Sequence[int], noun: str = "new row"
) -> list[Message]:
    """Return a warning if any of the `new` rows, which have these `numbers`, lies beyond X."""
    if not len(new):
        return []
    low, high = X.min(axis=0), X.max(axis=0)
    excess = np.maximum(low - new, new - high)
    beyond = excess > MARGIN * (high - low) + 1e-12 * np.maximum(-low, high)
    atypical = _atypical_cells(X, new) & ~beyond.any(axis=1, keepdims=True)
    rows = np.flatnonzero((beyond | atypical).any(axis=1))
    if not len(rows):
        return []

    def reason(row: int) -> str:
        parts = [
            f"{names[j]} is {format_plain(new[row, j])}, against {format_plain(low[j])} "
            f"to {format_plain(high[j])}"
            for j in np.flatnonzero(beyond[row]).tolist()
        ]
        parts += [f"{n} does not go with its other values" for n in compress(names, atypical[row])]
        if len(parts) > MAX_NAMED:
            parts[MAX_NAMED:] = [format_count(len(parts) - MAX_NAMED, "more column")]
        return "; ".join(parts)

    by_row = {
        numbers[row]: f"{noun.capitalize()} {numbers[row]} lies outside the data ({reason(row)}), "
        "so no row vouches for it."
        for row in rows.tolist()
    }
    if len(rows) == 1:
        return [Message(by_row[numbers[rows[0]]], rows=by_row)]
    named = [f"row {numbers[row]} ({reason(row)})" for row in rows[:MAX_NAMED]]
    rest = rows[MAX_NAMED:]
    if len(rest):
        columns = list(compress(names, (beyond | atypical)[rest].any(axis=0)))
        named.append(f"{len(rest):,} more (in {format_list(columns, 10)})")
    text = (
        f"{format_count(len(rows), noun)} lie outside the data, so no row vouches for them: "
        f"{format_list(named)}."
    )
    return [Message(text, rows=by_row)]


def _atypical_cells(X: Floats, new: Floats) -> NDArray[np.bool_]:
    """Mark in each new row the cell that is furthest from what the others suggest, if it is far."""
    atypical = np.zeros(new.shape, bool)
    varies = np.ptp(X, axis=0) > 0
    if not 1 < varies.sum() <= len(X) / MIN_ROWS_PER_COLUMN:
        return atypical
    centre, unit = X[:, varies].mean(axis=0), X[:, varies].std(axis=0)
    known, unseen = ((rows[:, varies] - centre) / unit for rows in (X, new))
    precision = np.linalg.inv(known.T @ known / len(X) + 1e-4 * np.eye(len(unit)))
    precision /= precision.diagonal()
    ratios = np.abs(unseen @ precision) / np.maximum(np.abs(known @ precision).max(axis=0), 0.05)
    furthest = np.flatnonzero(varies)[ratios.argmax(axis=1)]
    atypical[np.arange(len(new)), furthest] = ratios.max(axis=1) > RESIDUAL_RATIO
    return atypical
