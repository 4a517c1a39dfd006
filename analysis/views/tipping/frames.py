"""What the plot at the cursor shows of each model: its fixed parts, and a row for each prior."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior import BorrowingPath
from pathlens.solvers.posterior.batch import Posteriors
from pathlens.solvers.posterior.pooled import MEAN, NEW, PARAMETER_NAMES

SHARES = 0.025, 0.5, 0.975
BINS = 160
# The room for a forest plot's labels.
MAX_LINES, LINE_LETTERS = 24, 28


@dataclass(frozen=True, eq=False)
class Forest:
    """A row has each shown study's mean, and then the `SHARES` of the mean and of a new study."""

    shown: Ints
    labels: tuple[str, ...]

    @classmethod
    def of(cls, names: Sequence[str], precisions: Floats, wanted: int) -> Self:
        """Return the most precise studies that there is room for, and the `wanted` one."""
        order = largest_indices(precisions, wanted, MAX_LINES)
        order = order[np.argsort(order != wanted, kind="stable")]
        wrapped = [textwrap.wrap(names[j], LINE_LETTERS, max_lines=4) or [""] for j in order]
        count = int((np.cumsum([len(lines) for lines in wrapped]) <= MAX_LINES).sum())
        indices = np.argsort(order[:count])
        return cls(order[indices], tuple("\n".join(wrapped[index]) for index in indices))

    @property
    def heights(self) -> Floats:
        """The height of each study, in lines of text from the lowest."""
        lines = np.array([label.count("\n") + 1 for label in self.labels])
        return np.asarray(lines.sum() - lines.cumsum() + (lines - 1) / 2)

    def rows(self, posteriors: Posteriors, t: Floats) -> Floats:
        ends = np.dstack([posteriors.quantile(np.array([MEAN, NEW]), q) for q in SHARES])
        return np.hstack(
            [posteriors.moments(self.shown + len(PARAMETER_NAMES))[0], ends.reshape(len(t), -1)]
        )


@dataclass(frozen=True, eq=False)
class Signs:
    """A row has each shown column's chance of being positive, and then negative."""

    shown: Ints

    def rows(self, posteriors: Posteriors, t: Floats) -> Floats:
        return np.hstack([*posteriors.tails(self.shown, 0.0)])

    def of(self, tails: Floats) -> Floats:
        """Return the rows, given the tails of all columns."""
        return np.hstack([*tails[..., self.shown]])


@dataclass(frozen=True, eq=False)
class Updating:
    """A row has the posterior's density at `x`, and then the prior's."""

    path: BorrowingPath
    x: Floats

    def rows(self, posteriors: Posteriors, t: Floats) -> Floats:
        prior, _, posterior = self.path.densities(t, self.x)
        return np.hstack([posterior, prior])


@dataclass(frozen=True, eq=False)
class Histogram:
    """A row has the smoothed density at `x`, or NaN where the reweighting is unreliable."""

    x: Floats
    bins: Ints
    """The bin of each draw. The first and the last take all that lie beyond."""
    blur: float

    def rows(self, posteriors: Any, t: Floats) -> Floats:
        counts = np.array(
            [np.bincount(self.bins, row, BINS + 2)[1:-1] for row in posteriors.weights]
        )
        smooth = scipy.ndimage.gaussian_filter1d(counts, self.blur, mode="constant")
        return np.where(posteriors.reliable[:, None], smooth / (self.x[1] - self.x[0]), np.nan)


Frames = Forest | Signs | Updating | Histogram


def largest_indices(sizes: Floats, wanted: int, limit: int) -> Ints:
    """Return the indices of the largest, among them the `wanted` one unless that is negative."""
    shown = np.argsort(-sizes, kind="stable")[:limit]
    if wanted >= 0 and wanted not in shown:
        shown[-1] = wanted
    return shown


def histogram(values: Floats) -> Histogram:
    low, first, third, high = np.quantile(values, [0.002, 0.25, 0.75, 0.998])
    room = 0.15 * (high - low) or 0.5 * abs(low) or 1.0
    edges = np.linspace(low - room, high + room, BINS + 1)
    blur = 0.8 * (third - first) * len(values) ** -0.2 / (edges[1] - edges[0])
    return Histogram((edges[1:] + edges[:-1]) / 2, np.searchsorted(edges, values), max(blur, 1.0))
