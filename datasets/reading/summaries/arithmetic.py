"""Whether a row's numbers are a statistic of other rows, and how unlikely that is by chance.

The evidence of a cell is the logarithm of the room that it had to miss in, over the miss or its
last digit. A row's is the sum over its cells. Running sums make any range of rows cost the same.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading.summaries.running import Running

STATISTICS = ("total", "mean", "deviation", "population's", "error", "variance")
TOTAL = 0
QUARTILES = np.linspace(0, 1, 5)
# So many rows show how a column is rounded.
HEAD = 300
# One cell's evidence stops here, since the rest of its digits may follow from the first ones.
SURE = 14.0


class Moments(NamedTuple):
    """By range of rows, by the row that is judged, and by column."""

    rows: Floats
    total: Floats
    squares: Floats


class Fit(NamedTuple):
    """The best reading of each row that was judged."""

    statistic: Ints
    scope: Ints
    evidence: Floats
    share: Floats
    """Of its telling cells, those that agree."""
    cells: Ints
    """How many agree."""
    rows: Floats
    """How many it sums up."""
    exact: Mask
    large: Mask
    """Whether it lies beyond the rows that it sums up."""
    even: Mask
    """Whether no few rows make up most of the total."""
    finer: Mask
    """Whether it has more digits than the data, as a computed value does."""


def last_digit(values: Floats) -> Floats:
    """The unit of each value's last digit that is not zero."""
    flat = np.abs(values).ravel()
    todo, found = np.flatnonzero(flat > 0), np.full(flat.shape, np.inf)
    step = 10 ** np.floor(np.log10(flat[todo]))
    for _ in range(13):
        found[todo], scaled = step, flat[todo] / step
        left = np.abs(scaled - np.rint(scaled)) > 2e-15 * scaled
        todo, step = todo[left], step[left] / 10
        if not len(todo):
            break
    return found.reshape(values.shape)


def are_settings(head: Floats) -> Mask:
    """Columns that keep a value for some rows. Replicates of one dose add up to the next."""
    there = np.nan_to_num(head) != 0
    return np.asarray((there[1:] & (head[1:] == head[:-1])).sum(axis=0) > 0.4 * there.sum(axis=0))


class Sums:
    def __init__(self, columns: Sequence[Floats]) -> None:
        self.columns = columns
        self.head = np.column_stack([column[:HEAD] for column in columns])
        traits = np.array([_traits(column[np.isfinite(column)]) for column in self.head.T])
        self.centre, self.unit, self.grain, self.middle, counting = traits.T
        self.counting = counting > 0
        self._running = Running(columns, self.centre)
        squares = self._running.squares
        # What rounding in the running sums may cost.
        self._noise = 2e-14 * (
            np.sqrt(squares * len(columns[0])) + abs(self.centre) * len(columns[0])
        )
        self._square_noise = 2e-15 * squares

    def at(self, rows: Ints) -> Floats:
        found = np.stack([column[rows] for column in self.columns], axis=-1)
        return np.where(np.isfinite(found), found, np.nan)

    def over(self, low: Ints, high: Ints, without: Ints) -> Moments:
        """Of the rows from each `low` to its `high`. `without` is sorted."""
        ends = self._running.before(np.array([low, high]))
        parts = ends[:, 1] - ends[:, 0]
        first, last = np.searchsorted(without, [low, high])
        if (last > first).any():
            theirs = self._terms(self.at(without))
            running = np.concatenate([0 * theirs[:, :1], theirs.cumsum(axis=1)], axis=1)
            parts -= running[:, last] - running[:, first]
        return Moments(*parts)

    def add_up(self, starts: Ints, rows: Ints) -> bool:
        """Whether each row is exactly the total of those from its start, in every column."""
        edges = np.column_stack([starts, rows]).ravel()
        return all(
            np.allclose(np.add.reduceat(column, edges)[::2], column[rows], 1e-12, noise)
            for column, noise in zip(self.columns, self._noise, strict=True)
        )

    def by_level(self, codes: Ints, without: Ints) -> Moments:
        """Of the rows that share a label, wherever they stand."""
        terms = self._terms(self.at(np.arange(len(codes))))
        terms[:, without] = 0
        sums = [[np.bincount(codes, column) for column in part.T] for part in terms]
        return Moments(*np.array(sums).transpose(0, 2, 1)[:, :, None])

    def _terms(self, values: Floats) -> Floats:
        centred = np.nan_to_num(values - self.centre)
        return np.stack([~np.isnan(values), centred, centred**2])

    def fit(self, rows: Ints, moments: Moments, statistics: Sequence[int] | None = None) -> Fit:
        wanted = np.arange(len(STATISTICS)) if statistics is None else np.array(statistics)
        x, (count, centred, squares) = self.at(rows), moments
        mean = self.centre + centred / count
        scatter = np.maximum(squares - centred**2 / count, 0)
        scatter[scatter <= self._square_noise] = 0
        sd, total = np.sqrt(scatter / np.maximum(count - 1, 1)), mean * count
        spreads = sd, np.sqrt(scatter / count), sd / np.sqrt(count), sd**2
        predicted = np.stack([(total, mean, *spreads)[k] for k in wanted])
        sums = (wanted == TOTAL)[:, None, None, None]

        own = np.minimum(last_digit(x), np.maximum(self.unit, 1))
        finer = own < self.unit / 2
        slack = np.where(own < 1, own, own / 2)  # decimals may be cut off and not rounded
        hidden = 0.6 * self.unit * np.sqrt(count)  # the rows may be shown with fewer digits
        noise = self._noise + 1e-12 * abs(x)
        of_mean = slack + noise + hidden / count * (self.unit < 1)
        miss, as_mean = abs(predicted - x), abs(mean - x) <= of_mean
        agrees = miss <= np.where(sums, slack + noise + hidden, of_mean)
        fine = np.maximum(np.where(finer & (x != self.middle), own, self.grain), noise)
        room = np.maximum(2.5 * sd, abs(predicted - mean)) * (sums | (sd > 0))
        evidence = np.log(room / (2 * miss + fine)).clip(0, SURE)
        beyond = sums & (abs(total - mean) > 3 * sd) & (evidence > 0)
        evidence = np.where(agrees, evidence + beyond * np.log(count.clip(1, 20)), 0)
        # A group's key says nothing, nor does a row's number. Beside totals there may be means.
        silent = np.isnan(x) | ((sd == 0) & as_mean)
        agrees &= ~silent & (sums | ~self.counting)
        # A total may also hold a value that is a gap by now.
        holed = (count < count.max(axis=-1, keepdims=True)) & (x > total)
        misses = ~(agrees | silent | self.counting | (sums & (as_mean | holed)))
        bonus = np.log(2.5 * sd / np.maximum(2 * abs(mean - x), fine)).clip(1, SURE) - 1
        evidence = np.where(agrees, evidence, np.where(sums & as_mean & ~silent, bonus, 0))
        cells, wrong = agrees.sum(axis=-1), misses.sum(axis=-1)
        alone = sums[..., 0] & (count.max(axis=-1) == 1) & (wrong == 0)  # a group of one row
        score = np.where(
            (cells > 0) | alone, np.nan_to_num(evidence).sum(axis=-1) - 2 * wrong, -np.inf
        )

        statistic, scope = np.divmod(score.reshape(-1, len(rows)).argmax(axis=0), score.shape[1])
        best, each = (statistic, scope, np.arange(len(rows))), np.arange(len(rows))

        def there(values: NDArray[np.generic]) -> Floats:
            return np.broadcast_to(values, (score.shape[1], *x.shape))[scope, each]

        hit, possible = agrees[best], np.isfinite(score[best])
        uneven = there(scatter + total * mean > 0.3 * total**2)
        return Fit(
            wanted[statistic],
            scope,
            score[best],
            np.where(alone[best], 1, cells[best] / np.maximum(cells + wrong, 1)[best]) * possible,
            cells[best],
            there(count).max(axis=-1),
            ~(hit & (miss[best] > noise)).any(axis=-1),
            (hit & beyond[best]).any(axis=-1),
            ~(hit & uneven).any(axis=-1),
            (hit & finer & (x != self.middle)).any(axis=-1),
        )

    def ranks(self, row: int, scope: Ints) -> float:
        """The evidence that all its cells are one extreme, quartile or count of these rows."""
        possible, evidence = np.ones(len(QUARTILES) + 2, bool), 0.0
        for column, unit in zip(self.columns, self.unit, strict=True):
            x, values = column[row], column[scope]
            if np.isnan(x) or len(values := values[~np.isnan(values)]) < 3:
                continue
            slack = 0.51 * min(float(last_digit(np.array(x))), unit) + 1e-12 * abs(x)
            below, up_to = (values < x - slack).sum(), (values <= x + slack).sum()
            places = QUARTILES * (len(values) - 1)
            hits = (below <= np.ceil(places)) & (up_to > np.floor(places))
            possible &= [*hits, x == len(values), abs(np.ptp(values) - x) <= slack]
            if not possible.any():
                return 0
            evidence += 0.01 - np.log((up_to - below + 1) / (len(values) + 1))
        return float(evidence)


def _traits(values: Floats) -> tuple[float, float, float, float, bool]:
    """The centre, the last digit, the step and middle of a few levels, and whether it counts up."""
    digits = np.sort(last_digit(values[values != 0]))
    if not len(digits):
        return 0.0, 1.0, 1.0, np.nan, False
    distinct, counts = np.unique(values, return_counts=True)
    levels, unit = distinct[counts > 1], float(digits[len(digits) // 4])
    grain, middle = unit, np.nan
    if 1 < len(levels) <= 7 and counts[counts > 1].sum() >= 0.7 * len(values):
        grain, middle = max(np.diff(levels).min(), unit), (levels[0] + levels[-1]) / 2
    counting = len(values) > 3 and (np.diff(values) == 1).mean() > 0.6
    return float(np.median(values)), unit, grain, middle, counting
