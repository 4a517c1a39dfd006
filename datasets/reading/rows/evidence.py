"""Whether a row's numbers are a statistic of a block of rows, and how unlikely that is by chance.

A cell's evidence is the logarithm of the spread of its plausible values, over its residual or its
last digit. A row's is the sum over its cells, less a penalty for each that disagrees.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask

TOTAL = 0
MEAN = 1
# A total may have ratios beside it, and so pays less for a cell that disagrees.
TOTAL_PENALTY = 1.5
PENALTY = 4.0
# One cell's evidence stops here, since the rest of its digits may follow from the first ones.
MAX_EVIDENCE = 14.0
# So many rows show what is typical of a column.
SAMPLE_SIZE = 1000
# So many rows are scored at once.
CHUNK = 1000


class Fit(NamedTuple):
    """The best reading of each row."""

    evidence: Floats
    statistic: Ints
    """TOTAL, MEAN, a higher number for a spread or a count, or a negative one for a rank."""
    is_exact_total: Mask
    """Whether it is the exact total of most of the table."""
    is_near_total: Mask
    """Whether it is close to a total, as one is that is out of date."""
    is_copy: Mask
    """Whether it repeats a block of one row, which proves nothing."""


class RunningMoments:
    """Counts, sums and sums of squares of the columns, up to each row of some sets."""

    def __init__(self, values: Sequence[Floats], sets: Sequence[Ints]) -> None:
        self._values = values
        self._count = len(values[0])
        step = max(self._count // SAMPLE_SIZE, 1)
        self._samples = [np.sort(each[np.isfinite(each)]) for each in (c[::step] for c in values)]
        self._centre, self._unit = np.transpose([*map(_centre_and_unit, self._samples)])
        is_cut = np.zeros(self._count + 1, bool)
        for rows in (np.array([0, self._count - 1]), *sets):
            is_cut[rows] = is_cut[rows + 1] = True
        self._cuts = np.flatnonzero(is_cut)
        parts = []
        buffer = np.empty(self._count)
        for column, centre in zip(values, self._centre, strict=True):
            terms = _terms(np.subtract(column, centre, out=buffer))
            parts.append([np.add.reduceat(term, self._cuts[:-1]) for term in terms])
        self._running = np.pad(np.transpose(parts, (1, 2, 0)), ((0, 0), (1, 0), (0, 0))).cumsum(1)

    def fit(self, rows: Ints, levels: Sequence[Ints] = (), ranks: bool = False) -> Fit:
        """Compare the rows with blocks of the other rows.

        These are the blocks just above and below, all above, the whole table, and the rows that
        share one of the `levels`. With `ranks`, medians, quartiles and extremes are tried too.
        """
        starts, ends = np.append(0, rows + 1), np.append(rows, self._count)
        edges = self._running[:, self._cuts.searchsorted([starts, ends])]
        blocks = edges[:, 1] - edges[:, 0]
        order = np.arange(len(starts))
        above = np.maximum.accumulate(np.where(ends > starts, order, 0))[:-1]
        below = np.minimum.accumulate(np.where(ends > starts, order, len(rows))[::-1])[-2::-1]
        cumulative = blocks.cumsum(axis=1)
        scopes = [blocks[:, above], blocks[:, below]]
        if len(rows) <= CHUNK:  # among so many subtotals, the grand total can wait a round
            scopes += [cumulative[:, :-1], cumulative[:, -1:]]
        for codes in levels:
            scopes += self._by_level(codes, rows)
        moments = np.stack(np.broadcast_arrays(*scopes), axis=1)
        observed = np.column_stack([column[rows] for column in self._values])
        observed[np.isinf(observed)] = np.nan
        parts = [self._score(observed[:CHUNK], moments[:, :, :CHUNK], has_spreads=True)]
        has_spreads = parts[0].statistic.max() > MEAN
        for start in range(CHUNK, len(rows), CHUNK):
            chunk = slice(start, start + CHUNK)
            parts.append(self._score(observed[chunk], moments[:, :, chunk], has_spreads))
        fit = Fit(*map(np.concatenate, zip(*parts, strict=True)))
        if ranks and (self._count <= 10 * SAMPLE_SIZE or fit.evidence.max() > MAX_EVIDENCE / 2):
            evidence = self._score_ranks(observed, rows)
            better = evidence.max(axis=0) > fit.evidence
            fit.statistic[better] = -1 - evidence.argmax(axis=0)[better]
            fit.evidence[better] = evidence.max(axis=0)[better]
        return fit

    def _by_level(self, codes: Ints, rows: Ints) -> list[Floats]:
        codes = codes.copy()
        codes[rows] = 0
        pairs = zip(self._values, self._centre, strict=True)
        sums = [[np.bincount(codes, term) for term in _terms(column - c)] for column, c in pairs]
        return [level[:, None] for level in np.transpose(sums)[1:] if level[0].max() > 1]

    def _score(self, x: Floats, moments: Floats, has_spreads: bool) -> Fit:
        """Score each statistic of each block. The axes are statistic, block, row and column."""
        count, centred, squares = moments
        mean = self._centre + centred / count
        scatter = squares - centred**2 / count
        scatter[scatter <= 1e-14 * self._running[2, -1]] = 0
        sd = np.sqrt(scatter / np.maximum(count - 1, 1))
        total = mean * count
        spreads = [sd, np.sqrt(scatter / count), sd / np.sqrt(count), sd**2] if has_spreads else []
        expected = np.stack([total, mean, *spreads, count])
        digit = np.minimum(_last_digit(x), np.maximum(self._unit, 1))
        # Decimals may be cut off and not rounded, and the rows may show fewer than they have.
        tolerance = np.where(digit < 1, digit, digit / 2)
        rounding = 0.6 * self._unit * np.sqrt(count)
        rounding *= abs(x) > 30 * self._unit
        residual = abs(expected - x)
        noise = 1e-9 * abs(x)
        agrees = residual <= tolerance + noise + rounding / count * (self._unit < 1)
        agrees[TOTAL] = residual[TOTAL] <= tolerance + noise + rounding
        spread = np.maximum(2.5 * sd, abs(expected - mean))
        spread[1:] *= sd > 0
        evidence = np.log(spread / (2 * residual + np.minimum(digit, self._unit))).clip(
            0, MAX_EVIDENCE
        )
        is_far_from_mean = abs(total - mean) > 3 * sd
        evidence[TOTAL] += (is_far_from_mean & (evidence[TOTAL] > 0)) * np.log(count.clip(1, 20))
        evidence = np.minimum(evidence, self._evidence_cap(x))
        # A group's key says nothing. Beside totals there may be means and counts.
        is_uninformative = np.isnan(x) | ((sd == 0) & agrees[MEAN])
        scores = np.where(agrees, np.nan_to_num(evidence), -PENALTY)
        other_scores = np.where(agrees[MEAN] | agrees[-1], 0, -TOTAL_PENALTY)
        scores[TOTAL] = np.where(agrees[TOTAL], scores[TOTAL], other_scores)
        scores = np.where(is_uninformative, 0, scores).sum(axis=-1)
        informative = (~is_uninformative).sum(axis=-1)
        exact = ((residual[TOTAL] <= noise) & ~is_uninformative).sum(axis=-1)
        is_near = (
            (residual[TOTAL] <= 0.1 * abs(total))
            & is_far_from_mean
            & (count > 3)
            & ~is_uninformative
        )
        by_statistic = scores.max(axis=1)
        return Fit(
            by_statistic.max(axis=0) - np.log(max(len(count) / 4, 1)),
            by_statistic.argmax(axis=0),
            ((2 * exact > informative) & (count.max(axis=-1) > max(2, self._count / 2))).any(
                axis=0
            ),
            (2 * is_near.sum(axis=-1) > informative).any(axis=0),
            ((count.max(axis=-1) == 1) & (informative == 0) & ~np.isnan(x).all(axis=-1)).any(
                axis=0
            ),
        )

    def _evidence_cap(self, x: Floats) -> Floats:
        """Bound the evidence of a value that is common, or is a design's centre."""
        bounds = np.full(x.shape, np.inf)
        for observed, sample, bound in zip(x.T, self._samples, bounds.T, strict=True):
            ties = sample.searchsorted(observed, "right") - sample.searchsorted(observed)
            bound[:] = np.log(len(sample) / np.maximum(ties - 2, 0))
            if 0 < len(np.unique(sample)) <= 7:
                bound[observed == (sample[0] + sample[-1]) / 2] = 0
        return bounds

    def _score_ranks(self, observed: Floats, rows: Ints) -> Floats:
        shares = np.linspace(0, 1, 5 if len(rows) > 2 else 3)  # a quartile never stands alone
        evidence = np.zeros((len(shares), len(rows)))
        for column, x, unit in zip(self._values, observed.T, self._unit, strict=True):
            others = np.sort(np.delete(column, rows))
            others = others[np.isfinite(others)]
            if len(others) > 3:
                tolerance = 0.51 * np.minimum(_last_digit(x), unit)
                agrees = abs(np.quantile(others, shares)[:, None] - x) <= tolerance
                ties = others.searchsorted(x + tolerance, "right") - others.searchsorted(
                    x - tolerance
                )
                # The last row of a sorted column may tie, so no single cell is enough.
                chance = np.where(ties > 2, 1, (ties + 0.5) / (len(others) + 1)).clip(0.02)
                evidence += np.where(agrees, -np.log(chance), np.where(np.isnan(x), 0, -np.inf))
        return evidence


def _terms(centred: Floats) -> Iterator[Floats | Mask]:
    """Yield what counts, sums and sums of squares add up, in place of `centred`."""
    is_known = np.isfinite(centred)
    centred[~is_known] = 0
    yield is_known
    yield centred
    yield np.square(centred, out=centred)


def _centre_and_unit(sample: Floats) -> tuple[float, float]:
    digits = np.sort(_last_digit(sample[sample != 0]))
    return (sample[len(sample) // 2], digits[len(digits) // 4]) if len(digits) else (0, 1)


def _last_digit(values: Floats) -> Floats:
    """Return the unit of each value's last digit that is not zero, or infinity."""
    flat = np.abs(values).ravel()
    pending = np.flatnonzero(flat > 0)
    units = np.full(flat.shape, np.inf)
    step = 10 ** np.floor(np.log10(flat[pending]))
    for _ in range(13):
        units[pending] = step
        scaled = flat[pending] / step
        has_more_digits = np.abs(scaled - np.rint(scaled)) > 2e-15 * scaled
        pending = pending[has_more_digits]
        step = step[has_more_digits] / 10
        if not len(pending):
            break
    return units.reshape(values.shape)
