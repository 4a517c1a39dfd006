"""The search for summary rows. Once some are gone, the totals of totals are plain to see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading.summaries import words
from pathlens.datasets.reading.summaries.arithmetic import HEAD, Sums
from pathlens.datasets.reading.summaries.labels import CONFINED, MANY, Labels
from pathlens.datasets.reading.summaries.suspects import AT_END, suspects, united
from pathlens.datasets.reading.summaries.verdicts import Verdict, judged
from pathlens.datasets.reading.summaries.words import Word

MOST_ROUNDS = 8


class Found(NamedTuple):
    summaries: Ints
    doubtful: Ints
    """Rows that look like summaries, but that the arithmetic does not prove to be."""


def without(count: int, dropped: Ints) -> Ints | slice:
    """The other rows. A slice spares a copy of each column."""
    if not len(dropped) or dropped.min() == count - len(dropped):
        return slice(count - len(dropped))
    kept = np.ones(count, bool)
    kept[dropped] = False
    return np.flatnonzero(kept)


def find(columns: Sequence[Floats], labels: Sequence[Labels], count: int) -> Found:
    left, at_first = np.arange(count), [each.counts for each in labels]
    # A column that is there twice would give its evidence twice.
    columns = list({column[:HEAD].tobytes(): column for column in columns}.values())
    found, doubtful, scopes = [left[:0]], left[:0], np.zeros((2, 0), np.intp)
    while len(left) >= 3 and len(found) <= MOST_ROUNDS:
        with np.errstate(all="ignore"):
            verdict = _best(columns, labels, len(left))
            rows, doubtful = verdict.summaries, left[verdict.doubtful]
            if len(rows):
                low, high = verdict.scopes
                scopes = np.hstack([scopes, [left[low.clip(0)], left[high - 1]]])
            else:
                rows, unproven = _by_label(columns, labels, len(left))
                doubtful = united(doubtful, left[unproven])
                # A row that a summary counts is data, whatever it is called.
                rows = rows[~_within(left[rows], scopes)]
                doubtful = doubtful[~_within(doubtful, scopes)]
        if not len(rows) and not len(rows := _stragglers(labels, at_first)):
            break
        found.append(left[rows])
        kept = without(len(left), rows)
        left, columns = left[kept], [column[kept] for column in columns]
        labels = [each.within(kept) for each in labels]
    summaries = np.sort(np.concatenate(found))
    return Found(summaries, np.setdiff1d(doubtful, summaries, assume_unique=True))


def _stragglers(labels: Sequence[Labels], at_first: Sequence[Ints]) -> Ints:
    """Rows with a label that most of its rows have shown to be a summary's."""
    rows = []
    for each, counts in zip(labels, at_first, strict=True):
        gone = (counts - each.counts >= CONFINED * counts) & (each.counts > 0) & ~each.mute
        rows.append(each.rows_with(np.flatnonzero(gone[:-1])))
    return united(*rows)


def _within(rows: Ints, scopes: Ints) -> Mask:
    if not len(rows):
        return rows > 0
    first, last = np.sort(scopes)
    return np.searchsorted(first, rows, "right") > np.searchsorted(last, rows)


def _best(columns: Sequence[Floats], labels: Sequence[Labels], count: int) -> Verdict:
    """The one that explains most. A part of the subtotals would hide the groups of the others."""
    none = np.zeros(0, np.intp)
    best = Verdict(none, none, np.zeros((2, 0), np.intp), 0)
    if not columns:
        return best
    sums, doubtful = Sums(columns), [none]
    for rows in suspects(sums, labels):
        if verdict := judged(sums, labels, rows):
            doubtful.append(verdict.doubtful)
            best = max(best, verdict, key=lambda each: len(each.summaries))
            if len(best.summaries) > 1 and best.summed >= 0.98 * (count - len(best.summaries)):
                break
    return best._replace(doubtful=united(*doubtful))


def _by_label(columns: Sequence[Floats], labels: Sequence[Labels], count: int) -> tuple[Ints, Ints]:
    """Named rows whose numbers do not add up: those that are skipped all the same, and the rest.

    A total at the end may be out of date, or be a weighted mean. But a firm can be called Total.
    """
    skipped, doubtful = list[int](), list[int]()
    for each in labels:
        named = np.flatnonzero((each.meanings >= Word.MEAN) & (each.counts > 0))[:MANY]
        rows = each.rows_with(named)
        for code in named.tolist():
            total, once = each.meanings[code] == Word.TOTAL, each.counts[code] == 1
            if not (total or once):  # "Average" may be an answer
                continue
            own = rows[each.codes[rows] == code].tolist()
            if not words.stands_alone(each.texts[code]):
                skipped += own if total and once and each.extends_a_group(own[0]) else []
                continue
            apart = each.of_numbers is not None or (total and each.has_levels)
            if own == [count - 1] and (apart or (total and _is_no_case(columns))):
                skipped += own
            elif apart or not once or own[0] == 0 or own[0] >= max(count - AT_END, count / 2):
                doubtful += own
    return np.unique(np.array(skipped, np.intp)), np.array(doubtful, np.intp)


def _is_no_case(columns: Sequence[Floats]) -> bool:
    """Whether the last row has no numbers, towers over the others, or sits right among them.

    A pooled estimate sits among them too, but for its error, which is the smallest.
    """
    pairs = [(c[-1], c[:-1][~np.isnan(c[:-1])]) for c in columns if not np.isnan(c[-1])]
    pairs = [(x, others) for x, others in pairs if len(others)]
    if any(x > max(others.max(), others.sum() / 2) for x, others in pairs):
        return True
    rest = [(x, others) for x, others in pairs if not 0 < x < others.min()]
    reach = 0.3 if len(rest) == len(pairs) else 1
    amid = all(abs(x - others.mean()) <= reach * others.std() for x, others in rest)
    return amid and bool(rest or not pairs)
