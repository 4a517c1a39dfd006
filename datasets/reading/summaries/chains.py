"""Subtotals that have no label, found because each adds up the rows since the last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading.summaries.arithmetic import are_settings
from pathlens.datasets.reading.summaries.running import PIECE

LONGEST_GROUP = 2048
# A chain that breaks more often than this came by chance.
LINKS_A_BREAK = 10
# The most rows that groups of one take up in a run.
MOST_LONE = 40


class _Totals(NamedTuple):
    """Rows that add up some run of rows just before them."""

    rows: Ints
    firsts: Ints
    """Where such a run begins."""
    wanted: Floats
    """The running sum there."""
    slack: Floats


def chained(columns: Sequence[Floats]) -> Ints:
    """Rows that add up those since the last such row, and up to two more after each."""
    head, count = np.column_stack([column[:LONGEST_GROUP] for column in columns]), len(columns[0])
    head[:, are_settings(head)] = np.nan
    tried = (_first_total(head[skip:]) for skip in (0, 1, _lone_rows(head)))
    if (summed := next(filter(np.any, tried), None)) is None:
        return np.zeros(0, np.intp)
    # One mixture of those columns stands for them all, and hardly ever adds up by chance.
    weights = np.sqrt(np.arange(len(summed)) + 2) / np.fmax.reduce(abs(head))
    values = _mixture([columns[k] for k in np.flatnonzero(summed).tolist()], weights[summed])
    before = np.zeros(count + 1)
    np.cumsum(values, out=before[1:])
    # Where nothing is negative, a total is at least the two rows before it.
    signed = values.min() < 0
    least = values[1:-1] + values[:-2]
    large = (values[2:] >= np.multiply(least, 0.999, out=least)) | signed
    rows = np.flatnonzero(large & (values[2:] != 0)) + 2
    wanted = before[rows] - values[rows]
    order = np.argsort(before, kind="stable") if signed else None
    slack = 1e-9 * abs(values[rows]) + 1e-13 * abs(before[rows])
    firsts = np.searchsorted(before if order is None else before[order], wanted - slack)
    firsts = firsts.clip(max=count) if order is None else order[firsts.clip(max=count)]
    hits = abs(before[firsts] - wanted) <= slack
    return _links(values, before, _Totals(rows[hits], firsts[hits], wanted[hits], slack[hits]))


def _lone_rows(head: Floats) -> int:
    """How many rows the groups of one take up at the start. Each is its own total."""
    even = np.nan_to_num(head[: len(head) // 2 * 2])
    return 2 * int((even[::2] == even[1::2]).all(axis=1).cumprod().sum())


def _mixture(columns: Sequence[Floats], weights: Floats) -> Floats:
    """A gap counts as 0."""
    values = np.zeros(len(columns[0]))
    for start in range(0, len(values), PIECE):
        piece = slice(start, start + PIECE)
        for column, weight in zip(columns, weights, strict=True):
            values[piece] += np.where(np.isfinite(column[piece]), weight * column[piece], 0)
    return values


def _links(values: Floats, before: Floats, totals: _Totals) -> Ints:
    """Those totals that follow one another, with the summaries between them."""
    rows, _, wanted, slack = totals
    starts, count = np.append(0, rows + 1)[:-1], len(values)
    # The usual chain has no break, and needs no loop.
    unbroken = int(((abs(before[starts] - wanted) <= slack) & (starts < rows - 1)).cumprod().sum())
    found, start = list[int](), int(rows[unbroken - 1]) + 1 if unbroken else 0
    rest = [each[unbroken:].tolist() for each in totals]
    mendable = _hardly_repeat(values[: 10 * LONGEST_GROUP])
    begun, breaks, between = {*rest[1], count}, 0, _between(values, start, mendable)
    for row, first, total, room in zip(*rest, strict=True):
        fitting = (k for k in between if k < row - 1 and abs(before.item(k) - total) <= room)
        if (link := next(fitting, None)) is not None:
            found += [*between[link], row]
        elif (
            mendable
            and start + 2 < first < min(row - 1, start + LONGEST_GROUP)
            and begun.isdisjoint(between)
            and not begun.isdisjoint(_between(values, row + 1, mendable))
            and LINKS_A_BREAK * breaks < unbroken + len(found)
        ):
            # The total before this group is out of date, or holds what is now a gap.
            found += [first - 1, row]
            breaks += 1
        else:
            continue
        between = _between(values, start := row + 1, mendable)
    if start:  # the last total may be out of date too
        found += between.get(count, [count - 1] * (mendable and count - start < LONGEST_GROUP))
    return np.append(rows[:unbroken], np.array(found, np.intp))


def _hardly_repeat(values: Floats) -> bool:
    """Among coarse values, rows add up by chance, and mending a chain there would lose cases."""
    apart = values[np.diff(values, prepend=np.nan) != 0]
    return len(np.unique(apart)) >= 0.99 * len(apart)


def _between(values: Floats, start: int, lone: bool) -> dict[int, range]:
    """By each row at which the next group may begin, the summaries from `start` up to it."""
    found, end = {start + more: range(start, start + more) for more in range(3)}, start + 2
    last = min(len(values), start + MOST_LONE * lone)
    while end <= last and values[end - 2] == values[end - 1]:
        found[end], end = range(start + 1, end, 2), end + 2  # groups of one
    return found


def _first_total(values: Floats) -> Mask:
    """The columns in which the first row that adds up most of them does so."""
    filled, x = np.nan_to_num(values), values[2:]
    before, largest = filled.cumsum(axis=0)[1:-1], np.maximum.accumulate(abs(filled))[1:-1]
    hits = (abs(before - x) <= 1e-9 * abs(x)) & ((abs(x) > largest) | (x % 1 > 0))
    lead = 2 * hits.sum(axis=1) - np.maximum((~np.isnan(x)).sum(axis=1), 1)
    none = np.zeros(values.shape[1], bool)
    return next((hits[most.argmax()] for most in (lead > 0, lead == 0) if most.any()), none)
