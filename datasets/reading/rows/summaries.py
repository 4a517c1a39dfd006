"""Summary rows: their label is rare or blank, and their numbers are a statistic of other rows.

No word is looked up, so any language will do. The labels propose sets of rows, and `evidence`
weighs each set. What is proven goes and the search repeats, which finds the totals of totals.

After a change of the thresholds, run the tests with PATHLENS_EXAMPLES=1000, and
benchmarks/reading.py, which counts the rows that real tables lose.
"""

import math
from collections.abc import Iterator

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.columns import Columns
from pathlens.datasets.reading.columns.parsing import Column, Rows
from pathlens.datasets.reading.rows.evidence import MEAN, TOTAL, Fit, Sums

# So many columns of labels and of numbers are examined, and fewer numbers in a long table.
MAX_LABELS, MAX_NUMERIC, LONG, MAX_NUMERIC_IF_LONG = 6, 10, 100_000, 4
MAX_FOOT, MAX_ROUNDS, MAX_GROUP, MAX_LEVELS = 8, 8, 1000, 50
# A set of more rows than MANY must first prove itself on so few.
MANY, PROBED = 200, 20
# The evidence that a row needs with a label, and without one. In a set, each row has its price.
LABELLED, UNLABELLED, PRICE = 5.0, 8.0, 2.0
NUMBER, BLANK = 0, 1


@np.errstate(all="ignore")
def find_summaries(table: Columns, among: Mask) -> tuple[Mask, Mask]:
    """Return the rows that are summaries, and those that may be, of the rows `among`."""
    sure, doubtful = np.zeros((2, len(among)), bool)
    rows = np.flatnonzero(among)
    numeric = _summed(table, rows) if len(rows) else []
    labelling = [c for c in table.labelling if c.codes is not None or c.spec.position < 1]
    del labelling[MAX_LABELS // 2 : -MAX_LABELS // 2]
    labels = [_labels(column) for column in labelling]
    for _ in range(MAX_ROUNDS):
        if len(rows) < 3 or not numeric:
            break
        left = as_slice(rows)
        found, near = _search([each[left] for each in numeric], [each[left] for each in labels])
        sure[rows[found]], doubtful[rows[near]] = True, True
        if not len(found):
            break
        rows = np.delete(rows, found)
    return sure, doubtful & ~sure


def as_slice(rows: Ints) -> Rows:
    """Spare a copy of each column, if these are all rows up to some."""
    return slice(len(rows)) if rows[-1] == len(rows) - 1 else rows


def _summed(table: Columns, rows: Ints) -> list[Floats]:
    """Choose the columns to examine. Those that the last row fills go first."""
    numeric = [column.values for column in table.shown if column.values is not None]
    numeric.sort(key=lambda values: math.isnan(values[rows[-1]]))
    chosen = dict[bytes, Floats]()
    for values in numeric[: MAX_NUMERIC if len(rows) < LONG else MAX_NUMERIC_IF_LONG]:
        tail = values[rows[-MANY:]]
        # In a series that rises evenly, the third row is a total by nature.
        if len(tail) < 4 or not np.allclose(np.diff(tail), tail[1] - tail[0], 0.01, 0):
            # A multiple of another column would give its evidence twice.
            shape = (tail / np.fmax.reduce(abs(tail))).round(3)
            chosen.setdefault(shape.tobytes(), values)
    return list(chosen.values())


def _labels(column: Column) -> Ints:
    """Give each row NUMBER, BLANK or its word's own code."""
    if column.codes is None:
        return np.where(column.is_blank(), BLANK, NUMBER)
    codes = np.arange(len(column.texts)) + BLANK + 1
    if column.values is not None:
        is_word = np.isnan(column.numbers)
        is_word[is_word] = [not cells.is_bound(column.texts[k]) for k in np.flatnonzero(is_word)]
        codes[~is_word] = NUMBER
    # Among numbers, a blank is only a gap, except in the first column.
    is_gap = column.values is not None and column.spec.position > 0
    codes[column.is_missing] = NUMBER if is_gap else BLANK
    return codes[column.codes]


def _search(values: list[Floats], labels: list[Ints]) -> tuple[Ints, Ints]:
    """Return the summaries, and rows that are nearly totals."""
    count, trials = len(values[0]), dict[bytes, tuple[Ints, bool]]()
    for rows, has_labels in _proposals(values, labels):
        if 0 < len(rows) <= count - 2 and (len(rows) <= MANY or _passes_probe(rows, values)):
            trials.setdefault(rows.tobytes(), (rows, has_labels))
    sums, is_short = Sums(values, [rows for rows, _ in trials.values()]), count < LONG
    levels = [codes for codes in labels if is_short and codes.max() < MAX_LEVELS]
    found, doubtful = np.zeros((2, count), bool)
    for rows, has_labels in trials.values():
        is_foot = rows[0] == count - len(rows)
        ranks = is_foot and (has_labels or is_short)
        fit = sums.fit(rows, levels if is_foot and has_labels else [], ranks)
        sure = _judge(fit, has_labels, is_foot)
        found[rows[sure]] = True
        if has_labels and (sure.any() or (len(rows) == 1 and rows[0] in (0, count - 1))):
            doubtful[rows[fit.is_near_total]] = True
    return np.flatnonzero(found), np.flatnonzero(doubtful)


def _judge(fit: Fit, has_labels: bool, is_foot: bool) -> Mask:
    """Tell which rows of a set are summaries. Where most are, they vouch for each other."""
    agrees = (fit.evidence > 1) | fit.is_copy
    is_main = (fit.evidence > 1) & np.isin(fit.statistic, (TOTAL, MEAN))
    are_distinct = len(set(fit.statistic)) == len(agrees)
    # Other statistics stand with a total or a mean, or else end the table.
    evidence = fit.evidence[is_main if is_main.any() else agrees & (is_foot and are_distinct)]
    are_spreads = not is_main.any() and fit.statistic.max() > MEAN
    needed = LABELLED if has_labels and not are_spreads else UNLABELLED
    is_proven = (evidence - PRICE).sum() >= needed - PRICE and np.median(evidence) > PRICE + 1
    if not has_labels:  # a case may well equal the mean, but hardly a total or two statistics
        are_several = is_main.any() and are_distinct and len(agrees) > 1
        is_proven &= fit.is_exact_total.any() or are_several
    if is_proven and agrees.all():
        return agrees
    is_proven &= agrees.mean() >= 0.6 and has_labels and not is_foot
    is_firm = fit.evidence >= np.where(is_main, LABELLED, UNLABELLED)
    return np.asarray((is_firm | fit.is_copy) & is_proven)


def _proposals(values: list[Floats], labels: list[Ints]) -> Iterator[tuple[Ints, bool]]:
    """Yield sets of rows that may be all the summaries, and whether labels set them apart."""
    count, has_names, has_levels = len(values[0]), False, False
    stands_out = np.zeros(count, bool)
    for codes in labels:
        counts = np.bincount(codes, minlength=2)
        sets = [] if counts[NUMBER] else list(_recurring(codes, values))
        is_rare = counts == 1
        if counts[NUMBER]:
            is_rare = np.arange(len(counts)) != NUMBER
        elif is_rare.sum() > count / 2:  # among names, it is one that recurs that stands out
            has_names, is_rare = True, counts > 1
        else:
            has_levels |= bool((counts > 1).sum() > 1)
        is_rare[BLANK] = counts[BLANK] < count / 2
        if counts[is_rare].any():
            stands_out |= is_rare[codes]
            sets.append(np.flatnonzero(is_rare[codes]))
        yield from ((_without_groups_of_one(rows, values), True) for rows in sets)
    if has_names:
        yield from ((rows, True) for rows in _running(values, is_mean=False))
    if has_names and not has_levels:
        yield from ((rows, True) for rows in _running(values, is_mean=True))
    feet = [np.arange(count - size, count) for size in range(1, min(MAX_FOOT + 1, count))]
    for rows in (np.arange(1), np.arange(2), *feet):
        has_labels = bool(stands_out[rows].all()) or (has_names and not has_levels)
        if has_labels or not has_levels or len(rows) == 1:
            yield rows, has_labels
    for column in values if count < LONG else ():  # a total may be sorted in among its rows
        rows = np.flatnonzero(column == np.fmax.reduce(column))[:1]
        yield rows, bool(stands_out[rows].all())


def _recurring(codes: Ints, values: list[Floats]) -> Iterator[Ints]:
    """Propose labels that recur, such as a "Subtotal" that ends or begins each group."""

    def marked(codes: Ints, labels: frozenset[int] | None) -> Ints:
        if labels is None:  # those that stand alone
            changes = np.diff(codes, prepend=-1, append=-1) != 0
            return np.flatnonzero(changes[:-1] & changes[1:])
        return np.flatnonzero(np.isin(codes, list(labels), kind="table"))

    ends = [frozenset(each.tolist()) for each in (codes[:1], codes[-1:], codes[-2:], codes[-3:])]
    head = codes[: 10 * MANY]
    for labels in dict.fromkeys([None, *ends]):
        rows = marked(head, labels)
        is_few = (1 if labels else -1) < len(rows) <= 0.7 * len(head)
        if is_few and (len(rows) <= MANY or _passes_probe(rows, values)):
            yield marked(codes, labels)


def _running(values: list[Floats], is_mean: bool) -> Iterator[Ints]:
    """Among unique names, propose the rows that sum or average those since the last such row."""
    count = len(values[0])
    for step in (1, -1):
        rows, start = list[int](), 0
        while start < count - 1:
            window = np.array([column[::step][start : start + MAX_GROUP] for column in values])
            expected = np.nancumsum(window, axis=1)
            if is_mean:
                expected /= np.isfinite(window).cumsum(axis=1)
            hits = (abs(window[:, 1:] - expected[:, :-1]) < 0.002 * abs(window[:, 1:])).sum(axis=0)
            if 2 * hits.max() < len(values):
                break
            rows.append(start + 1 + int(hits.argmax()))
            start = rows[-1] + 1
        if rows and rows[-1] - rows[0] > 2 and start >= count - MAX_FOOT:
            yield np.array(rows if step == 1 else [count - 1 - k for k in rows[::-1]], np.intp)


def _without_groups_of_one(rows: Ints, values: list[Floats]) -> Ints:
    """Such a group's label is rare too, and its total repeats it."""
    own = np.array([column[rows] for column in values])
    is_equal = (own[:, 1:] == own[:, :-1]) | np.isnan(own[:, 1:])
    repeats = (np.diff(rows) == 1) & is_equal.all(axis=0)
    is_first = np.diff(repeats.astype(int), prepend=0, append=0)[: len(rows)] > 0
    return np.delete(rows, is_first)


def _passes_probe(rows: Ints, values: list[Floats]) -> bool:
    fit = Sums([column[: rows[PROBED]] for column in values], [rows[:PROBED]]).fit(rows[:PROBED])
    return bool(np.median(fit.evidence) > PRICE)
