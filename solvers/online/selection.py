"""Compiled selection of the largest values, for thresholding, screening and medians."""

from functools import partial

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled

# The learner's kernels allocate nothing, and counting references would cost more than a step.
outer = partial(compiled, _nrt=False, no_cfunc_wrapper=True)
inner = partial(outer, no_cpython_wrapper=True)


@inner
def kth_largest(values: Floats, count: int, k: int, pool: Floats) -> float:
    """Quickselect, without the branches that a processor cannot predict."""
    for i in range(count):
        pool[i] = values[i]
    pivot = 0.0
    while count > 0:
        pivot, above, level = pool[1_000_003 % count], 0, 0
        for i in range(count):
            above += pool[i] > pivot
            level += pool[i] >= pivot
        if above < k <= level:
            break
        side, kept = 1.0 if k <= above else -1.0, 0
        for i in range(count):
            pool[kept] = value = pool[i]
            kept += side * value > side * pivot
        count, k = kept, k if k <= above else k - level
    return pivot


@inner
def keep_largest(sizes: Floats, count: int, k: int, pool: Floats) -> None:
    """Set all but the k largest sizes to −1. Of equal ones, the first are kept."""
    if k < count:
        least, room = kth_largest(sizes, count, k, pool), k
        for i in range(count):
            room -= sizes[i] > least
        for i in range(count):
            room -= sizes[i] == least
            sizes[i] = sizes[i] if sizes[i] > least or (sizes[i] == least and room >= 0) else -1.0
