"""Which of some suspect rows are summaries. The less a label says, the more the arithmetic must."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading.summaries.arithmetic import TOTAL, Fit, Moments, Sums, are_settings
from pathlens.datasets.reading.summaries.labels import Labels, Standing
from pathlens.datasets.reading.summaries.suspects import AT_END
from pathlens.datasets.reading.summaries.words import Word

# The evidence that a row needs if it is named, if it stands out, and if nothing marks it.
NAMED, MARKED, BARE = 3.0, 6.0, 9.0
# Of many suspects, the first ones show which ways to sum up are worth trying.
PROBED, MANY = 30, 200
MOST_LEVELS, MOST_GROUPED = 200, 50_000
ABOVE, BELOW, ALL_ABOVE, ALL_BELOW, WHOLE = WAYS = np.arange(5)


class Verdict(NamedTuple):
    summaries: Ints
    doubtful: Ints
    scopes: Ints
    """The first row that each summary sums up, and the one after its last."""
    summed: float
    """How many rows that makes."""


def judged(sums: Sums, labels: Sequence[Labels], rows: Ints) -> Verdict | None:
    trial, ways, statistics = _Trial(sums, labels, rows[:MANY]), WAYS, None
    if len(rows) > MANY:
        fit = trial.fit(WAYS[:2], None, slice(PROBED))
        if (good := (fit.share >= 0.5) & (fit.evidence >= NAMED)).mean() < 0.5:
            return None
        if not trial.labelled and (verdict := _as_unbroken_chain(sums, rows, fit)):
            return verdict
        ways, statistics = np.unique(fit.scope[good]), np.unique(fit.statistic[good]).tolist()
        trial = _Trial(sums, labels, rows)
    return trial.verdict(ways, statistics)


def _as_unbroken_chain(sums: Sums, rows: Ints, first: Fit) -> Verdict | None:
    """If the first totals are beyond doubt and all the others add up too, none needs weighing."""
    proven = (first.statistic == TOTAL) & first.exact & (first.evidence >= BARE + NAMED)
    count = len(sums.columns[0])
    # A grand total after the last subtotal is left to the next round.
    rows = rows[(np.diff(rows, prepend=-1) > 1) | (rows < count - 2)]
    starts = np.append(0, rows[:-1] + 1)
    sizes = rows - starts
    if proven.all() and sizes.min() > 1 and 2 * sizes.sum() >= count and sums.add_up(starts, rows):
        return Verdict(rows, rows[:0], np.array([starts, rows]), float(sizes.sum()))
    return None


class _Trial:
    """Suspects that follow one another are a block, and sum up the same rows."""

    def __init__(self, sums: Sums, labels: Sequence[Labels], rows: Ints) -> None:
        self.sums, self.labels, self.rows = sums, labels, rows
        self.labelled = any(each.of_numbers is None for each in labels)
        self.count = count = len(sums.columns[0])
        opens = np.diff(rows, prepend=-2) > 1
        self.block = opens.cumsum() - 1
        starts, ends = rows[opens], rows[np.append(opens[1:], True)] + 1
        first, last = 0 * starts, 0 * starts + count
        self._low = np.array([np.append(0, ends[:-1]), ends, first, ends, first])
        self._high = np.array([starts, np.append(starts[1:], count), starts, last, last])
        self._short = (ends - starts <= AT_END)[self.block]
        self.at_edge = ((starts == 0) | (ends == count))[self.block]

    def fit(self, ways: Ints, statistics: list[int] | None, part: slice = slice(None)) -> Fit:
        low, high = (ends[ways][:, self.block[part]] for ends in (self._low, self._high))
        return self.sums.fit(self.rows[part], self.sums.over(low, high, self.rows), statistics)

    def verdict(self, ways: Ints, statistics: list[int] | None) -> Verdict | None:
        fit = self.fit(ways, statistics)
        way = ways[fit.scope]
        scopes = np.array([self._low[way, self.block], self._high[way, self.block]])
        fit = self._or_by_level(fit, scopes)
        sure = doubtful = np.zeros(len(self.rows), bool)
        if fit.evidence.max() >= NAMED or self._worded.any():
            sure, doubtful = self._by_moments(fit, scopes)
        found = self._with_their_like(sure)
        found = found | self._by_rank(sure, found)
        if not (found | doubtful).any():
            return None
        return Verdict(self.rows[found], self.rows[doubtful], scopes[:, sure], fit.rows[sure].sum())

    def _by_moments(self, fit: Fit, scopes: Ints) -> tuple[Mask, Mask]:
        """The sure ones and the doubtful."""
        agrees = (fit.share >= 0.5) | (fit.evidence >= 2 * MARKED)
        # Real neighbours resemble each other, but nobody writes the same summary again and again.
        _, same, repeats = np.unique(self._keys(fit, scopes), False, True, True)
        agrees &= (repeats[same] <= 2) & (self._short | (scopes[0] < 0))
        standing, weight = self._standing(self.rows[agrees]), self._weight(fit, agrees, scopes)
        totals, marked = agrees & (fit.statistic == TOTAL), standing >= Standing.ODD
        means = agrees & (fit.statistic != TOTAL) & (fit.share >= 0.75)

        once = self._once
        clear = (fit.share == 1) & (once | (totals & fit.exact & fit.large))
        needed = np.where(
            clear,
            np.where(self.at_edge, NAMED / 2, np.where(totals, NAMED, MARKED)),
            np.where(once, MARKED, BARE),
        )
        sure = (standing == Standing.NAMED) & agrees & (weight >= needed)
        unusual = self.at_edge | (standing >= Standing.ALIEN)
        sure |= marked & totals & (weight >= np.where(unusual & fit.large, MARKED, BARE))
        # One real row can equal a mean. So it must look computed, or have company of its kind.
        computed = self.at_edge & ((standing >= Standing.ALIEN) | fit.finer)
        several = len(np.unique(self._keys(fit, scopes)[means & marked])) > 1
        sure |= marked & means & (weight >= MARKED) & (computed | several)
        strong = agrees & (fit.evidence >= MARKED) & (standing >= Standing.PLAIN)
        if (means & strong & ~sure).any():
            sure |= means & strong & self._beside_another(fit, strong | sure, scopes)
        enough = weight >= BARE + NAMED * (standing == Standing.ORDINARY)
        sure |= self._bare_totals(fit, totals & enough, sure)
        suspect = marked | (self.at_edge & fit.finer & (standing == Standing.PLAIN))
        return sure, ~sure & means & suspect & (fit.share == 1) & (
            weight >= BARE + NAMED * ~self.at_edge
        )

    def _or_by_level(self, fit: Fit, scopes: Ints) -> Fit:
        """The totals of all groups may stand together. A label must then name its group."""
        grouping = [e for e in self.labels if e.has_levels and len(e.texts) < MOST_LEVELS]
        few = self.count <= MOST_GROUPED and self.block[-1] + 1 < len(self.rows) <= MANY
        if not (grouping and few):
            return fit
        names = [
            "".join(f"{e.texts[e.codes[row]]} " for e in self.labels) for row in self.rows.tolist()
        ]
        parts = []
        for each in grouping:
            levels = np.flatnonzero(each.counts[:-1] > 1)
            named = np.array(
                [[each.texts[k] in n or n.isspace() for n in names] for k in levels.tolist()]
            )
            if named.any() and (self._standing(self.rows) >= Standing.ODD).all():
                moments = self.sums.by_level(each.codes, self.rows)
                parts.append([np.where(named[..., None], m[levels], np.nan) for m in moments])
        if not parts:
            return fit
        other = self.sums.fit(self.rows, Moments(*map(np.concatenate, zip(*parts, strict=True))))
        better = (other.evidence > fit.evidence) & (other.rows > 1) & (self.at_edge | self._worded)
        # Each gets a range of its own that still covers the table.
        scopes[0, better], scopes[1, better] = -1 - other.scope[better], self.count
        return Fit(*(np.where(better, new, old) for new, old in zip(other, fit, strict=True)))

    def _standing(self, among: Ints) -> Ints:
        least = np.full(len(self.rows), Standing.ORDINARY if self.labelled else Standing.PLAIN)
        found = [each.standing(self.rows, among) for each in self.labels]
        return np.asarray(np.max([least, *found], axis=0))

    @cached_property
    def _worded(self) -> Mask:
        found = np.zeros(len(self.rows), bool)
        for each in self.labels:
            if (worded := each.named(self.rows)).any():
                found |= worded & each.confined(self.rows, self.rows)
        return found

    @cached_property
    def _once(self) -> Mask:
        """A word that several rows have may be an answer, such as "Average"."""
        often = [e.named(self.rows) & (e.counts[e.codes[self.rows]] > 1) for e in self.labels]
        return np.asarray(~np.any([self.rows < 0, *often], axis=0))

    def _keys(self, fit: Fit, scopes: Ints) -> Ints:
        """Equal for the same statistic of the same rows."""
        span = self.count + 10 * MOST_LEVELS
        return np.asarray((fit.statistic * span + scopes[0]) * span + scopes[1])

    def _weight(self, fit: Fit, agrees: Mask, scopes: Ints) -> Floats:
        """If most suspects agree, they vouch for each other. If not, one may be a lucky draw."""
        plain = (fit.statistic == TOTAL) & fit.exact & (fit.share == 1)
        firm = agrees & np.where(
            plain, fit.evidence > 0, (fit.share >= 0.6) & (fit.evidence >= NAMED)
        )
        if (firm | (agrees & (fit.rows == 1))).mean() < 0.6 or firm.mean() < 0.4:
            return np.asarray(fit.evidence - np.log(len(self.rows)))
        places = np.unique(self._keys(fit, scopes)[firm], return_index=True)[1]
        distinct = np.flatnonzero(firm)[places]
        price = np.where(plain & fit.large, 1, NAMED)[distinct]
        pooled = (fit.evidence[distinct] - price).sum() + price.max()
        # Rows are not independent, so many weak matches prove little.
        return np.asarray(np.minimum(pooled, fit.evidence + np.where(plain, 2 * MARKED, NAMED)))

    def _beside_another(self, fit: Fit, among: Mask, scopes: Ints) -> Mask:
        """Whether another statistic of the same rows stands in its block."""
        keys = np.unique(self.block * (self.count + 1) + scopes[0], return_inverse=True)[1]
        kinds = np.zeros((keys.max() + 1, fit.statistic.max() + 1), np.intp)
        np.add.at(kinds, (keys[among], fit.statistic[among]), 1)
        return np.asarray((kinds[keys, fit.statistic] == 1) & (kinds.sum(axis=1)[keys] > 1))

    def _bare_totals(self, fit: Fit, likely: Mask, sure: Mask) -> Mask:
        """Without a label, totals must account for most of the table."""
        clean = fit.exact & (fit.share == 1) & (fit.evidence > 0)
        bare = likely & (fit.rows > 1) & (clean | (fit.evidence >= BARE))
        bare &= (fit.share == 1) | (fit.cells > are_settings(self.sums.head).sum())
        if bare.sum() < 3:  # in a series that doubles, each row is nearly the sum of those before
            bare &= (fit.rows > 2) & (fit.even | (fit.exact & (fit.cells > 1)))
        else:
            bare &= fit.exact | fit.even
            bare |= self._repeats_a_lone_row() & (bare.sum() >= 3)
        return np.asarray(bare & (2 * fit.rows[bare | sure].sum() >= self.count - len(self.rows)))

    def _repeats_a_lone_row(self) -> Mask:
        """As the total of a group of one does."""
        lone = self._low[ABOVE, self.block] == self.rows - 1
        own, above = (np.nan_to_num(self.sums.at(rows)) for rows in (self.rows, self.rows - 1))
        return np.asarray(lone & (own == above).all(axis=1))

    def _with_their_like(self, sure: Mask) -> Mask:
        """A subtotal that is out of date, or a word such as "Max" in the block of a summary."""
        if sure.all() or not sure.any():
            return sure
        found: Mask = sure | (self._worded & self._short & np.isin(self.block, self.block[sure]))
        for each in self.labels:
            codes = each.codes[self.rows]
            found |= each.confined(self.rows, self.rows[sure]) & (codes < len(each.texts) - 1)
            named = each.named(self.rows) & self._worded
            if (named & sure).sum() >= max(2, named.sum() / 2):
                found[named & ~sure] |= each.share_a_word(codes[named & ~sure], codes[named & sure])
            elif (named & sure).any():
                left = np.flatnonzero(named & ~sure)[:MANY]
                found[left] |= np.array([*map(each.extends_a_group, self.rows[left])], bool)
        return found

    def _by_rank(self, sure: Mask, found: Mask) -> Mask:
        """Medians, extremes and counts. Real rows are such too, so they need a word or company."""
        company, evidence = np.isin(self.block, self.block[sure]), np.zeros(len(self.rows))
        worded = self._worded & self._once & self.at_edge
        tried = np.flatnonzero(~found & (company | worded) & self._short)[:PROBED]
        if not len(tried) or len(self.rows) > MANY:
            return evidence > 0
        standing = self._standing(self.rows)
        meanings = [each.meanings[each.codes[self.rows]] for each in self.labels]
        word = np.max([np.zeros(len(self.rows), np.int8), *meanings], axis=0)
        for place in tried[((standing >= Standing.PLAIN) & (word != Word.TOTAL))[tried]].tolist():
            way, block = WHOLE if self.at_edge[place] else ABOVE, self.block[place]
            scope = np.arange(self._low[way, block], self._high[way, block])
            scope = scope[~np.isin(scope, self.rows)]
            evidence[place] = self.sums.ranks(int(self.rows[place]), scope)
        joins = company & ((standing >= Standing.ALIEN) | (evidence >= MARKED))
        alone = worded & (word == Word.MEDIAN)
        # Such as "Min" and "Max", with no other row in their block.
        together = np.bincount(self.block, np.where(worded, evidence, -np.inf))[self.block]
        return np.asarray(
            (evidence > 0) & (joins | alone | (together >= np.maximum(MARKED, evidence + 1)))
        )
