"""The few rows on which an answer might rest. Whether it does is found by leaving them out."""

from dataclasses import dataclass

import numpy as np

from pathlens.analysis.formatting import format_list, format_plain
from pathlens.analysis.messages import (
    Message,
    SetTo,
    with_advice,
)
from pathlens.datasets import UserData
from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.reading.columns import missing
from pathlens.datasets.report import format_rows, quote

MIN_ROWS, MIN_DISTINCT, FEW = 8, 5, 3
# A value is wild if it lies this many times the range of all others beyond that range. If
# more than a few do, or the column has few different values, they must be gross.
FAR, GROSS = 1.5, 10.0
# A label is also wild if its residual has this t, and outweighs those of all other rows together.
MIN_T, MAX_FITTED = 6.0, 200_000_000


@dataclass(frozen=True)
class Outliers:
    rows: tuple[int, ...]
    cells: tuple[tuple[str, float], ...]
    """The column and the value of each suspect cell, without repeats."""

    @property
    def description(self) -> str:
        """The rows in words, such as "row 4, whose price is 111,800"."""
        by_column: dict[str, list[str]] = {}
        for column, value in self.cells:
            by_column.setdefault(column, []).append(format_plain(value))
        rows = format_rows(self.rows, 3)
        if len(by_column) > 1:
            cells = [
                f"{column} ({values[0]}{' and more' if len(values) > 1 else ''})"
                for column, values in by_column.items()
            ]
            return f"{rows}, with unusual values of {format_list(cells)}"
        [(column, values)] = by_column.items()
        others = ["the like"] if len(values) > FEW else []
        return f"{rows}, whose {column} is {' or '.join(values[:FEW] + others)}"

    @property
    def marks(self) -> list[str]:
        """The cells, as the reader's option `missing` takes them."""
        return [f"{name}={repr(value).removesuffix('.0')}" for name, value in self.cells]


@dataclass
class Influence:
    """What some outliers do to an answer."""

    outliers: Outliers
    is_known: bool = False
    headline_without: str | None = None
    """The headline without them, if it differs."""

    def describe(self, headline: str) -> tuple[str, list[str], list[str]]:
        """Return the headline that stands in this one's place, with warnings and notes."""
        rows = self.outliers.description
        if not self.is_known:
            return f"Checking whether the answer rests on {rows}…", [], []
        if self.headline_without is None:
            return headline, [], [f"The headline is much the same without {rows}."]
        them = "that row" if len(self.outliers.rows) == 1 else "those rows"
        fact = f"The plots and tables rest on {rows}. With {them}: {_lower_first(headline)}"
        remedy = SetTo("missing", [quote(self.outliers.marks)])
        warning = with_advice(fact, f"To leave {them} out, ", remedy, ".")
        lead = f"The answer rests on {rows}. Without {them}: "
        return Message(lead, _lower_first(self.headline_without)), [warning], []


def _lower_first(sentence: str) -> Message:
    """Return the sentence with a small first letter."""
    first, *rest = Message(sentence).parts
    assert isinstance(first, str)
    return Message(first[0].lower() + first[1:], *rest)


def find(data: UserData, held_out: int | None = None) -> Outliers | None:
    """Find wild values, and doubtful codes such as 777, outside the row `held_out`."""
    data = data.take(np.flatnonzero(data.rows != held_out)) if held_out else data
    if len(data.y) < MIN_ROWS:
        return None
    own = data.columns[: len(data.expansion.centres)] if data.expansion else data.columns
    columns = {name: data.X[:, j] for j, name in enumerate(own) if not data.levels[name]}
    columns |= {data.target_name: data.y} if np.ptp(data.y) else {}
    extremes = [(*_extreme_values(values), name) for name, values in columns.items()]
    extremes = sorted((each for each in extremes if len(each[1])), key=lambda each: -each[0])
    # Beside a gross error, the long tail of another column is not worth naming.
    suspects = [(name, indices) for far, indices, name in extremes if far > extremes[0][0] / 10][
        :FEW
    ]
    if not suspects and np.ptp(data.y):
        suspects = [(data.target_name, _residual_outlier(data.X, data.y))]
    cells = {(name, float(columns[name][k])): None for name, indices in suspects for k in indices}
    rows = {int(data.rows[k]) for _, indices in suspects for k in indices}
    if not rows or len(rows) > len(data.y) / 2:
        return None
    return Outliers(tuple(sorted(rows)), tuple(cells))


def _extreme_values(values: Floats) -> tuple[float, Ints]:
    """Return how far out the extreme values lie, in ranges of the others, and their indices."""
    order = np.argsort(values, kind="stable")
    furthest = 0.0
    is_extreme = np.zeros(len(values), bool)
    ranked = values[order]
    counts = np.arange(1, max(len(values) // 10, 1) + 1)
    plain = (counts <= FEW) & (np.count_nonzero(np.diff(ranked)) >= MIN_DISTINCT)
    needed = np.where(plain, FAR + (len(values) < 30), GROSS)
    for indices, outward in ((order, ranked), (order[::-1], -ranked[::-1])):
        # The other end is trimmed, lest a wild value there hide those at this one.
        spans = outward[-counts - 1] - outward[min(FEW, len(counts))]
        ratios = (outward[-counts] - outward[-counts - 1]) / np.where(spans > 0, spans, np.inf)
        far = ratios > needed
        if far.any():
            is_extreme[indices[-counts[far].max() :]] = True
            furthest = max(furthest, float(ratios[far].max()))
    for rest in (values, values[~is_extreme]):  # a wild value may lie beyond the codes
        codes = missing.codes(rest)
        if codes:
            is_extreme |= np.isin(values, list(map(float, codes)))
            furthest = max(furthest, FAR)
    return furthest, np.flatnonzero(is_extreme)


def _residual_outlier(X: Floats, y: Floats) -> Ints:
    """Return the row with a gross residual. A label can be ten times too large, yet in range."""
    rows, features = X.shape
    spare = rows - features - 2
    none = np.empty(0, np.intp)
    if spare < max(MIN_ROWS, features) or rows * features**2 > MAX_FITTED:
        return none
    X = (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
    axes, strengths, _ = np.linalg.svd(X, full_matrices=False)
    axes = axes[:, strengths > 1e-10 * strengths[0]]
    y = (y - y.mean()) / np.ptp(y)
    residuals = y - axes @ (y @ axes)
    savings = residuals**2 / (1 - 1 / rows - (axes**2).sum(axis=1)).clip(1e-6)
    worst = int(savings.argmax())
    others = residuals @ residuals - savings[worst]
    is_extreme = savings[worst] > max(1.0, MIN_T**2 / spare) * others + 1e-12
    return np.array([worst]) if is_extreme else none
