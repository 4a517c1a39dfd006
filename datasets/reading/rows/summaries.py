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
from pathlens.datasets.reading.rows.evidence import MEAN, TOTAL, Fit, RunningMoments

# So many columns of labels and of numbers are examined, and fewer numbers in a long table.
MAX_LABELS = 6
MAX_NUMERIC = 10
MAX_NUMERIC_IF_LONG = 4
LONG_TABLE = 100_000
MAX_FOOTER_ROWS = 8
MAX_ROUNDS = 8
MAX_GROUP = 1000
MAX_LEVELS = 50
# A large set must first prove itself on a few of its rows.
LARGE_SET = 200
PROBE_ROWS = 20
# The evidence that a row needs with a label, and without one. In a set, each row has a cost.
MIN_EVIDENCE_LABELLED = 5.0
MIN_EVIDENCE_UNLABELLED = 8.0
COST_PER_ROW = 2.0
NUMBER = 0
BLANK = 1


@np.errstate(all="ignore")
def find_summaries(table: Columns, among: Mask) -> tuple[Mask, Mask]:
    """Return the rows that are summaries, and those that may be, of the rows `among`."""
    certain, possible = np.zeros((2, len(among)), bool)
    rows = np.flatnonzero(among)
    numeric = _columns_to_test(table, rows) if len(rows) else []
    label_columns = [c for c in table.label_columns if c.codes is not None or c.spec.position < 1]
    del label_columns[MAX_LABELS // 2 : -MAX_LABELS // 2]
    labels = [_labels(column) for column in label_columns]
    for _ in range(MAX_ROUNDS):
        if len(rows) < 3 or not numeric:
            break
        remaining = as_slice(rows)
        proven, near = _search(
            [each[remaining] for each in numeric], [each[remaining] for each in labels]
        )
        certain[rows[proven]] = True
        possible[rows[near]] = True
        if not len(proven):
            break
        rows = np.delete(rows, proven)
    return certain, possible & ~certain


def as_slice(rows: Ints) -> Rows:
    """Spare a copy of each column, if these are all rows up to some."""
    return slice(len(rows)) if rows[-1] == len(rows) - 1 else rows


def _columns_to_test(table: Columns, rows: Ints) -> list[Floats]:
    """Choose the columns to examine. Those that the last row fills go first."""
    numeric = [column.values for column in table.visible if column.values is not None]
    numeric.sort(key=lambda values: math.isnan(values[rows[-1]]))
    chosen: dict[bytes, Floats] = {}
    for values in numeric[: MAX_NUMERIC if len(rows) < LONG_TABLE else MAX_NUMERIC_IF_LONG]:
        tail = values[rows[-LARGE_SET:]]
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
    # Among numbers, a blank is only a missing value, except in the first column.
    is_numeric_body = column.values is not None and column.spec.position > 0
    codes[column.is_missing] = NUMBER if is_numeric_body else BLANK
    return codes[column.codes]


def _search(values: list[Floats], labels: list[Ints]) -> tuple[Ints, Ints]:
    """Return the summaries, and rows that are nearly totals."""
    count = len(values[0])
    trials: dict[bytes, tuple[Ints, bool]] = {}
    for rows, has_labels in _proposals(values, labels):
        if 0 < len(rows) <= count - 2 and (len(rows) <= LARGE_SET or _passes_probe(rows, values)):
            trials.setdefault(rows.tobytes(), (rows, has_labels))
    sums = RunningMoments(values, [rows for rows, _ in trials.values()])
    is_short = count < LONG_TABLE
    levels = [codes for codes in labels if is_short and codes.max() < MAX_LEVELS]
    proven, possible = np.zeros((2, count), bool)
    for rows, has_labels in trials.values():
        is_footer = rows[0] == count - len(rows)
        ranks = is_footer and (has_labels or is_short)
        fit = sums.fit(rows, levels if is_footer and has_labels else [], ranks)
        certain = _accept_rows(fit, has_labels, is_footer)
        proven[rows[certain]] = True
        if has_labels and (certain.any() or (len(rows) == 1 and rows[0] in (0, count - 1))):
            possible[rows[fit.is_near_total]] = True
    return np.flatnonzero(proven), np.flatnonzero(possible)


def _accept_rows(fit: Fit, has_labels: bool, is_footer: bool) -> Mask:
    """Tell which rows of a set are summaries. Where most are, they vouch for each other."""
    agrees = (fit.evidence > 1) | fit.is_copy
    is_main = (fit.evidence > 1) & np.isin(fit.statistic, (TOTAL, MEAN))
    are_distinct = len(set(fit.statistic)) == len(agrees)
    # Other statistics stand with a total or a mean, or else end the table.
    evidence = fit.evidence[is_main if is_main.any() else agrees & (is_footer and are_distinct)]
    are_spreads = not is_main.any() and fit.statistic.max() > MEAN
    needed = MIN_EVIDENCE_LABELLED if has_labels and not are_spreads else MIN_EVIDENCE_UNLABELLED
    is_proven = (evidence - COST_PER_ROW).sum() >= needed - COST_PER_ROW and np.median(
        evidence
    ) > COST_PER_ROW + 1
    if not has_labels:  # a case may well equal the mean, but hardly a total or two statistics
        are_several = is_main.any() and are_distinct and len(agrees) > 1
        is_proven &= fit.is_exact_total.any() or are_several
    if is_proven and agrees.all():
        return agrees
    is_proven &= agrees.mean() >= 0.6 and has_labels and not is_footer
    is_firm = fit.evidence >= np.where(is_main, MIN_EVIDENCE_LABELLED, MIN_EVIDENCE_UNLABELLED)
    return np.asarray((is_firm | fit.is_copy) & is_proven)


def _proposals(values: list[Floats], labels: list[Ints]) -> Iterator[tuple[Ints, bool]]:
    """Yield sets of rows that may be all the summaries, and whether labels set them apart."""
    count = len(values[0])
    has_names = False
    has_levels = False
    stands_out = np.zeros(count, bool)
    for codes in labels:
        counts = np.bincount(codes, minlength=2)
        sets = [] if counts[NUMBER] else list(_recurring(codes, values))
        is_rare = counts == 1
        if counts[NUMBER]:
            is_rare = np.arange(len(counts)) != NUMBER
        elif is_rare.sum() > count / 2:  # among names, it is one that recurs that stands out
            has_names = True
            is_rare = counts > 1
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
    footers = [np.arange(count - size, count) for size in range(1, min(MAX_FOOTER_ROWS + 1, count))]
    for rows in (np.arange(1), np.arange(2), *footers):
        has_labels = bool(stands_out[rows].all()) or (has_names and not has_levels)
        if has_labels or not has_levels or len(rows) == 1:
            yield rows, has_labels
    for column in values if count < LONG_TABLE else ():  # a total may be sorted in among its rows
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
    head = codes[: 10 * LARGE_SET]
    for labels in dict.fromkeys([None, *ends]):
        rows = marked(head, labels)
        is_few = (1 if labels else -1) < len(rows) <= 0.7 * len(head)
        if is_few and (len(rows) <= LARGE_SET or _passes_probe(rows, values)):
            yield marked(codes, labels)


def _running(values: list[Floats], is_mean: bool) -> Iterator[Ints]:
    """Among unique names, propose the rows that sum or average those since the last such row."""
    count = len(values[0])
    for step in (1, -1):
        rows: list[int] = []
        start = 0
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
        if rows and rows[-1] - rows[0] > 2 and start >= count - MAX_FOOTER_ROWS:
            yield np.array(rows if step == 1 else [count - 1 - k for k in rows[::-1]], np.intp)


def _without_groups_of_one(rows: Ints, values: list[Floats]) -> Ints:
    """Such a group's label is rare too, and its total repeats it."""
    block = np.array([column[rows] for column in values])
    is_equal = (block[:, 1:] == block[:, :-1]) | np.isnan(block[:, 1:])
    repeats = (np.diff(rows) == 1) & is_equal.all(axis=0)
    is_first = np.diff(repeats.astype(int), prepend=0, append=0)[: len(rows)] > 0
    return np.delete(rows, is_first)


def _passes_probe(rows: Ints, values: list[Floats]) -> bool:
    fit = RunningMoments(
        [column[: rows[PROBE_ROWS]] for column in values], [rows[:PROBE_ROWS]]
    ).fit(rows[:PROBE_ROWS])
    return bool(np.median(fit.evidence) > COST_PER_ROW)
