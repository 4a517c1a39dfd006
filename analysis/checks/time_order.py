"""The order in which a table's rows are played: that of time, where the table tells it."""

from dataclasses import replace

import numpy as np

from pathlens.analysis.messages import (
    Message,
    SetTo,
)
from pathlens.analysis.user_data import Upload
from pathlens.datasets import TableError, UserData
from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.report import Note, Severity, format_count, quote

FILE_ORDER = "none"
MIN_SORTED = 20


def find_time_column(data: UserData, upload: Upload, column: str) -> tuple[str, Floats] | None:
    """Return the column that orders the rows, and each row's time. `column` may name the column."""
    if column == FILE_ORDER:
        return None
    known = dict(upload.times)
    if column and column not in known:
        known[column] = [upload.file.table.frame[column].set_axis(upload.file.table.rows)]
    candidates = [
        (name, times.loc[data.rows].to_numpy(float))
        for name in ([column] if column else known)
        if name != data.target_name
        for times in known[name]
    ]
    candidates = [(name, times) for name, times in candidates if not np.isnan(times).all()]
    # A file that is sorted by one reading, up or down, has shown which one is meant.
    for sign in (1, -1):
        for name, times in candidates:
            if _is_ascending(sign * times):
                return name, times
    if not candidates:
        return None
    orders = [_order(times) for _, times in candidates]
    if all(np.array_equal(order, orders[0]) for order in orders):
        return candidates[0]
    names = list(dict.fromkeys(name for name, _ in candidates))
    if len(names) > 1:
        fact = f"{quote(names)} put the rows in different orders. "
        raise TableError(Message(fact, SetTo("time"), " to one of them."))
    raise TableError(
        f"The dates in {quote(names)} may have the day or the month first, and that changes the "
        "order of the rows. Write them as 2024-02-01."
    )


def sort_by_time(data: UserData, upload: Upload, column: str) -> UserData:
    time_column = find_time_column(data, upload, column)
    if time_column is None:
        return data if column else _shuffle_if_sorted(data)
    name, times = time_column
    if _is_ascending(times):
        return data
    order = _order(times)
    notes = [Note(f"The rows are played in the order of {quote([name])}.", Severity.CHANGE)]
    undated = len(times) - len(order)
    if undated:
        fact = f"Left out {format_count(undated, 'row')} with no readable date in {quote([name])}."
        notes.insert(0, Note(fact, Severity.WARNING))
    return replace(data.take(order), notes=(*notes, *data.notes))


def _is_ascending(times: Floats) -> bool:
    return bool((np.diff(times[~np.isnan(times)]) >= 0).all())


def _order(times: Floats) -> Ints:
    """Return the rows by time. If the newest comes first, the rows of one day run backward too."""
    indices = np.flatnonzero(~np.isnan(times))
    indices = indices[::-1] if _is_ascending(-times) else indices
    return np.asarray(indices[np.argsort(times[indices], kind="stable")])


def _shuffle_if_sorted(data: UserData) -> UserData:
    """Shuffle a table that is sorted by its target, since each label would foretell the next."""
    if (
        len(data.y) < MIN_SORTED
        or not np.ptp(data.y)
        or not (_is_ascending(data.y) or _is_ascending(-data.y))
    ):
        return data
    fact = (
        f"The table has no dates and is sorted by {quote([data.target_name])}, so its rows are "
        "played in a random order."
    )
    order = np.random.default_rng([0, 6]).permutation(len(data.y))
    return replace(data.take(order), notes=(Note(fact, Severity.CHANGE), *data.notes))
