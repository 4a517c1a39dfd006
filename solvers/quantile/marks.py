"""Finds the few rows that pass a test, compiled.

A loop that only marks rows has no branch, and so vectorises. The marks are then read eight at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathlens.solvers.arrays import Bools, Ints
from pathlens.solvers.compiling import inner


class RowMask(NamedTuple):
    rows: Bools
    words: NDArray[np.int64]
    """The same memory."""
    indices: Ints

    @classmethod
    def empty(cls, count: int) -> "RowMask":
        words = np.zeros(count // 8 + 1, np.int64)
        return cls(words.view(bool), words, np.empty(8 * len(words), np.intp))


@inner
def collect(marks: RowMask) -> int:
    """Write the marked rows to `indices`, in their order, and count them."""
    count = 0
    for word in range(len(marks.words)):
        if marks.words[word]:
            for row in range(8 * word, 8 * word + 8):
                marks.indices[np.uintp(count)] = row
                count += marks.rows[np.uintp(row)]
    return count
