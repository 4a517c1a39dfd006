"""Sets of rows that might be all the summaries of a table. The likeliest come first."""

from collections.abc import Iterator, Sequence

import numpy as np

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.reading.summaries.arithmetic import Sums
from pathlens.datasets.reading.summaries.labels import Labels
from pathlens.datasets.reading.summaries.words import Word

# The most summary rows in a row, at the table's end and at its start.
AT_END, AT_START = 8, 4
# Among more rows than this, no label is rare.
FEW = 200
LONGEST_GROUP = 2048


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
        yield from (_united(parts), *parts)
    rare = [each.rare() for each in labels]
    odd = [each.rows_with(codes) for each, codes in zip(labels, rare, strict=True)]
    blank = [each.rows_with([-1] if _few_blanks(each) else []) for each in labels]
    yield from (_united([*odd, *blank, *named]), *odd, *blank)
    ends = [np.arange(count - size, count) for size in range(min(AT_END, count), 0, -1)]
    starts = [np.arange(size) for size in range(min(AT_START, count), 0, -1)]
    for each in labels:
        sets = {tuple(np.unique(each.codes[rows])) for rows in (*ends, *starts)}
        yield from (_sharing(each, np.array(codes)) for codes in sorted(sets, key=len)[::-1])
    yield from (*ends, *starts)
    yield from _largest(sums)
    yield _chained(sums, count, False)
    yield _chained(sums, count, True)


def _united(parts: Sequence[Ints]) -> Ints:
    parts = [part for part in parts if len(part)] or [np.zeros(0, np.intp)]
    return parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts))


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


def _chained(sums: Sums, count: int, backward: bool) -> Ints:
    """Rows that add up those since the last such row, and up to two more after each."""
    found, start = list[int](), 0

    def values(first: int, size: int) -> Floats:
        places = np.arange(first, min(first + size, count))
        return sums.at(count - 1 - places if backward else places)

    while start < count - 2:
        tries = ((skip, size) for size in (32, LONGEST_GROUP) for skip in range(3 if found else 2))
        for skip, size in tries:
            if length := _first_total(values(start + skip, size)):
                found += [*range(start, start + skip), start + skip + length]
                start = found[-1] + 1
                break
        else:
            break
    found += range(start, count) if found and count - start <= 2 else []
    rows = np.array(found, np.intp)
    return count - 1 - rows[::-1] if backward else rows


def _first_total(values: Floats) -> int:
    if len(values) < 3:
        return 0
    filled, x = np.nan_to_num(values), values[2:]
    before, largest = filled.cumsum(axis=0)[1:-1], np.maximum.accumulate(abs(filled))[1:-1]
    telling = (abs(x) > largest) | (x % 1 > 0)
    hits = ((abs(before - x) <= 1e-9 * abs(x)) & telling).sum(axis=1)
    lead = 2 * hits - np.maximum((~np.isnan(x)).sum(axis=1), 1)
    return next((int(enough.argmax()) + 2 for enough in (lead > 0, lead == 0) if enough.any()), 0)
