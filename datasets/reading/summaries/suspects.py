"""Sets of rows that might be all the summaries of a table. The likeliest come first."""

from collections.abc import Iterator, Sequence

import numpy as np

from pathlens.datasets.dataset import Ints
from pathlens.datasets.reading.summaries.arithmetic import Sums
from pathlens.datasets.reading.summaries.chains import LONGEST_GROUP, chained
from pathlens.datasets.reading.summaries.labels import Labels
from pathlens.datasets.reading.summaries.words import Word

# The most summary rows in a row, at the table's end and at its start.
AT_END, AT_START = 8, 4
# Among more rows than this, no label is rare.
FEW = 200


def suspects(sums: Sums, labels: Sequence[Labels]) -> Iterator[Ints]:
    seen, count = set[bytes](), len(sums.columns[0])
    for rows in _proposed(sums, labels, count):
        if 0 < len(rows) <= count - 2 and (key := rows.tobytes()) not in seen:
            seen.add(key)
            yield rows


def _proposed(sums: Sums, labels: Sequence[Labels], count: int) -> Iterator[Ints]:
    named = [each.rows_with(np.flatnonzero(each.meanings >= Word.MEAN)) for each in labels]
    worded = [
        each.rows_with(np.flatnonzero(each.meanings)) if Word.VAGUE in each.meanings else rows
        for each, rows in zip(labels, named, strict=True)
    ]
    for parts in (worded, named):
        yield from (united(*parts), *parts)
    rare = [each.rare() for each in labels]
    odd = [each.rows_with(codes) for each, codes in zip(labels, rare, strict=True)]
    blank = [each.rows_with([-1] if _few_blanks(each) else []) for each in labels]
    yield from (united(*odd, *blank, *named), *odd, *blank)
    ends = [np.arange(count - size, count) for size in range(min(AT_END, count), 0, -1)]
    starts = [np.arange(size) for size in range(min(AT_START, count), 0, -1)]
    for each in labels:
        sets = {tuple(np.unique(each.codes[rows])) for rows in (*ends, *starts)}
        yield from (_sharing(each, np.array(codes)) for codes in sorted(sets, key=len)[::-1])
    yield from (*ends, *starts)
    yield from _largest(sums)
    for step in (1, -1):
        columns = [column[::step] for column in sums.columns]
        rows = chained([column[: 2 * LONGEST_GROUP] for column in columns])
        if count > 2 * LONGEST_GROUP:  # one that came by chance soon breaks
            rows = chained(columns) if len(rows) and rows[-1] >= LONGEST_GROUP else rows[:0]
        yield rows if step == 1 else count - 1 - rows[::-1]


def united(*parts: Ints) -> Ints:
    """Of sorted rows. NumPy's own union hashes them, which takes fifty times as long."""
    rows = np.sort(np.concatenate([np.zeros(0, np.intp), *parts]), kind="stable")
    return rows[np.diff(rows, prepend=-1) > 0]


def _few_blanks(labels: Labels) -> bool:
    return not labels.mute[-1] and 0 < labels.counts[-1] <= FEW


def _sharing(labels: Labels, codes: Ints) -> Ints:
    """What ends the last group ends the others too, with at least two rows between."""
    head, counts = labels.codes[: 10 * FEW], labels.counts[codes]
    if labels.mute[codes].any() or (counts == 1).all() or counts.sum() > 0.7 * len(labels.codes):
        return codes[:0]
    between = np.diff(np.flatnonzero(np.isin(head, codes))) - 1
    most_in_blocks = (len(codes) + 1 + 2 * (len(labels.texts) - 1 in codes)) * (
        (between > 0).sum() + 1
    )
    if (between == 1).sum() > 1 + len(between) / 10 or len(between) > most_in_blocks:
        return codes[:0]
    return labels.rows_with(codes)


def _largest(sums: Sums) -> Iterator[Ints]:
    """A total may have been sorted in among its rows, and those of long groups tower over them."""
    for column, head in zip(sums.columns, abs(sums.head.T), strict=True):
        if (top := np.fmax.reduce(column)) > 2 * (usual := np.nanmedian([*head, 0])):
            yield np.flatnonzero(column == top)[:2]
        if len(column) <= LONGEST_GROUP:  # signs may be mixed
            yield np.array(
                [np.nan_to_num(abs(2 * column - np.nansum(column)), nan=np.inf).argmin()]
            )
        if top > LONGEST_GROUP / 10 * usual > 0:
            yield np.flatnonzero(column > LONGEST_GROUP / 10 * usual)[:FEW]
