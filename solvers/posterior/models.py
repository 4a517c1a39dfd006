"""The regression models that an average runs over: all of them, or a sample."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior import kernels
from pathlens.solvers.posterior.batch import normalise_logs

BLOCK = 2**13
# With more columns, the coefficients of all models would take 75 MB and more. They are made anew.
MAX_KEPT = 17
CHAINS = 16
ANCHORS = 26
SWEEPS = 100
BURN_IN = 10
FIRST_BURN_IN = 100
NEIGHBOURS = 3
_ALL = slice(None)

Block = tuple[Floats, Floats]
"""The centres and the sharpness of some models, as in `kernels`."""
Prior = Callable[[float], tuple[float, Floats]]
"""A function from t to g, and to the part of the log posterior that depends on a model's size
alone.
"""


@dataclass(eq=False)
class Models:
    root: Floats
    sizes: Ints
    unexplained: Floats
    offsets: Floats
    """What is added to the log posterior: −∞ for dependent columns, or what undoes the sampling."""
    block_size: int
    kept: list[Block]
    sampled: bool = False
    """If so, each block is a chain of its own."""
    _gathered: tuple[int, Block] | None = field(default=None, repr=False)

    @property
    def parts(self) -> list[slice]:
        starts = range(0, len(self.unexplained), self.block_size)
        return [slice(start, start + self.block_size) for start in starts]

    def block(self, part: slice) -> Block:
        if self.kept:
            return self.kept[int(part.start) // self.block_size]
        return _enumerate(self.root, part.start, np.empty(self.block_size))

    def column(self, j: int) -> Block:
        """Return one column of all models. Roots and quantiles ask for the same one many times."""
        gathered = self._gathered
        if gathered is None or gathered[0] != j:
            gathered = self._gathered = None
            centres, sharpness = np.empty((2, len(self.unexplained), 1))
            for part in self.parts:
                centres[part, 0], sharpness[part, 0] = (each[:, j] for each in self.block(part))
            gathered = self._gathered = j, (centres, sharpness)
        return gathered[1]

    def log_posterior(self, rows: int, g: float, by_size: Floats, part: slice = _ALL) -> Floats:
        logs: Floats = by_size[self.sizes[part]] - (rows - 1) / 2 * np.log1p(
            g * self.unexplained[part]
        )
        return logs + self.offsets[part]


def _enumerate(root: Floats, first: int, unexplained: Floats) -> Block:
    centres, sharpness = np.empty((2, len(unexplained), len(root) - 1))
    kernels.enumerate_models(root, first, unexplained, centres, sharpness)
    return centres, sharpness


def every_model(root: Floats) -> Generator[float, None, Models]:
    columns = len(root) - 1
    unexplained = np.empty(2**columns)
    size = min(BLOCK, 2**columns)
    kept = []
    for first in range(0, len(unexplained), size):
        block = _enumerate(root, first, unexplained[first : first + size])
        if columns <= MAX_KEPT:
            kept.append(block)
        yield first / len(unexplained)
    sizes = np.bitwise_count(np.arange(len(unexplained))).astype(np.intp)
    return Models(
        root, sizes, unexplained.clip(0), np.where(unexplained < 0, -np.inf, 0.0), size, kept
    )


def sample_of_models(
    root: Floats, rows: int, prior: Prior, anchors: Floats, seed: int
) -> Generator[float, None, Models]:
    """Sample by independent chains that pass through the priors at `anchors`.

    All draws serve every t.
    """
    p = len(root) - 1
    gram = root @ root.T
    length = len(anchors) * SWEEPS
    alike = np.argsort(np.eye(p) * 2 - np.abs(gram[:p, :p]), axis=1, kind="stable")[:, :NEIGHBOURS]
    unexplained = np.empty((CHAINS, length))
    kept = []
    for chain in range(CHAINS):
        random = np.random.default_rng([seed, chain])
        inside = np.zeros(p, bool)
        centres, sharpness = np.empty((2, length, p))
        # Half of them go the other way, so that a chain that lags shows in the error.
        direction = 1 if chain % 2 else -1
        for stage, index in enumerate(np.arange(len(anchors))[::direction]):
            g, by_size = prior(anchors[index])
            count = SWEEPS + (BURN_IN if stage else FIRST_BURN_IN)
            near = alike[np.arange(p), random.integers(alike.shape[1], size=(count, p))]
            partners = np.where(
                random.random(near.shape) < 0.5, near, random.integers(p, size=near.shape)
            )
            chances = -random.exponential(size=(count, p, 2))
            draws = np.empty(count), np.empty((count, p)), np.empty((count, p))
            kernels.sample_models(gram, inside, g, float(rows), by_size, chances, partners, *draws)
            part = slice(index * SWEEPS, (index + 1) * SWEEPS)
            unexplained[chain, part], centres[part], sharpness[part] = (x[-SWEEPS:] for x in draws)
            yield (chain + stage / len(anchors)) / CHAINS
        kept.append((centres, sharpness))
    sizes = np.concatenate([np.count_nonzero(sharpness, axis=1) for _, sharpness in kept])
    models = Models(
        root, sizes, unexplained.ravel(), np.zeros(unexplained.size), length, kept, sampled=True
    )
    logs = np.array([models.log_posterior(rows, *prior(t)) for t in anchors])
    models.offsets = -_log_mixture(logs, np.arange(unexplained.size) // SWEEPS % len(anchors))
    return models


def _log_mixture(logs: Floats, origins: Ints) -> Floats:
    """Return the density that the pooled draws come from, given each anchor's but for a constant.

    Bridges between neighbours guess the constants, and Geyer's reverse logistic regression, by its
    fixed point, improves them.
    """
    steps = [0.0]
    for a in range(len(logs) - 1):
        half = (logs[a + 1] - logs[a]) / 2
        up, down = normalise_logs(np.array([half[origins == a], -half[origins == a + 1]]))[1]
        steps.append(up - down)
    shares, total = normalise_logs(logs.T - np.cumsum(steps))
    factors = np.ones(len(logs))
    for _ in range(50):
        factors = len(origins) / len(logs) / ((1 / (shares @ factors)) @ shares)
    return np.asarray(total + np.log(shares @ factors) + math.log(len(origins) / len(logs)))
