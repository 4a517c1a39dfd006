"""Tracks go to the browser as a list of steps in JSON, with all their arrays in one buffer.

A step is an operation of `keyframes.js`, followed by the indices of the earlier steps that are its
inputs. The steps "constant" and "array" have their arguments in place. The last step is the result.
"""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.plotting.keyframes import Track

# Smaller arrays are not worth packing.
MIN_PACKED_SIZE = 32
_PLAIN = {str, int, bool, type(None)}


def encode(tracks: object) -> tuple[str, NDArray[np.uint8]]:
    """Return the steps and the buffer for tracks, which may stand in lists and dictionaries."""
    encoder = _Encoder()
    encoder.add(tracks)
    steps = json.dumps(encoder.steps, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return steps, np.frombuffer(encoder.buffer, np.uint8)


class _Encoder:
    def __init__(self) -> None:
        self.steps: list[list[Any]] = []
        self.buffer = bytearray()
        # Each item is kept, so that no later one gets its `id`.
        self._added: dict[tuple[int, bool], tuple[object, int]] = {}

    def add(self, item: Any, is_exact: bool = False) -> int:
        """Return the index of the item's step. What several tracks share is sent once."""
        key = id(item), is_exact and isinstance(item, np.ndarray)
        if key not in self._added:
            self.steps.append(self._step(item, is_exact))
            self._added[key] = item, len(self.steps) - 1
        return self._added[key][1]

    def _step(self, item: Any, is_exact: bool) -> list[Any]:
        if isinstance(item, Track):
            # A step function must flip exactly at its edges, and likewise a line at its jumps.
            has_positions = item.operation in ("interval", "interpolate")
            inputs = [self.add(x, has_positions and i == 1) for i, x in enumerate(item.inputs)]
            return [item.operation, *inputs]
        if isinstance(item, dict):
            return ["record", self.add(list(item)), *map(self.add, item.values())]
        if isinstance(item, list | tuple):
            return self._list_step(item)
        if isinstance(item, np.ndarray):
            return self._array_step(item, is_exact)
        if isinstance(item, float) and not math.isfinite(item):
            return ["pick", self.add(np.array([item])), self.add(0)]
        return ["constant", item.item() if isinstance(item, np.generic) else item]

    def _list_step(self, items: Any) -> list[Any]:
        types = set(map(type, items))
        if types <= _PLAIN:
            return ["constant", items]
        if types == {np.ndarray}:
            lengths = np.array([len(each) for each in items])
            return ["split", self.add(np.concatenate(items)), self.add(lengths)]
        return ["list", *map(self.add, items)]

    def _array_step(self, array: NDArray[Any], is_exact: bool) -> list[Any]:
        if array.dtype.kind in "OU":
            return ["constant", array.tolist()]
        if array.dtype.kind == "f" and not is_exact and array.size >= MIN_PACKED_SIZE:
            if array.ndim == 2 and np.count_nonzero(array) < array.size / 2:
                return ["scatter", self.add(array[array != 0]), self.add(array != 0)]
            array = array.astype(compact(array[np.isfinite(array)]).dtype)
        elif array.dtype.kind in "iu":
            array = _narrowest(array)
        step = ["array", array.dtype.name, len(self.buffer), array.shape]
        self.buffer += (np.packbits(array) if array.dtype == bool else array).tobytes()
        return step


def _narrowest(integers: NDArray[Any]) -> NDArray[Any]:
    if integers.min(initial=0) < 0 or integers.max(initial=0) >= 2**32:
        return integers.astype(float)
    return integers.astype(np.min_scalar_type(integers.max(initial=0)), copy=False)
