"""Compiled selection of the largest values, for thresholding, screening and medians."""

from functools import partial

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled, inner

# The learner's kernels allocate nothing, and counting references would cost more than a step.
outer = partial(compiled, _nrt=False, no_cfunc_wrapper=True)


@inner
def kth_largest(values: Floats, count: int, k: int, pool: Floats) -> float:
    """Return the k-th largest by quickselect, without branches that a processor cannot predict."""
    for i in range(count):
        pool[i] = values[i]
    pivot = 0.0
    while count > 0:
        pivot = pool[1_000_003 % count]
        above = 0
        level = 0
        # Where few of many are wanted, the largest of a sample leaves little more than those.
        if count > 8 * k:
            for i in range(0, count, 4 * k):
                pivot = max(pivot, pool[i])
        for i in range(count):
            above += pool[i] > pivot
            level += pool[i] >= pivot
        if above < k <= level:
            break
        side = 1.0 if k <= above else -1.0
        kept = 0
        for i in range(count):
            pool[np.uintp(kept)] = value = pool[i]
            kept += side * value > side * pivot
        count = kept
        k = k if k <= above else k - level
    return pivot


@inner
def kth_largest_between(
    values: Floats, count: int, k: int, low: float, high: float, pool: Floats
) -> float:
    """Return the k-th largest, which is known to lie from `low` to `high`."""
    above, between = 0, 0
    for i in range(count):
        pool[np.uintp(between)] = value = values[i]
        above += value > high
        between += (value >= low) & (value <= high)
    return kth_largest(pool, between, k - above, pool)


@inner
def keep_largest(sizes: Floats, count: int, k: int, cutoff: float) -> None:
    """Set all but the k largest sizes to −1, given the k-th. Of equal ones, the first are kept."""
    vacancies = k
    for i in range(count):
        vacancies -= sizes[i] >= cutoff
        sizes[i] = sizes[i] if sizes[i] >= cutoff else -1.0
    for i in range(count - 1, -1, -1):
        if vacancies >= 0:
            break
        if sizes[i] == cutoff:
            sizes[i] = -1.0
            vacancies += 1
