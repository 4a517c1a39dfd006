"""What the compiled learner is told, what it remembers, and what it reports."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathlens.solvers.arrays import Floats, Ints, aligned_copy, aligned_empty

LOSSES = ("quantile", "squared", "huber")
QUANTILE, SQUARED, HUBER = range(3)
NEVER = 2**62
# The scale of the residuals is the median of this many absolute residuals.
RECENT_RESIDUALS = 50

Records = NDArray[Any]


class Plan(NamedTuple):
    """A recipe as plain numbers. `recipe.py` and `rules.py` say what each means."""

    loss: int
    tau: float
    sparsity: int
    candidates: int
    window: int
    screening: int
    fit_intercept: bool
    scaled: bool
    warm_up: int
    gain: float
    """One over the residuals' density at their τ-quantile, in units of their median size."""
    discovery: float
    discovery_offset: float
    refinement: float
    refinement_offset: float
    shrink: float
    shortest: int
    mass_cap: float
    truncation: float
    switch_ratio: float
    switch_epochs: int
    epsilon: float


CLOCK = np.dtype(
    [
        ("age", np.intp),  # rows since the last restart
        ("phase", np.intp),
        ("switch_at", np.intp),  # the first epoch to end at this age or later ends phase I
        ("epoch", np.intp),  # its length
        ("taken", np.intp),  # steps so far in this epoch
        ("count", np.intp),  # of active features
        ("stable_epochs", np.intp),  # epochs in a row with a low gradient-mapping ratio
        ("mass", float),
        ("ratio", float),
        ("mapping_squares", float),
        ("scale", float),  # of the residuals
        ("min_scale", float),
    ]
)

ROW = np.dtype(
    [
        ("prediction", float),  # made before the row's label is seen
        ("window_loss", float),  # the mean check loss of the iterate, before its step
        ("step", float),
        ("phase", np.intp),
        ("epoch", np.intp),
        ("mass", float),
        ("ratio", float),  # of the last finished epoch
    ]
)


class State(NamedTuple):
    """All that a restart discards. Vectors of coefficients end with the intercept."""

    clock: Records
    iterate: Floats
    estimate: Floats
    """The iterate, thresholded."""
    active: Ints
    """The features that this epoch may move."""
    mean: Floats
    variance: Floats
    residuals: Floats
    """The residuals of the rows in the window, as a ring."""
    recent_sizes: Floats
    """Sizes of the residuals that the latest rows had on arrival, as a ring."""
    score: Floats
    scored: Floats
    """`score` is the sum of the window's rows, weighted by `scored`."""
    mapping: Floats
    """This epoch's sum of gradient mappings, for each active feature."""

    def copy(self) -> "State":
        arrays: list[Any] = [np.array(array) for array in self]
        return State(*arrays)


class Scratch(NamedTuple):
    """Room to work in. Only `columns` is of use to the next call, which can also gather it anew."""

    columns: Floats
    """The active features' values in the window, in the order of the ring."""
    slopes: Floats
    moves: Floats
    direction: Floats
    sizes: Floats
    pool: Floats
    rows: Ints


class Snapshots(NamedTuple):
    """The model after chosen rows, as the kernel writes it."""

    features: Ints
    """The active ones. The slots left, which include the last, stand for the intercept."""
    iterates: Floats
    estimates: Floats

    @classmethod
    def empty(cls, count: int, slots: int) -> "Snapshots":
        shape = count, slots + 1
        return cls(np.empty(shape, np.intp), np.empty(shape), np.empty(shape))

    def to_dense(self, values: NDArray[Any], features: int) -> NDArray[Any]:
        """Return the values with a column for every feature, and then one for the intercept."""
        whole = np.zeros((len(values), features + 1), values.dtype)
        np.put_along_axis(whole, self.features, values, axis=1)
        return whole


def sizes(plan: Plan, features: int) -> tuple[int, int]:
    """Return the most features that can be active, and the rows in the ring."""
    return min(features, plan.sparsity + plan.candidates), max(plan.window, plan.screening)


def new_state(plan: Plan, start: Floats, epoch: int, switch_at: int) -> State:
    features = len(start) - 1
    slots, ring = sizes(plan, features)
    support = np.flatnonzero(start[:-1])
    clock = np.zeros(1, CLOCK)
    clock["phase"] = 1
    clock["epoch"] = epoch
    clock["switch_at"] = switch_at
    clock["count"] = len(support)
    active = np.zeros(slots, np.intp)
    active[: len(support)] = support
    return State(
        clock,
        iterate=start.copy(),
        estimate=start.copy(),
        active=active,
        mean=aligned_copy(np.zeros(features)),
        variance=aligned_copy(np.ones(features)),
        residuals=np.zeros(ring),
        recent_sizes=np.zeros(RECENT_RESIDUALS),
        score=aligned_copy(np.zeros(features)),
        scored=np.zeros(ring),
        mapping=np.zeros(slots),
    )


def new_scratch(plan: Plan, features: int) -> Scratch:
    slots, ring = sizes(plan, features)
    longest = max(features, RECENT_RESIDUALS)
    columns = aligned_empty(slots, ring)
    # Loops that take four at a time run up to three past the end.
    slopes, moves, direction = map(aligned_empty, (ring, ring + 3, slots + 3))
    rows = np.empty(ring + 3, np.intp)
    return Scratch(
        columns, slopes, moves, direction, aligned_empty(longest), aligned_empty(longest), rows
    )
