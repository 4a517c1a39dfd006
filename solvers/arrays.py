"""Array types, aligned arrays, and read-only arrays for records that must not change."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def aligned_empty(*shape: int) -> Floats:
    """Return an array that starts on a cache line. A wide load across two takes twice as long."""
    return _aligned(np.empty(math.prod(shape) + 8), shape)


def aligned_zeros(*shape: int) -> Floats:
    return _aligned(np.zeros(math.prod(shape) + 8), shape)


def _aligned(spare: Floats, shape: tuple[int, ...]) -> Floats:
    first = -spare.ctypes.data % 64 // 8
    return spare[first : first + len(spare) - 8].reshape(shape)


def aligned_copy(values: Floats) -> Floats:
    copy = aligned_empty(*values.shape)
    copy[...] = values
    return copy


@dataclass(frozen=True, eq=False)
class FrozenArrays:
    """Base for frozen dataclasses whose array fields are read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickle hands arrays back writable.
        vars(self).update(state)
        self.__post_init__()
