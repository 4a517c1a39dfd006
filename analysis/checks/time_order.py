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

AS_FILED = "none"
MIN_SORTED = 20


def clock(data: UserData, upload: Upload, asked: str) -> tuple[str, Floats] | None:
    """The column that orders the rows, and each row's time. `asked` may name the column."""
    if asked == AS_FILED:
        return None
    known = dict(upload.times)
    if asked and asked not in known:
        known[asked] = [upload.file.table.frame[asked].set_axis(upload.file.table.rows)]
    found = [
        (name, times.loc[data.rows].to_numpy(float))
        for name in ([asked] if asked else known)
        if name != data.target_name
        for times in known[name]
    ]
    found = [(name, times) for name, times in found if not np.isnan(times).all()]
    # A file that is sorted by one reading, up or down, has shown which one is meant.
    for sign in (1, -1):
        for name, times in found:
            if _rises(sign * times):
                return name, times
    if not found:
        return None
    orders = [_order(times) for _, times in found]
    if all(np.array_equal(order, orders[0]) for order in orders):
        return found[0]
    if len(names := list(dict.fromkeys(name for name, _ in found))) > 1:
        fact = f"{quote(names)} put the rows in different orders. "
        raise TableError(Message(fact, SetTo("time"), " to one of them."))
    raise TableError(
        f"The dates in {quote(names)} may have the day or the month first, and that changes the "
        "order of the rows. Write them as 2024-02-01."
    )


def in_order(data: UserData, upload: Upload, asked: str) -> UserData:
    if (found := clock(data, upload, asked)) is None:
        return data if asked else _unsorted(data)
    name, times = found
    if _rises(times):
        return data
    order = _order(times)
    notes = [Note(f"The rows are played in the order of {quote([name])}.", Severity.CHANGE)]
    if undated := len(times) - len(order):
        fact = f"Left out {format_count(undated, 'row')} with no readable date in {quote([name])}."
        notes.insert(0, Note(fact, Severity.WARNING))
    return replace(data.take(order), notes=(*notes, *data.notes))


def _rises(times: Floats) -> bool:
    return bool((np.diff(times[~np.isnan(times)]) >= 0).all())


def _order(times: Floats) -> Ints:
    """In a file with the newest row first, the rows of one day run backward too."""
    places = np.flatnonzero(~np.isnan(times))
    places = places[::-1] if _rises(-times) else places
    return np.asarray(places[np.argsort(times[places], kind="stable")])


def _unsorted(data: UserData) -> UserData:
    """In a table that is sorted by its target, the last label would be the best forecast."""
    if len(data.y) < MIN_SORTED or not np.ptp(data.y) or not (_rises(data.y) or _rises(-data.y)):
        return data
    fact = (
        f"The table has no dates and is sorted by {quote([data.target_name])}, so its rows are "
        "played in a random order."
    )
    order = np.random.default_rng([0, 6]).permutation(len(data.y))
    return replace(data.take(order), notes=(Note(fact, Severity.CHANGE), *data.notes))
